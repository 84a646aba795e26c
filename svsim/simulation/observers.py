"""The pierce points that the ground has at each epoch: from its network, or from a table."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.ground.network import Network, Tracks, pierce_points
from svsim.ground.outages import Outage, uptime_s
from svsim.iono.points import PiercePoints
from svsim.truth.draws import keyed_normal, name_keys, time_keys
from svsim.truth.ionosphere import Ionosphere
from svsim.truth.measurements import Measurements


@dataclass(frozen=True)
class NetworkObserver:
    """The simulated stations, measuring a simulated ionosphere. Without one, all delays are zero."""

    network: Network
    sats: tuple[str, ...]
    ionosphere: Ionosphere | None
    noisy: bool

    def observe(self, time_s: Array, tracks: Tracks | None) -> list[PiercePoints]:
        assert tracks is not None
        if self.network.udre_only:
            tracks = tracks.select(~np.isin(tracks.station, self.network.udre_only))
        return pierce_points(
            tracks, self.network.noise, time_s, self._slant_delays_m(time_s, tracks)
        )

    def _slant_delays_m(self, time_s: Array, tracks: Tracks) -> Array | None:
        if self.ionosphere is None:
            return None
        station, sat = (
            name_keys(self.network.stations.names)[tracks.station],
            name_keys(self.sats)[tracks.sat],
        )
        delay_m = tracks.obliquity.copy()
        for now_s, ends in zip(
            time_s, pairwise(np.searchsorted(tracks.epoch, np.arange(len(time_s) + 1))), strict=True
        ):
            rays = slice(*ends)
            delay_m[rays] *= self.ionosphere.delay_m(
                now_s, tracks.pierce_point[rays], (station[rays], sat[rays])
            )
        if self.noisy:
            seed, noise, when = (
                self.ionosphere.seed,
                self.network.noise,
                time_keys(time_s)[tracks.epoch],
            )
            delay_m += tracks.sigma_m * keyed_normal(seed, "noise", when, station, sat)
            delay_m += noise.station_bias_m * keyed_normal(seed, "station bias", when, station)
            delay_m += noise.satellite_bias_m * keyed_normal(seed, "satellite bias", when, sat)
        return delay_m


@dataclass(frozen=True)
class TableObserver:
    """Real measurements, with any storm features added."""

    table: Measurements
    additions: Ionosphere
    station_outages: tuple[Outage, ...] = ()
    sat_outages: tuple[Outage, ...] = ()

    def observe(self, time_s: Array, tracks: Tracks | None) -> list[PiercePoints]:
        table = self.table
        station_up = uptime_s(self.station_outages, table.station_names, time_s) >= 0
        sat_up = uptime_s(self.sat_outages, table.sat_names, time_s) >= 0
        station_keys, sat_keys = name_keys(table.station_names), name_keys(table.sat_names)
        observed = []
        for epoch, (now_s, nearest_s) in enumerate(
            zip(time_s, table.nearest_epochs_s(time_s), strict=True)
        ):
            rays = table.at(nearest_s)
            points = rays.select(
                station_up[epoch, rays.station] & sat_up[epoch, rays.sat]
            ).pierce_points()
            keys = (station_keys[points.station], sat_keys[points.sat])
            added_m = self.additions.delay_m(now_s, points.position_km / SHELL_RADIUS_KM, keys)
            observed.append(points._replace(delay_m=points.delay_m + added_m))
        return observed


Observer = NetworkObserver | TableObserver
