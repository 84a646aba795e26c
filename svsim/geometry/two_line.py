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
    """UT1 is taken as UTC and the pole as fixed: under 2 km, which is less than a TLE's own error."""

    names: tuple[str, ...]
    sets: tuple[ElementSet, ...]
    knows_health = False

    @property
    def epochs_s(self) -> Array:
        days = np.array(
            [satellite.jdsatepoch + satellite.jdsatepochF for satellite in self._satellites()]
        )
        return (days - _GPS_EPOCH_JULIAN_DAY) * DAY_S

    def position_m(self, time_s: Array) -> Array:
        days, fraction = np.divmod((time_s - leap_seconds(time_s)) / DAY_S, 1)
        days += _GPS_EPOCH_JULIAN_DAY
        failed, inertial_km, _ = SatrecArray(self._satellites()).sgp4(days, fraction)
        inertial_km[failed != 0] = np.nan
        level_km = (inertial_km[..., 0] + 1j * inertial_km[..., 1]) * np.exp(
            -1j * np.array(list(map(gstime, days + fraction)))
        )
        return 1e3 * np.stack([level_km.real.T, level_km.imag.T, inertial_km[..., 2].T], axis=-1)

    def _satellites(self) -> list[Satrec]:
        """Made anew each time: they change as they are used, and cannot be sent to a worker."""
        return list(map(_satellite, self.sets))


def _satellite(elements: ElementSet) -> Satrec:
    if isinstance(elements, tuple):
        return Satrec.twoline2rv(*elements)
    omm.initialize(satellite := Satrec(), elements)
    return satellite
