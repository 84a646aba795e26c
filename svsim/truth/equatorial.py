"""The ionosphere near the magnetic equator: anomaly crests and plasma bubbles, on four shells.

It is a stress case, and no prediction. docs/equator.md says which of its figures are assumed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import SHELL_RADIUS_KM, lat_lon_deg
from svsim.geometry.gpstime import DAY_S
from svsim.geometry.magnetic import MagneticMap
from svsim.truth.background import Diurnal
from svsim.truth.draws import keyed_uniform

EARTH_RADIUS_KM = SHELL_RADIUS_KM - 350
# Each shell's height, and its share of the vertical delay.
SHELLS = {250.0: 0.20, 375.0: 0.41, 525.0: 0.29, 800.0: 0.10}

_CREST_LAT_DEG, _CREST_WIDTH_DEG = 13.0, 4.5
_CREST_HOUR, _CREST_WIDTH_H = 20.0, 4.0

_DEPTH = 0.8
_DRIFT_KM_S = 0.1
_EQUATOR_KM = 2 * np.pi * SHELL_RADIUS_KM
_BUBBLES = 47  # 900 km apart
_JITTER = 0.3  # Of that spacing. So only the nearest bubble can reach a point.
_WIDTHS_KM = (100.0, 300.0)
_TOPS_KM = (720.0, 1680.0)
_WALL_KM = 40.0
# Local time since noon: they grow from 19 h to 20 h, and fade from 00 h to 02 h.
_HOURS_AFTER_NOON, _GROWTH = (7, 8, 12, 14), (0, 1, 1, 0)


class Preset(NamedTuple):
    bulge: Diurnal
    crest_m: float


PRESETS = {"low": Preset(Diurnal(0.7, 4.5), 2.8), "high": Preset(Diurnal(2.5, 12.5), 14.0)}


class Bubbles(NamedTuple):
    """One entry for each, from west to east."""

    centre_km: Array
    """Along the magnetic equator, at the time zero."""
    width_km: Array
    """At half their depth."""
    top_km: Array
    """The apex height of the highest field line that they fill."""

    @classmethod
    def drawn(cls, seed: int) -> "Bubbles":
        number = np.arange(_BUBBLES)
        place, width, top = (keyed_uniform(seed, f"bubble {what}", number) for what in cls._fields)
        return cls(
            centre_km=(number + _JITTER * (2 * place - 1)) * _EQUATOR_KM / _BUBBLES,
            width_km=np.interp(width, (0, 1), _WIDTHS_KM),
            top_km=np.interp(top, (0, 1), _TOPS_KM),
        )

    def strength(self, time_s: float, lat_deg: Array, lon_deg: Array, height_km: float) -> Array:
        """From 0 to 1 when fully grown, at these magnetic coordinates."""
        along_km = (lon_deg / 360 * _EQUATOR_KM - _DRIFT_KM_S * time_s) % _EQUATOR_KM
        nearest = np.rint(along_km / _EQUATOR_KM * _BUBBLES).astype(int)
        laps, nearest = np.divmod(nearest, _BUBBLES)
        aside_km = np.abs(along_km - laps * _EQUATOR_KM - self.centre_km[nearest])
        cos_squared = np.maximum(np.cos(np.radians(lat_deg)) ** 2, 1e-9)
        apex_km = (EARTH_RADIUS_KM + height_km) / cos_squared - EARTH_RADIUS_KM
        inside_km = np.minimum(
            self.width_km[nearest] / 2 - aside_km, self.top_km[nearest] - apex_km
        )
        return np.clip(0.5 + inside_km / _WALL_KM, 0, 1)


@dataclass(frozen=True)
class Equatorial:
    """On each shell, the vertical delay is (bulge + crests)·(1 − 0.8·bubble)."""

    bulge: Diurnal
    crest_m: float
    magnetic: MagneticMap
    seed: int

    def delay_m(self, time_s: float, up: Array) -> Array:
        """Vertical, at the unit vectors `up`."""
        return self.slant_delay_m(time_s, up, up)

    def slant_delay_m(self, time_s: float, site_up: Array, direction: Array) -> Array:
        """Each shell has its own pierce point and obliquity."""
        sin_elevation = (site_up * direction).sum(axis=-1)
        closest_km2 = EARTH_RADIUS_KM**2 * (1 - sin_elevation**2)
        delay_m = np.zeros(len(site_up))
        for height_km, share in SHELLS.items():
            radius_km = EARTH_RADIUS_KM + height_km
            from_closest_km = np.sqrt(radius_km**2 - closest_km2)
            range_km = from_closest_km - EARTH_RADIUS_KM * sin_elevation
            up = (EARTH_RADIUS_KM * site_up + range_km[:, None] * direction) / radius_km
            obliquity = radius_km / from_closest_km
            delay_m += share * obliquity * self.shell_delay_m(time_s, up, height_km)
        return delay_m

    def shell_delay_m(self, time_s: float, up: Array, height_km: float) -> Array:
        """The vertical delay, if all of it lay on this shell."""
        lat_deg, lon_deg = lat_lon_deg(up)
        magnetic_lat_deg, magnetic_lon_deg = self.magnetic.lat_lon_deg(lat_deg, lon_deg)
        hour = (time_s % DAY_S / 3600 + lon_deg / 15) % 24

        from_crest = (np.abs(magnetic_lat_deg) - _CREST_LAT_DEG) / _CREST_WIDTH_DEG
        from_evening = ((hour - _CREST_HOUR + 12) % 24 - 12) / _CREST_WIDTH_H
        crests_m = self.crest_m * np.exp(-(from_crest**2 + from_evening**2) / 2)

        growth = np.interp((hour - 12) % 24, _HOURS_AFTER_NOON, _GROWTH)
        bubble = self.bubbles.strength(time_s, magnetic_lat_deg, magnetic_lon_deg, height_km)
        return (self.bulge.delay_m(time_s, up) + crests_m) * (1 - _DEPTH * growth * bubble)

    @cached_property
    def bubbles(self) -> Bubbles:
        return Bubbles.drawn(self.seed)
