"""The simulated ground segment: what it broadcasts, and what it knew when it did."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Bytes, Flags
from svsim.geometry.frames import local_axes
from svsim.geometry.orbits import Fleet, is_geo
from svsim.ground.network import Network, Tracks, track
from svsim.ground.udre import UdreModel, dfre_bounds, plugged_in_bounds, udre_bounds
from svsim.iono.cells import Cells
from svsim.iono.give import Estimate, GiveModel, estimate, storm_give_m
from svsim.iono.plug_in import PlugIn
from svsim.iono.points import PiercePoints
from svsim.mops.broadcast import ADDED_SIGMA_M, DEGRADATION_TERMS, Broadcast
from svsim.mops.indices import (
    GIVE_PER_SIGMA,
    GIVE_VARIANCE_M2,
    GIVEI_NOT_MONITORED,
    give_index,
    quantise_delay_m,
    udre_index,
    udre_sigmas_m,
)
from svsim.simulation.observers import Observer
from svsim.truth.ionosphere import Ionosphere

Series = dict[str, NDArray[Any]]
"""Arrays by the name of their variable in a result, with epochs on the first axis."""


@dataclass(frozen=True)
class SatelliteBounds:
    """How each satellite of the fleet gets its UDREI and type 28."""

    model: UdreModel | None
    fixed_udrei: Bytes
    """For GEOs, and for all satellites if there is no model."""
    fixed_mt28: Array
    dual_frequency: bool
    degradation_m: float
    plug_in: PlugIn | None = None
    """Takes the place of the model's covariance."""

    def degradation(self, epochs: int) -> Array | None:
        terms = np.zeros((epochs, len(self.fixed_udrei), DEGRADATION_TERMS))
        terms[..., ADDED_SIGMA_M] = self.degradation_m
        return terms if self.degradation_m else None

    def compute(
        self, sats: tuple[str, ...], time_s: Array, tracks: Tracks | None
    ) -> tuple[Bytes, Array]:
        epochs = len(time_s)
        udrei, mt28 = (
            np.tile(self.fixed_udrei, (epochs, 1)),
            np.tile(self.fixed_mt28, (epochs, 1, 1, 1)),
        )
        if self.model is not None and tracks is not None:
            tracked = [not is_geo(name) for name in sats]
            if self.plug_in is None:
                sigma_m, shape = (dfre_bounds if self.dual_frequency else udre_bounds)(
                    tracks, epochs, len(sats), self.model
                )
            else:
                sigma_m, shape = plugged_in_bounds(
                    self.plug_in, tracks, time_s, len(sats), self.model.min_stations
                )
            floor_m = udre_sigmas_m()[self.model.min_udrei]
            udrei[:, tracked] = udre_index(
                np.maximum(sigma_m[:, tracked], floor_m), self.dual_frequency
            )
            mt28[:, tracked] = shape[:, tracked]
        return udrei, mt28


@dataclass(frozen=True)
class GridBounds:
    """How each grid point gets its delay and GIVE."""

    model: GiveModel
    observer: Observer
    cells: Cells | None
    quantise: bool
    per_ray: bool
    """Whether users bypass the grid, and get an estimate at each of their own pierce points."""

    @property
    def measured(self) -> bool:
        return self.model.chi2_source != "quantile"

    def as_broadcast(self, give_m: Array, delay_m: Array) -> tuple[Bytes, Array, Array]:
        """GIVEI, σ²_GIVE and the delay, as users get them."""
        givei = give_index(give_m)
        variance_m2 = GIVE_VARIANCE_M2[givei]
        if self.quantise:
            delay_m = quantise_delay_m(delay_m)
        else:
            variance_m2 = np.where(
                givei == GIVEI_NOT_MONITORED, np.nan, (give_m / GIVE_PER_SIGMA) ** 2
            )
        variance_m2[np.isnan(delay_m) & (givei != GIVEI_NOT_MONITORED)] = np.inf
        return givei, variance_m2, delay_m


class GroundChunk(NamedTuple):
    broadcast: Broadcast
    series: Series
    points: list[PiercePoints]
    tracks: Tracks | None


@dataclass(frozen=True)
class Ground:
    network: Network | None
    satellites: SatelliteBounds
    igp_lat_deg: Array
    igp_lon_deg: Array
    grid: GridBounds | int
    """Or one GIVEI for every point."""
    ionosphere: Ionosphere | None
    """The truth, if it is known everywhere."""

    @cached_property
    def igp_axes(self) -> Array:
        return local_axes(self.igp_lat_deg, self.igp_lon_deg)

    def track(self, fleet: Fleet, time_s: Array, position_m: Array) -> Tracks | None:
        return None if self.network is None else track(self.network, fleet, time_s, position_m)

    def simulate(self, fleet: Fleet, time_s: Array, position_m: Array, storm: Flags) -> GroundChunk:
        """`storm` is the state of the extreme storm detector at each epoch."""
        tracks = self.track(fleet, time_s, position_m)
        udrei, mt28 = self.satellites.compute(fleet.names, time_s, tracks)
        common = (fleet.names, udrei, mt28, self.igp_lat_deg, self.igp_lon_deg)
        degradation = self.satellites.degradation(len(time_s))
        if isinstance(self.grid, int):
            givei = np.full((len(time_s), len(self.igp_lat_deg)), self.grid, np.uint8)
            broadcast = Broadcast(
                *common, givei, self.satellites.dual_frequency, degradation=degradation
            )
            return GroundChunk(broadcast, {}, [], tracks)
        grid, points = self.grid, self.grid.observer.observe(time_s, tracks)
        fits = (
            estimate(own, self.igp_axes, grid.model, cells=grid.cells, with_spread=grid.measured)
            for own in points
        )
        found = Estimate._make(map(np.stack, zip(*fits, strict=True)))
        give_m = storm_give_m(found.give_m, storm[:, None])
        givei, variance_m2, delay_m = grid.as_broadcast(give_m, found.delay_m)
        series: Series = {
            "give": give_m,
            "fit_radius": found.fit_radius_km,
            "relative_centroid": found.relative_centroid,
        }
        series |= {"fit_points": found.points, "inflated_sigma": found.inflated_sigma_m}
        if grid.measured or (grid.model.threat is not None and grid.model.threat.metric == "wedge"):
            series["wedge_spread"] = found.wedge_spread
        if grid.measured:
            series |= {"chi2": found.chi2, "irregularity": found.irregularity}
            series |= {"tripped": found.tripped, "extreme_storm": storm}
        if self.ionosphere is not None:
            series["true_igp_delay"] = np.stack(
                [self.ionosphere.delay_m(now_s, self.igp_axes[:, 2]) for now_s in time_s]
            )
        broadcast = Broadcast(
            *common,
            givei,
            igp_delay_m=delay_m if grid.measured else None,
            give_variance_m2=variance_m2 if grid.measured or not grid.quantise else None,
            degradation=degradation,
        )
        return GroundChunk(broadcast, series, points, tracks)
