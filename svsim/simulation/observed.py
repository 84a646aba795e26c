"""GIVEIs and UDREIs that are drawn from an observed model."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np

from svsim.arrays import Array, Bytes, Flags, Index
from svsim.geometry.frames import local_axes
from svsim.geometry.orbits import Fleet, is_geo
from svsim.ground.network import Tracks
from svsim.ground.satellite_bounds import SatelliteBounds, Udres
from svsim.iono.points import PiercePoints
from svsim.mops.broadcast import ADDED_SIGMA_M, ADDED_VARIANCE_M2, DEGRADATION_TERMS
from svsim.mops.indices import GIVEI_NOT_MONITORED, UDREI_NOT_MONITORED
from svsim.observed.draws import Draws
from svsim.observed.features import grid_features, is_tracked, sky_features, tracking_features
from svsim.observed.indices import drawn
from svsim.observed.model import GridModel, SatelliteModel
from svsim.simulation.grids import Gives, Grid
from svsim.simulation.variables import Series


@dataclass(frozen=True)
class ObservedGrid(Grid):
    """All of the model's points are drawn, so that a smaller mask changes none of its own."""

    model: GridModel
    points: Index
    """Where each of the mask's is in the model."""
    seed: int

    @property
    def depends_on_stations(self) -> bool:
        return self.model.by_geometry is not None

    @property
    def is_local(self) -> bool:
        return not self.depends_on_stations

    def with_seed(self, seed: int) -> Grid:
        return replace(self, seed=seed)

    def gives(
        self, time_s: Array, storm: Flags, rays: Callable[[], list[PiercePoints]]
    ) -> tuple[Gives, Series]:
        (gives,) = self.draws(time_s, rays, [self.seed])
        return gives, {}

    def draws(
        self, time_s: Array, rays: Callable[[], list[PiercePoints]], seeds: Sequence[int]
    ) -> list[Gives]:
        if self.depends_on_stations:
            features = np.array([grid_features(points, self._model_axes) for points in rays()])
            cumulative = self.model.under_geometry(features)
        else:
            cumulative = self.model.histograms()
        all_gives = []
        for seed in seeds:
            givei = drawn(cumulative, self._draws.uniform(seed, time_s), GIVEI_NOT_MONITORED)
            all_gives.append(Gives(givei[:, self.points].astype(np.uint8)))
        return all_gives

    @cached_property
    def _model_axes(self) -> Array:
        return local_axes(self.model.lat_deg, self.model.lon_deg)

    @cached_property
    def _draws(self) -> Draws:
        return Draws.of_grid(np.array(self.model.lat_deg), np.array(self.model.lon_deg))


@dataclass(frozen=True, kw_only=True)
class ObservedBounds(SatelliteBounds):
    """GEOs keep their fixed index, and any type 28 that the scenario gives them."""

    observed: SatelliteModel
    fleet: Fleet
    seed: int

    @property
    def depends_on_stations(self) -> bool:
        return self.observed.centre_deg is None

    def with_seed(self, seed: int) -> SatelliteBounds:
        return replace(self, seed=seed)

    def udres(self, time_s: Array, tracks: Tracks | None) -> Udres:
        if self.observed.centre_deg is None:
            assert tracks is not None, "A model that follows stations gets their tracks."
            features = tracking_features(tracks, len(time_s), len(self.sats))
            is_seen = is_tracked(features)
        else:
            features = sky_features(self.fleet, self.observed.centre_deg, time_s)
            is_seen = np.asarray(np.isfinite(features).all(axis=-1))
        cumulative = np.where(is_seen[..., None], self.observed.udrei.cumulative(features), 0.0)
        uniform = Draws.of_satellites(self.sats).uniform(self.seed, time_s)
        of_all = drawn(cumulative, uniform, UDREI_NOT_MONITORED)
        udrei = np.where(self._is_geo, self.fixed_udrei, of_all).astype(np.uint8)

        # A line of sight is (direction, 1), so this type 28 gives δ in every direction.
        delta_udre, _, _ = self._terms(udrei)
        alike = delta_udre[..., None, None] ** 2 / 2 * np.eye(4)
        alike[delta_udre == 1] = np.nan
        return Udres(udrei, np.where(np.isnan(self.fixed_mt28), alike, self.fixed_mt28))

    def degradation(self, udrei: Bytes) -> Array:
        _, added_m, added_m2 = self._terms(udrei)
        terms = np.zeros((*udrei.shape, DEGRADATION_TERMS))
        terms[..., ADDED_SIGMA_M] = added_m + self.degradation_m
        terms[..., ADDED_VARIANCE_M2] = added_m2
        return terms

    @cached_property
    def _is_geo(self) -> Flags:
        return np.array([is_geo(name) for name in self.sats])

    def _terms(self, udrei: Bytes) -> Array:
        """(term, time, sat), in the order of the fields of `Terms`."""
        by_index = np.array([astuple(terms) for terms in self.observed.terms])[udrei]
        by_index[:, self._is_geo] = astuple(self.observed.geo_terms)
        return np.moveaxis(by_index, -1, 0)
