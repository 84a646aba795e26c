"""A table of slant delays: real ones, or those that a simulated network would have measured."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes
from svsim.geometry.sight import pierce_at
from svsim.iono.points import PiercePoints


@dataclass(frozen=True)
class Measurements:
    """One entry for each ray, in order of time. `station` and `sat` index the names."""

    station_names: tuple[str, ...]
    sat_names: tuple[str, ...]
    time_s: Array
    station: Index
    sat: Index
    lat_deg: Array
    """Of the station, like `lon_deg`."""
    lon_deg: Array
    azimuth_deg: Array
    elevation_deg: Array
    delay_m: Array
    """Along the ray, at L1."""
    sigma_m: Array
    station_bias_m: Array
    """The σ of an error that all of the station's rays share, on top of `sigma_m`."""

    def __len__(self) -> int:
        return len(self.time_s)

    def select(self, which: slice | Flags | Index) -> "Measurements":
        return replace(self, **{name: getattr(self, name)[which] for name in _COLUMNS})

    @cached_property
    def epochs_s(self) -> Array:
        return np.unique(self.time_s)

    @cached_property
    def interval_s(self) -> float:
        """The usual time between epochs; zero if there is only one."""
        return float(np.median(np.diff(self.epochs_s))) if len(self.epochs_s) > 1 else 0.0

    def nearest_epochs_s(self, time_s: Array) -> Array:
        """NaN where the nearest is more than half an interval away."""
        nearest_s = self.epochs_s[
            np.searchsorted((self.epochs_s[1:] + self.epochs_s[:-1]) / 2, time_s)
        ]
        return np.where(np.abs(nearest_s - time_s) <= self.interval_s / 2 + 1e-3, nearest_s, np.nan)

    def at(self, epoch_s: float) -> "Measurements":
        return self.select(
            slice(
                np.searchsorted(self.time_s, epoch_s),
                np.searchsorted(self.time_s, epoch_s, "right"),
            )
        )

    def geometry(self) -> tuple[Array, Array]:
        """Each ray's obliquity, and the unit vector of its pierce point."""
        return pierce_at(
            local_axes(self.lat_deg, self.lon_deg), self.azimuth_deg, self.elevation_deg
        )

    def pierce_points(self) -> PiercePoints:
        """Projected to the vertical."""
        obliquity, up = self.geometry()
        return PiercePoints(
            up * SHELL_RADIUS_KM, self.delay_m / obliquity, self.sigma_m / obliquity,
            self.station.copy(), self.station_bias_m / obliquity, self.sat.copy(), np.zeros(len(self)),
            self.time_s.copy(),
        )  # fmt: skip


_COLUMNS = [field.name for field in fields(Measurements)[2:]]


def joined(tables: list[Measurements]) -> Measurements:
    """Several tables as one, sorted by time, station and satellite."""
    columns = {
        name: np.concatenate([getattr(table, name) for table in tables]) for name in _COLUMNS
    }
    names = {}
    for kind in ("station", "sat"):
        listed = [getattr(table, f"{kind}_names") for table in tables]
        names[kind] = tuple(sorted({name for own in listed for name in own}))
        renumbered = [
            np.searchsorted(names[kind], own)[getattr(table, kind)]
            for own, table in zip(listed, tables, strict=True)
        ]
        columns[kind] = np.concatenate(renumbered)
    whole = Measurements(names["station"], names["sat"], **columns)
    return whole.select(np.lexsort((whole.sat, whole.station, whole.time_s)))
