"""The rays that the ground has at each epoch: from its network, or from a table."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from svsim.arrays import Array, Flags
from svsim.geometry.sites import Sites
from svsim.ground.network import Network, Tracks, pierce_points
from svsim.ground.outages import Outage, uptime_s
from svsim.iono.points import PiercePoints
from svsim.truth.draws import keyed_normal, name_keys, time_keys
from svsim.truth.ionosphere import Ionosphere, Paths
from svsim.truth.measurements import Measurements

Tracker = Callable[[], Tracks]
"""Gives the network's tracks at the same epochs. A table has no need to call it."""

_LAG_TOLERANCE = 0.1


class Observer(ABC):
    @abstractmethod
    def observe(self, time_s: Array, tracker: Tracker) -> list[PiercePoints]: ...

    @property
    @abstractmethod
    def sites(self) -> Sites | Measurements:
        """Whatever has the stations' `lat_deg` and `lon_deg`."""

    @property
    @abstractmethod
    def station_names(self) -> tuple[str, ...]: ...

    @property
    @abstractmethod
    def sat_names(self) -> tuple[str, ...]: ...

    @abstractmethod
    def measuring(self, ionosphere: Ionosphere) -> "Observer":
        """With the same rays and noise, under this ionosphere alone."""

    def with_network(self, network: Network) -> "Observer":
        return self

    def without_noise(self) -> "Observer":
        """As near to the truth as it can get."""
        return self

    def possible_lags_s(self, lags_s: Array) -> Array:
        """Those nearest below, at which it has measurements."""
        return lags_s

    def has_lag(self, time_s: Array, lag_s: float) -> Flags:
        """Whether it has an epoch that long after each time, to within a tenth."""
        return np.ones(len(time_s), bool)


@dataclass(frozen=True)
class NetworkObserver(Observer):
    """The simulated stations, measuring a simulated ionosphere. Without one, delays are zero."""

    network: Network
    sats: tuple[str, ...]
    ionosphere: Ionosphere | None
    noisy: bool

    @property
    def sites(self) -> Sites:
        return self.network.stations

    @property
    def station_names(self) -> tuple[str, ...]:
        return self.network.stations.names

    @property
    def sat_names(self) -> tuple[str, ...]:
        return self.sats

    def measuring(self, ionosphere: Ionosphere) -> Observer:
        return replace(self, ionosphere=ionosphere)

    def with_network(self, network: Network) -> Observer:
        return replace(self, network=network)

    def without_noise(self) -> Observer:
        return replace(self, noisy=False)

    def observe(self, time_s: Array, tracker: Tracker) -> list[PiercePoints]:
        tracks = tracker()
        if self.network.udre_only:
            tracks = tracks.select(~np.isin(tracks.station, self.network.udre_only))
        delay_m = None
        if self.ionosphere is not None:
            delay_m = self._slant_delays_m(self.ionosphere, time_s, tracks)
        return pierce_points(tracks, self.network, time_s, delay_m)

    def _slant_delays_m(self, ionosphere: Ionosphere, time_s: Array, tracks: Tracks) -> Array:
        station = name_keys(self.station_names)[tracks.station]
        sat = name_keys(self.sats)[tracks.sat]
        delay_m = np.empty(len(sat))
        for now_s, rays in zip(time_s, tracks.by_epoch(len(time_s)), strict=True):
            paths = Paths(
                site_up=self.sites.axes[tracks.station[rays], 2],
                direction=tracks.direction[rays],
                pierce_point=tracks.pierce_point[rays],
                obliquity=tracks.obliquity[rays],
                keys=(station[rays], sat[rays]),
            )
            delay_m[rays] = ionosphere.slant_delay_m(now_s, paths)
        if self.noisy:
            seed, noise = ionosphere.seed, self.network.noise
            when = time_keys(time_s)[tracks.epoch]
            delay_m += tracks.sigma_m * keyed_normal(seed, "noise", when, station, sat)
            delay_m += noise.station_bias_m * keyed_normal(seed, "station bias", when, station)
            delay_m += noise.satellite_bias_m * keyed_normal(seed, "satellite bias", when, sat)
        return delay_m


@dataclass(frozen=True)
class TableObserver(Observer):
    """A table of measurements, with any storm features added."""

    table: Measurements
    additions: Ionosphere | None = None
    station_outages: tuple[Outage, ...] = ()
    sat_outages: tuple[Outage, ...] = ()

    @property
    def sites(self) -> Measurements:
        return self.table

    @property
    def station_names(self) -> tuple[str, ...]:
        return self.table.station_names

    @property
    def sat_names(self) -> tuple[str, ...]:
        return self.table.sat_names

    def measuring(self, ionosphere: Ionosphere) -> Observer:
        draws = keyed_normal(ionosphere.seed, "noise", np.arange(len(self.table)))
        noise_alone = replace(self.table, delay_m=self.table.sigma_m * draws)
        return replace(self, table=noise_alone, additions=ionosphere)

    def possible_lags_s(self, lags_s: Array) -> Array:
        step_s = self.table.interval_s
        return np.unique((lags_s + 1e-3) // step_s) * step_s if step_s else lags_s[:1]

    def has_lag(self, time_s: Array, lag_s: float) -> Flags:
        off_s = self.table.nearest_epochs_s(time_s + lag_s) - time_s - lag_s
        return np.abs(off_s) <= _LAG_TOLERANCE * lag_s

    def observe(self, time_s: Array, tracker: Tracker) -> list[PiercePoints]:
        station_up = uptime_s(self.station_outages, self.station_names, time_s) >= 0
        sat_up = uptime_s(self.sat_outages, self.sat_names, time_s) >= 0
        station_keys, sat_keys = name_keys(self.station_names), name_keys(self.sat_names)
        observed = []
        for epoch, nearest_s in enumerate(self.table.nearest_epochs_s(time_s)):
            rays = self.table.at(nearest_s)
            rays = rays.select(station_up[epoch, rays.station] & sat_up[epoch, rays.sat])
            if self.additions is not None:
                obliquity, pierce_point = rays.geometry()
                keys = (station_keys[rays.station], sat_keys[rays.sat])
                paths = Paths(rays.axes[:, 2], rays.direction, pierce_point, obliquity, keys)
                added_m = self.additions.slant_delay_m(time_s[epoch], paths)
                rays = replace(rays, delay_m=rays.delay_m + added_m)
            observed.append(rays.pierce_points())
        return observed
