"""How each satellite of a fleet gets its UDREI and type 28."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Bytes
from svsim.geometry.orbits import is_geo
from svsim.ground.network import Tracks
from svsim.ground.udre import Bounds, UdreModel, dfre_bounds, plugged_in_bounds, udre_bounds
from svsim.iono.plug_in import PlugIn
from svsim.mops.broadcast import ADDED_SIGMA_M, DEGRADATION_TERMS
from svsim.mops.indices import udre_index, udre_sigmas_m


class Udres(NamedTuple):
    udrei: Bytes
    """(time, sat)."""
    mt28_covariance: Array


@dataclass(frozen=True)
class SatelliteBounds:
    sats: tuple[str, ...]
    model: UdreModel | None
    fixed_udrei: Bytes
    """For GEOs, and for all satellites if there is no model."""
    fixed_mt28: Array
    dual_frequency: bool
    degradation_m: float
    plug_in: PlugIn | None = None
    """Takes the place of the model's covariance."""
    regions: Array | None = None
    """Of type 27, over (region, field)."""

    @property
    def depends_on_stations(self) -> bool:
        return self.model is not None

    def with_seed(self, seed: int) -> "SatelliteBounds":
        """Only bounds that are drawn at random have one."""
        return self

    def degradation(self, udrei: Bytes) -> Array | None:
        if not self.degradation_m:
            return None
        terms = np.zeros((*udrei.shape, DEGRADATION_TERMS))
        terms[..., ADDED_SIGMA_M] = self.degradation_m
        return terms

    def udres(self, time_s: Array, tracks: Tracks | None) -> Udres:
        udrei = np.tile(self.fixed_udrei, (len(time_s), 1))
        mt28 = np.tile(self.fixed_mt28, (len(time_s), 1, 1, 1))
        if self.model is not None and tracks is not None:
            bounds = self._bounds(self.model, time_s, tracks)
            tracked = [not is_geo(name) for name in self.sats]
            floor_m = udre_sigmas_m()[self.model.min_udrei]
            sigma_m = np.maximum(bounds.sigma_m[:, tracked], floor_m)
            udrei[:, tracked] = udre_index(sigma_m, self.dual_frequency)
            mt28[:, tracked] = bounds.mt28_covariance[:, tracked]
        return Udres(udrei, mt28)

    def _bounds(self, model: UdreModel, time_s: Array, tracks: Tracks) -> Bounds:
        sats = len(self.sats)
        if self.plug_in is not None:
            return plugged_in_bounds(self.plug_in, tracks, time_s, sats, model.min_stations)
        bounds = dfre_bounds if self.dual_frequency else udre_bounds
        return bounds(tracks, len(time_s), sats, model)
