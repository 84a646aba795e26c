"""Orbits from two-line element sets, through SGP4."""

from dataclasses import dataclass

import numpy as np
from sgp4 import omm
from sgp4.api import Satrec, SatrecArray
from sgp4.propagation import gstime

from svsim.arrays import Array
from svsim.geometry.gpstime import DAY_S, leap_seconds
from svsim.geometry.orbits import Orbits

_GPS_EPOCH_JULIAN_DAY = 2444244.5
ElementSet = tuple[str, str] | dict[str, str]
"""Two lines, or the fields of an OMM."""


@dataclass(frozen=True)
class TwoLineElements(Orbits):
    """UT1 is taken as UTC and the pole as fixed. That costs under 2 km, less than a TLE's error."""

    names: tuple[str, ...]
    sets: tuple[ElementSet, ...]
    knows_health = False

    @property
    def epochs_s(self) -> Array:
        satellites = self._satellites()
        days = np.array([satellite.jdsatepoch + satellite.jdsatepochF for satellite in satellites])
        return (days - _GPS_EPOCH_JULIAN_DAY) * DAY_S

    def position_m(self, time_s: Array) -> Array:
        utc_s = time_s - leap_seconds(time_s)
        days, fraction = np.divmod(utc_s / DAY_S, 1)
        days += _GPS_EPOCH_JULIAN_DAY
        failed, inertial_km, _ = SatrecArray(self._satellites()).sgp4(days, fraction)
        inertial_km[failed != 0] = np.nan
        x_km, y_km, z_km = inertial_km.T
        sidereal_rad = np.array([gstime(day) for day in days + fraction])
        xy_km = (x_km + 1j * y_km) * np.exp(-1j * sidereal_rad)[:, None]
        return 1e3 * np.stack([xy_km.real, xy_km.imag, z_km], axis=-1)

    def _satellites(self) -> list[Satrec]:
        """Made anew each time: they change as they are used, and cannot be sent to a worker."""
        return list(map(_satellite, self.sets))


def _satellite(elements: ElementSet) -> Satrec:
    if isinstance(elements, tuple):
        return Satrec.twoline2rv(*elements)
    satellite = Satrec()
    omm.initialize(satellite, elements)
    return satellite
