"""A table of slant delays: real ones, or those that a simulated network would have measured."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes
from svsim.geometry.sight import pierce_at, towards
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
    """Of the station, like `lon_deg` and `height_m`."""
    lon_deg: Array
    azimuth_deg: Array
    elevation_deg: Array
    delay_m: Array
    """Along the ray, at L1."""
    sigma_m: Array
    station_bias_m: Array
    """The σ of an error that all of the station's rays share, on top of `sigma_m`."""
    sat_bias_m: Array = field(default_factory=lambda: np.zeros(0))
    """The same for a satellite's rays. Zero if left out, like `height_m`."""
    height_m: Array = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        for name in ("sat_bias_m", "height_m"):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.zeros(len(self)))

    def __len__(self) -> int:
        return len(self.time_s)

    @classmethod
    def of_points(
        cls, points: PiercePoints, station_names: tuple[str, ...], sat_names: tuple[str, ...]
    ) -> "Measurements":
        """What `pierce_points` would turn into these."""
        lat_deg, lon_deg = points.station_lat_deg, points.station_lon_deg
        assert lat_deg is not None and lon_deg is not None and points.station_height_m is not None
        azimuth_deg, elevation_deg = points.azimuth_deg, points.elevation_deg
        obliquity, _ = pierce_at(local_axes(lat_deg, lon_deg), azimuth_deg, elevation_deg)
        return cls(
            station_names=station_names,
            sat_names=sat_names,
            time_s=points.time_s,
            station=points.station,
            sat=points.sat,
            lat_deg=lat_deg,
            lon_deg=lon_deg,
            height_m=points.station_height_m,
            azimuth_deg=azimuth_deg,
            elevation_deg=elevation_deg,
            delay_m=points.delay_m * obliquity,
            sigma_m=points.noise_m * obliquity,
            station_bias_m=points.station_bias_m * obliquity,
            sat_bias_m=points.sat_bias_m * obliquity,
        )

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
        halfway_s = (self.epochs_s[1:] + self.epochs_s[:-1]) / 2
        nearest_s = self.epochs_s[np.searchsorted(halfway_s, time_s)]
        return np.where(np.abs(nearest_s - time_s) <= self.interval_s / 2 + 1e-3, nearest_s, np.nan)

    def at(self, epoch_s: float) -> "Measurements":
        first = np.searchsorted(self.time_s, epoch_s)
        return self.select(slice(first, np.searchsorted(self.time_s, epoch_s, "right")))

    def repeats(self) -> Flags:
        """Whether each row is of the same ray as the one before it."""
        keys = np.column_stack([self.time_s, self.station, self.sat])
        return np.append(False, (keys[1:] == keys[:-1]).all(axis=1))[: len(self)]

    def geometry(self) -> tuple[Array, Array]:
        """Each ray's obliquity, and the unit vector of its pierce point."""
        return pierce_at(self.axes, self.azimuth_deg, self.elevation_deg)

    @cached_property
    def axes(self) -> Array:
        """(ray, east/north/up, xyz) at the station."""
        return local_axes(self.lat_deg, self.lon_deg)

    @cached_property
    def direction(self) -> Array:
        """(ray, xyz), Earth-fixed."""
        return (self.axes * towards(self.azimuth_deg, self.elevation_deg)[..., None]).sum(axis=1)

    def pierce_points(self) -> PiercePoints:
        """Projected to the vertical. They are copies, which a plug-in may change."""
        obliquity, up = self.geometry()
        return PiercePoints(
            position_km=up * SHELL_RADIUS_KM,
            delay_m=self.delay_m / obliquity,
            noise_m=self.sigma_m / obliquity,
            station=self.station.copy(),
            station_bias_m=self.station_bias_m / obliquity,
            sat=self.sat.copy(),
            sat_bias_m=self.sat_bias_m / obliquity,
            time_s=self.time_s.copy(),
            direction=self.direction.copy(),
            station_lat_deg=self.lat_deg.copy(),
            station_lon_deg=self.lon_deg.copy(),
            station_height_m=self.height_m.copy(),
        )


_COLUMNS = [column.name for column in fields(Measurements) if not column.name.endswith("_names")]


def joined(tables: list[Measurements]) -> Measurements:
    """Several tables as one, sorted by time, station and satellite."""
    columns = {
        name: np.concatenate([getattr(table, name) for table in tables]) for name in _COLUMNS
    }
    station_names, columns["station"] = _renumbered(
        [(table.station_names, table.station) for table in tables]
    )
    sat_names, columns["sat"] = _renumbered([(table.sat_names, table.sat) for table in tables])
    whole = Measurements(station_names, sat_names, **columns)
    return whole.select(np.lexsort((whole.sat, whole.station, whole.time_s)))


def _renumbered(parts: list[tuple[tuple[str, ...], Index]]) -> tuple[tuple[str, ...], Index]:
    """All names in order, and each part's numbers as places among those."""
    every = tuple(sorted({name for names, _ in parts for name in names}))
    places = [np.searchsorted(every, names)[numbers] for names, numbers in parts]
    return every, np.concatenate(places)
