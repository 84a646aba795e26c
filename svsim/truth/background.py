"""The smooth part of the ionosphere: a diurnal bulge, or maps of total electron content."""

from dataclasses import dataclass

import numpy as np

from svsim.arrays import Array, Singles
from svsim.errors import InputError
from svsim.geometry.frames import lat_lon_deg, unit_vector
from svsim.geometry.gpstime import DAY_S, label

L1_M_PER_TECU = 0.162372
_PEAK_LOCAL_TIME_S = 14 * 3600


@dataclass(frozen=True)
class Diurnal:
    """Highest on the equator at 14:00 local time, and lowest opposite. The shape is assumed."""

    night_m: float = 1.0
    peak_m: float = 5.0

    def delay_m(self, time_s: float, up: Array) -> Array:
        peak = unit_vector(0.0, 360 * (_PEAK_LOCAL_TIME_S - time_s % DAY_S) / DAY_S)
        daylight = 0.5 + 0.5 * (up * peak).sum(axis=-1)
        return self.night_m + (self.peak_m - self.night_m) * daylight**2


@dataclass(frozen=True)
class TecMaps:
    """Vertical TEC over (time, lat, lon), all three rising; NaN where a map has no value."""

    time_s: Array
    lat_deg: Array
    lon_deg: Array
    tec_tecu: Singles

    @property
    def is_global(self) -> bool:
        return bool(len(self.lon_deg) * (self.lon_deg[1] - self.lon_deg[0]) >= 360 - 1e-6)

    def delay_m(self, time_s: float, up: Array) -> Array:
        """Between the two nearest maps, each turned with the Sun to the time asked for.

        A regional map stays where it is: turning it would take its edge into the region.
        """
        lat_deg, lon_deg = lat_lon_deg(up)
        tec_tecu = np.zeros(len(up))
        for index, weight in self._nearest_maps(time_s):
            turn_deg = 360 * (time_s - self.time_s[index]) / DAY_S if self.is_global else 0.0
            map_tecu = self._bilinear(index, lat_deg, lon_deg + turn_deg)
            if (holes := np.isnan(map_tecu)).any():
                map_tecu[holes] = self._bilinear(index, lat_deg[holes], lon_deg[holes])
            tec_tecu += weight * map_tecu
        if (missing := np.isnan(tec_tecu)).any():
            raise InputError(
                f"The IONEX maps have no value near latitude {lat_deg[missing][0]:.0f}, longitude "
                f"{lon_deg[missing][0]:.0f} at {label(time_s)}. Use truth.files that cover the "
                "stations and users."
            )
        return L1_M_PER_TECU * tec_tecu

    def _nearest_maps(self, time_s: float) -> list[tuple[int, float]]:
        """One or two, each with its weight."""
        last = len(self.time_s) - 1
        before = np.searchsorted(self.time_s, time_s, "right") - 1
        earlier = int(np.clip(before, 0, max(last - 1, 0)))
        later = min(earlier + 1, last)
        interval_s = max(self.time_s[later] - self.time_s[earlier], 1)
        share = np.clip((time_s - self.time_s[earlier]) / interval_s, 0, 1)
        weights = ((earlier, 1 - share), (later, share))
        return [(index, weight) for index, weight in weights if weight > 0]

    def _bilinear(self, index: int, lat_deg: Array, lon_deg: Array) -> Array:
        rows, columns = len(self.lat_deg), len(self.lon_deg)
        y = (lat_deg - self.lat_deg[0]) / (self.lat_deg[1] - self.lat_deg[0])
        x = (lon_deg - self.lon_deg[0]) % 360 / (self.lon_deg[1] - self.lon_deg[0])
        if self.is_global:  # It stops a step short of the poles. Its last row serves up to there.
            outside = (y < -1) | (y > rows)
        else:
            outside = (y < 0) | (y > rows - 1) | (x > columns - 1)
        y = np.clip(y, 0, rows - 1)
        row = np.minimum(y.astype(int), rows - 2)
        west = np.minimum(x.astype(int), columns - 1)
        east = (west + 1) % columns
        y, x = y - row, x - west
        tec_tecu = self.tec_tecu[index]
        south_tecu = (1 - x) * tec_tecu[row, west] + x * tec_tecu[row, east]
        north_tecu = (1 - x) * tec_tecu[row + 1, west] + x * tec_tecu[row + 1, east]
        return np.where(outside, np.nan, (1 - y) * south_tecu + y * north_tecu)
