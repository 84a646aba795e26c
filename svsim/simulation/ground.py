"""The simulated ground segment, stage by stage: tracks, rays, GIVEs and UDREs, the broadcast."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags
from svsim.geometry.orbits import Fleet
from svsim.geometry.sites import Sites
from svsim.ground.network import Network, Tracks, track
from svsim.ground.satellite_bounds import SatelliteBounds, Udres
from svsim.iono.points import PiercePoints
from svsim.iono.threat import ThreatTable
from svsim.mops.broadcast import Broadcast
from svsim.simulation.grids import FittedGrid, Gives, Grid
from svsim.simulation.observers import Observer, Tracker
from svsim.simulation.variables import Series
from svsim.truth.ionosphere import Ionosphere


class Sent(NamedTuple):
    """A broadcast, and what else its source knows of those epochs."""

    broadcast: Broadcast
    series: Series


@dataclass(frozen=True)
class Ground:
    """Each stage is a pure function of the times. `tracker` lets stages share their tracks."""

    fleet: Fleet
    network: Network | None
    observer: Observer | None
    satellites: SatelliteBounds
    grid: Grid
    ionosphere: Ionosphere | None
    """The truth, if it is known everywhere and the grid is fitted to it."""

    @property
    def depends_on_stations(self) -> bool:
        return self.satellites.depends_on_stations or self.grid.depends_on_stations

    @property
    def fitted_grid(self) -> FittedGrid:
        assert self.grid.fitted is not None, "A constant grid has no fits."
        return self.grid.fitted

    def tracks(self, time_s: Array, position_m: Array | None = None) -> Tracks:
        assert self.network is not None, "Only a network has tracks."
        if position_m is None:
            position_m = self.fleet.position_m(time_s)
        return track(self.network, self.fleet, time_s, position_m)

    def rays(self, time_s: Array, tracker: Tracker | None = None) -> list[PiercePoints]:
        assert self.observer is not None, "Rays need stations or a table."
        return self.observer.observe(time_s, tracker or (lambda: self.tracks(time_s)))

    def gives(
        self, time_s: Array, storm: Flags | None = None, tracker: Tracker | None = None
    ) -> tuple[Gives, Series]:
        """`storm` is the extreme storm detector's state by epoch; by default not tripped."""
        if storm is None:
            storm = np.zeros(len(time_s), bool)
        gives, series = self.grid.gives(time_s, storm, lambda: self.rays(time_s, tracker))
        if self.ionosphere is not None:
            up = self.grid.axes[:, 2]
            true_m = [self.ionosphere.delay_m(now_s, up) for now_s in time_s]
            series["true_igp_delay"] = np.stack(true_m)
        return gives, series

    def udres(self, time_s: Array, tracker: Tracker | None = None) -> Udres:
        if not self.satellites.depends_on_stations:
            return self.satellites.udres(time_s, None)
        return self.satellites.udres(time_s, tracker() if tracker else self.tracks(time_s))

    def broadcast(self, gives: Gives, udres: Udres) -> Broadcast:
        broadcast = Broadcast(
            sats=self.fleet.names,
            udrei=udres.udrei,
            mt28_covariance=udres.mt28_covariance,
            igp_lat_deg=self.grid.lat_deg,
            igp_lon_deg=self.grid.lon_deg,
            givei=gives.givei,
            dual_frequency=self.satellites.dual_frequency,
            igp_delay_m=gives.delay_m,
            give_variance_m2=gives.variance_m2,
            degradation=self.satellites.degradation(udres.udrei),
        )
        if self.satellites.regions is None:
            return broadcast
        return replace(
            broadcast,
            mt27_regions=np.tile(self.satellites.regions, (len(udres.udrei), 1, 1)),
            mt27_scales_mt28=np.ones(udres.udrei.shape, bool),
        )

    def send(
        self, time_s: Array, storm: Flags | None = None, position_m: Array | None = None
    ) -> Sent:
        """All stages in a chain. A caller who has the satellites' positions saves their cost."""
        tracker = cache(lambda: self.tracks(time_s, position_m))
        udres = self.udres(time_s, tracker)
        gives, series = self.gives(time_s, storm, tracker)
        return Sent(self.broadcast(gives, udres), series)

    def draws(self, time_s: Array, seeds: Sequence[int]) -> Iterator[Broadcast]:
        """What `with_seed` would send for each, with the geometry worked out once."""
        tracker = cache(lambda: self.tracks(time_s))
        all_gives = self.grid.draws(time_s, lambda: self.rays(time_s, tracker), seeds)
        for seed, gives in zip(seeds, all_gives, strict=True):
            yield self.broadcast(gives, self.with_seed(seed).udres(time_s, tracker))

    def with_stations(self, more: Sites) -> "Ground":
        assert self.network is not None, "Only a network can grow."
        network = replace(self.network, stations=self.network.stations.joined(more))
        observer = self.observer and self.observer.with_network(network)
        return replace(self, network=network, observer=observer)

    def with_mask(self, lat_deg: Array, lon_deg: Array) -> "Ground":
        assert self.grid.is_local, "Cells belong to the mask that they were made for."
        return replace(self, grid=replace(self.grid, lat_deg=lat_deg, lon_deg=lon_deg))

    def with_seed(self, seed: int) -> "Ground":
        """Another draw of an observed model. A truth is not drawn again."""
        satellites = self.satellites.with_seed(seed)
        return replace(self, grid=self.grid.with_seed(seed), satellites=satellites)

    def with_threat(self, table: ThreatTable) -> "Ground":
        grid = self.fitted_grid
        model = replace(grid.model, rule=replace(grid.model.rule, threat=table))
        return replace(self, grid=replace(grid, model=model))

    def measuring(self, ionosphere: Ionosphere) -> "Ground":
        """With the same rays and noise, under this ionosphere alone."""
        assert self.observer is not None, "Rays need stations or a table."
        return replace(self, observer=self.observer.measuring(ionosphere), ionosphere=ionosphere)
