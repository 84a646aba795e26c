"""Why a service is lost, found by trial: the stored broadcast is improved in one way at a time."""

from contextlib import suppress
from functools import cached_property

import numpy as np
import xarray as xr

from svsim.arrays import Array, Flags, Index, Singles
from svsim.errors import InputError
from svsim.geometry.gpstime import to_seconds
from svsim.geometry.sight import sin_elevations
from svsim.geometry.sites import Sites
from svsim.inputs.prepare import prepare
from svsim.inputs.users import make_receiver
from svsim.io.broadcast import stored_broadcast
from svsim.mops.bands import standard_points
from svsim.mops.indices import GIVE_VARIANCE_M2, udre_sigmas_m
from svsim.mops.interpolation import ABSENT, sheet_nodes
from svsim.mops.services import Service
from svsim.protection.counting import is_available
from svsim.protection.levels import protection_levels_m
from svsim.protection.sky import Sky, make_sky
from svsim.remarks import remarks
from svsim.results.reading import scenario_of, thinned

TRIALS = (
    "as broadcast", "the satellites that are out back in", "the best GIVEs where the ionosphere is disturbed",
    "the best GIVEs", "the best UDREs", "the best of both", "the best of both, and a grid everywhere",
)  # fmt: skip
# Each of the first is what its trial shows to be the cause.
CAUSES = (
    "no outage", "satellite outage", "storm", "GIVEs", "UDREs", "GIVEs and UDREs", "grid mask", "too few satellites",
    "no GEO", "recording gap",
)  # fmt: skip
_GIVES, _UDRES, _TOO_FEW, _NO_GEO, _GAP = 3, 4, 7, 8, 9
# WAAS's floors. The best bounds are these, or the lowest that were broadcast.
_BEST_GIVEI, _BEST_UDREI = 9, 5
_BY_EPOCH = (
    "position_m",
    "sigma_udre_m",
    "mt28_covariance",
    "degradation",
    "mt27_regions",
    "igp_variance_m2",
)
_OUTAGES_TRIED, _MOST_EPOCHS, _MOST_USER_EPOCHS = 8, 300, 2**23


def why_not_triable(result: xr.Dataset) -> str:
    """Empty if the result holds what its levels came from."""
    if "vpl" not in result:
        return 'keeps no epochs. Run it again with output.store = "all".'
    scenario = scenario_of(result)
    bypassed = not (scenario.iono.grid or scenario.broadcast.files) and "fit_radius" in result
    return (
        "has users who bypass the grid, so its broadcast does not give its levels. Set iono.grid."
        * bypassed
    )


class Trials:
    """For the epochs of a result, or of a selection of them."""

    def __init__(self, result: xr.Dataset) -> None:
        self._result, self._scenario = result, scenario_of(result)
        self.broadcast = stored_broadcast(result)
        self.sky = make_sky(
            self.broadcast, result["sat_position"].values, make_receiver(self._scenario.users)
        )
        counts = (result["givei_count"].values, result["udrei_count"].values[~self.sky.is_geo])
        self.best_givei, self.best_udrei = (
            int(np.flatnonzero(own.any(axis=0)).min(initial=best))
            for own, best in zip(counts, (_BEST_GIVEI, _BEST_UDREI), strict=True)
        )
        self._nodes = np.vstack([sheet_nodes(*np.transpose(standard_points())), self.sky.igp_nodes])
        self._in_gap = self._stored("recording_gap", 1) > 0
        self.disturbed = (self._stored("tripped", 2) > 0) | (self._stored("irregularity", 2) > 1)
        self.disturbed |= self._stored("extreme_storm", 1)[:, None] > 0

    def levels_m(self, epoch: int, users: Sites) -> Singles:
        """(VPL/HPL, trial, user)."""
        sky = self.sky._replace(
            igp_nodes=self._nodes, **{name: own[epoch].copy() for name, own in self._tried.items()}
        )
        outside_m2 = np.full((len(TRIALS), len(standard_points())), ABSENT)
        outside_m2[-1] = GIVE_VARIANCE_M2[self.best_givei]
        return protection_levels_m(
            sky._replace(igp_variance_m2=np.hstack([outside_m2, sky.igp_variance_m2])), users
        )

    def sees_geo(self, epoch: int, users: Sites) -> Flags:
        sines = sin_elevations(users, self.sky.position_m[epoch, None, self.sky.is_geo])
        return (sines[0] >= self.sky.sin_mask).any(axis=0)

    def causes(self, epoch: int, users: Sites, service: Service) -> Index:
        """For each user, the first trial that gives service. Of GIVEs and UDREs, the one that gives more."""
        vpl_m, hpl_m = self.levels_m(epoch, users)
        served, need = is_available(vpl_m, hpl_m, service), strain(vpl_m, hpl_m, service)
        served[_GIVES] &= need[_GIVES] <= need[_UDRES]
        found = np.where(served.any(axis=0), served.argmax(axis=0), _TOO_FEW)
        return np.where(
            served[0],
            0,
            _GAP if self._in_gap[epoch] else np.where(self.sees_geo(epoch, users), found, _NO_GEO),
        )

    @cached_property
    def returned_m(self) -> Array:
        """The positions (time, sat, xyz) without the scenario's outages, if its orbits can still be read."""
        if any(outage.satellite for outage in self._scenario.outages):
            with remarks(pass_on=False), suppress(InputError):
                fleet = prepare(self._scenario.with_settings({"outages": []})).system.fleet
                if fleet.names == self.broadcast.sats:
                    position_m = fleet.position_m(to_seconds(self._result["time"].values))
                    return np.where(self.sky.is_geo[:, None], self.sky.position_m, position_m)
        return self.sky.position_m

    @cached_property
    def _tried(self) -> dict[str, Array]:
        """The fields of a sky, over (time, trial, …)."""
        sky, given_m2 = self.sky, self.sky.igp_variance_m2
        best_m2 = np.where(given_m2 == ABSENT, ABSENT, GIVE_VARIANCE_M2[self.best_givei])
        known = np.isfinite(sky.position_m[..., 0])
        # A satellite that is marked "do not use" is not a matter of bounds.
        fit = known & ~sky.is_geo & ((self.broadcast.udrei < 15) | self.broadcast.dual_frequency)
        udres = self._at_their_best(sky, fit)._replace(
            mt27_regions=np.full_like(sky.mt27_regions, np.nan)
        )
        back = self._at_their_best(
            sky._replace(position_m=self.returned_m), ~known & np.isfinite(self.returned_m[..., 0])
        )
        calm_m2 = np.where(self.disturbed & np.isfinite(given_m2), best_m2, given_m2)
        both = udres._replace(igp_variance_m2=best_m2)
        skies = [
            sky,
            back,
            sky._replace(igp_variance_m2=calm_m2),
            sky._replace(igp_variance_m2=best_m2),
            udres,
            both,
        ]
        skies.append(
            udres._replace(igp_variance_m2=np.full_like(best_m2, GIVE_VARIANCE_M2[self.best_givei]))
        )
        return {name: np.stack([getattr(own, name) for own in skies], axis=1) for name in _BY_EPOCH}

    def _at_their_best(self, sky: Sky, chosen: Flags) -> Sky:
        best_m = udre_sigmas_m(self.broadcast.dual_frequency)[self.best_udrei]
        return sky._replace(
            sigma_udre_m=np.where(chosen, np.fmin(sky.sigma_udre_m, best_m), sky.sigma_udre_m),
            mt28_covariance=np.where(
                chosen[..., None, None], np.diag([0.0, 0, 0, 1]), sky.mt28_covariance
            ),
            degradation=np.where(chosen[..., None], 0, sky.degradation),
        )

    def _stored(self, name: str, dims: int) -> Array:
        return (
            self._result[name].values
            if name in self._result
            else np.zeros(self.broadcast.givei.shape[:dims])
        )


def strain(vpl_m: Singles, hpl_m: Singles, service: Service) -> Array:
    """The larger of the levels over their limits; infinite without a solution."""
    return np.nan_to_num(
        np.fmax(vpl_m / service.val_m, hpl_m / service.hal_m), nan=np.inf, posinf=np.inf
    )


def users_of(result: xr.Dataset) -> Sites:
    lat, lon, height = xr.broadcast(
        result["lat"], result["lon"], result.get("height", xr.DataArray(0.0))
    )
    return Sites(lat.values.ravel(), lon.values.ravel(), height.values.ravel())


def limiting_causes(result: xr.Dataset, service: Service) -> Array:
    """For each user, the commonest cause in a few of its outage epochs; NaN if a long run's sample has none."""
    users = users_of(result)
    sample = thinned(result, int(np.clip(_MOST_USER_EPOCHS // len(users), 1, _MOST_EPOCHS)))
    lost = ~is_available(sample["vpl"].values, sample["hpl"].values, service).reshape(
        -1, len(users)
    )
    trials, counts = Trials(sample), np.zeros((len(CAUSES), len(users)), np.intp)
    tried = np.zeros(len(users), np.intp)
    for epoch in np.argsort(
        np.arange(len(lost)) * (5**0.5 - 1) / 2 % 1
    ):  # The golden ratio spreads them evenly.
        if len(own := np.flatnonzero(lost[epoch] & (tried < _OUTAGES_TRIED))):
            counts[trials.causes(epoch, users.select(own), service), own] += 1
            tried[own] += 1
    always = result["availability"].sel(service=service.name).values.ravel() == 1
    return np.where(
        always, 0, np.where(counts[1:].any(axis=0), 1 + counts[1:].argmax(axis=0), np.nan)
    )
