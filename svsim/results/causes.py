"""Why a service is lost, found by trial: the stored broadcast is improved one way at a time."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Array, Flags, Index, Singles, evenly_spread
from svsim.errors import InputError
from svsim.geometry.gpstime import to_seconds
from svsim.geometry.orbits import is_geo
from svsim.geometry.sites import Sites
from svsim.inputs.prepare import prepare
from svsim.inputs.users import make_receiver
from svsim.io.attributes import RunAttributes
from svsim.io.broadcast import stored_broadcast
from svsim.mops.bands import standard_points
from svsim.mops.broadcast import DEGRADATION_TERMS, Broadcast
from svsim.mops.indices import GIVE_VARIANCE_M2, UDREI_DO_NOT_USE, udre_sigmas_m
from svsim.mops.interpolation import ABSENT
from svsim.mops.services import Service
from svsim.protection.counting import is_available
from svsim.protection.reception import Reception
from svsim.remarks import remarks, warn
from svsim.results.reading import scenario_of, thinned

TRIALS = (
    "as broadcast",
    "the satellites that are out back in",
    "the best GIVEs where the ionosphere is disturbed",
    "the best GIVEs",
    "the best UDREs",
    "the best of both",
    "the best of both, and a grid everywhere",
    "all that, and no limit to the service area",
)
# Each of the first is what its trial shows to be the cause.
CAUSES: tuple[str, ...] = (
    "no outage",
    "satellite outage",
    "storm",
    "GIVEs",
    "UDREs",
    "GIVEs and UDREs",
    "grid mask",
    "service area",
    "too few satellites",
    "no GEO",
    "recording gap",
)
_NO_OUTAGE, _GIVES, _UDRES, _GRID_MASK, _TOO_FEW, _NO_GEO, _GAP = 0, 3, 4, 6, 8, 9, 10
# WAAS's floors. The best bounds are these, or the lowest that were broadcast.
_BEST_GIVEI, _BEST_UDREI = 9, 5
UNTRIED = "The satellites that are out could not be put back"
_SAME_ORBIT_M = 1.0
_SAME_IN_ALL_DIRECTIONS = np.diag([0.0, 0, 0, 1])
_OUTAGES_TRIED, _MOST_EPOCHS, _MOST_USER_EPOCHS = 8, 300, 2**23


def why_not_triable(result: xr.Dataset) -> str:
    """Empty if the result holds what its levels came from."""
    if "vpl" not in result:
        return 'keeps no epochs. Run it again with output.store = "all".'
    if RunAttributes.of(result).edited_geometry:
        return "was made from an edited geometry, so its broadcast does not give its levels."
    scenario = scenario_of(result)
    if "fit_radius" in result and not (scenario.iono.grid or scenario.broadcast.files):
        return (
            "has users who bypass the grid, so its broadcast does not give its levels. "
            "Set iono.grid."
        )
    return ""


def orbit_positions_m(result: xr.Dataset) -> Array:
    """Also during outages. A result of release 1 or 2 needs its orbit files for that."""
    if "orbit_position" in result:
        return result["orbit_position"].values
    scenario, stored_m = scenario_of(result), result["sat_position"].values
    if not any(outage.satellite for outage in scenario.outages):
        return stored_m
    without_plug_ins = {"udre.model": "constant", "iono.estimator": "constant", "iono.grid": True}
    with remarks(pass_on=False):  # The result has those of its own inputs.
        fleet = prepare(scenario.with_settings(without_plug_ins | {"outages": []})).system.fleet
    if list(fleet.names) == result["sat"].values.tolist():
        orbit_m = fleet.position_m(to_seconds(result["time"].values))
        if not (np.abs(orbit_m - stored_m) > _SAME_ORBIT_M).any():
            return orbit_m
    raise InputError("space.orbits: the files no longer give the result's satellites.")


class _Trial(NamedTuple):
    """A broadcast, and where its satellites are."""

    broadcast: Broadcast
    position_m: Array


class Improvements:
    """A result's broadcast under each of `TRIALS`, for all of its epochs or a selection."""

    def __init__(self, result: xr.Dataset) -> None:
        self._result, self._scenario = result, scenario_of(result)
        self.broadcast = stored_broadcast(result)
        self.position_m = result["sat_position"].values
        self.receiver = make_receiver(self._scenario.users)
        self.is_geo = np.array([is_geo(name) for name in self.broadcast.sats])
        self.best_givei = _lowest(result["givei_count"].values, _BEST_GIVEI)
        self.best_udrei = _lowest(result["udrei_count"].values[~self.is_geo], _BEST_UDREI)
        self._in_gap = self._stored("recording_gap", 1) > 0
        self.disturbed = (
            (self._stored("tripped", 2) > 0)
            | (self._stored("irregularity", 2) > 1)
            | (self._stored("extreme_storm", 1)[:, None] > 0)
        )

    def reception(self, epoch: int, users: Sites) -> Reception:
        """With the trials where a broadcast has its epochs."""
        broadcasts, positions_m = zip(*self._trials, strict=True)
        position_m = np.stack([each_m[epoch] for each_m in positions_m])
        by_trial = {
            name: np.stack([getattr(broadcast, name)[epoch] for broadcast in broadcasts])
            for name in broadcasts[0].by_epoch()
        }
        broadcast = self._with_a_grid_everywhere_last(replace(broadcasts[0], **by_trial))
        return Reception(broadcast, position_m, self.receiver, users)

    def causes(self, epoch: int, users: Sites, service: Service) -> Index:
        """For each user, the first trial that gives service. Of GIVEs and UDREs, the better."""
        reception = self.reception(epoch, users)
        vpl_m, hpl_m = reception.levels_m()
        served, need = is_available(vpl_m, hpl_m, service), strain(vpl_m, hpl_m, service)
        served[_GIVES] &= need[_GIVES] <= need[_UDRES]
        found = np.where(served.any(axis=0), served.argmax(axis=0), _TOO_FEW)
        found[~reception.sees_geo()[0]] = _NO_GEO
        if self._in_gap[epoch]:
            found[:] = _GAP
        found[served[0]] = _NO_OUTAGE
        return found

    @cached_property
    def returned_m(self) -> Array:
        """The positions (time, sat, xyz) with the satellites that are out put back."""
        try:
            orbit_m = orbit_positions_m(self._result)
        except InputError as error:
            warn(f"{UNTRIED}, so a cause that is named may hide that one. {error}", "validity")
            return self.position_m
        is_out = np.isnan(self.position_m) & ~self.is_geo[:, None]
        return np.where(is_out, orbit_m, self.position_m)

    @cached_property
    def _trials(self) -> list[_Trial]:
        sent = self._spelt_out()
        given_m2 = sent.grid_variance_m2()
        best_m2 = np.where(given_m2 == ABSENT, ABSENT, GIVE_VARIANCE_M2[self.best_givei])
        calm_m2 = np.where(self.disturbed & np.isfinite(given_m2), best_m2, given_m2)
        everywhere_m2 = np.full_like(best_m2, GIVE_VARIANCE_M2[self.best_givei])

        is_in = np.isfinite(self.position_m[..., 0])
        has_returned = ~is_in & np.isfinite(self.returned_m[..., 0])
        # A satellite that is marked "do not use" is not a matter of bounds.
        is_healthy = (sent.udrei < UDREI_DO_NOT_USE) | sent.dual_frequency
        best_udres = self._at_their_best(sent, is_in & is_healthy & ~self.is_geo)
        unlimited = best_udres
        if sent.mt27_regions is not None:
            unlimited = replace(best_udres, mt27_regions=np.full_like(sent.mt27_regions, np.nan))

        def with_grid(broadcast: Broadcast, variance_m2: Array) -> _Trial:
            return _Trial(replace(broadcast, give_variance_m2=variance_m2), self.position_m)

        return [
            with_grid(sent, given_m2),
            _Trial(self._at_their_best(sent, has_returned), self.returned_m),
            with_grid(sent, calm_m2),
            with_grid(sent, best_m2),
            with_grid(best_udres, given_m2),
            with_grid(best_udres, best_m2),
            with_grid(best_udres, everywhere_m2),
            with_grid(unlimited, everywhere_m2),
        ]

    def _spelt_out(self) -> Broadcast:
        """With the fields that every trial needs."""
        sent = self.broadcast
        degradation = sent.degradation
        if degradation is None:
            degradation = np.zeros((*sent.udrei.shape, DEGRADATION_TERMS))
        return replace(
            sent,
            # The regions go on counting for a satellite that a trial gives a type 28.
            mt27_scales_mt28=sent.goes_by_region(),
            give_variance_m2=sent.grid_variance_m2(),
            degradation=degradation,
            igp_delay_m=None,
        )

    def _at_their_best(self, sent: Broadcast, chosen: Flags) -> Broadcast:
        assert sent.degradation is not None
        best = replace(
            sent,
            udrei=np.where(chosen, np.uint8(self.best_udrei), sent.udrei),
            mt28_covariance=np.where(
                chosen[..., None, None], _SAME_IN_ALL_DIRECTIONS, sent.mt28_covariance
            ),
            degradation=np.where(chosen[..., None], 0, sent.degradation),
        )
        if sent.dfre_sigma_m is None:
            return best
        best_m = np.fmin(sent.dfre_sigma_m, udre_sigmas_m(sent.dual_frequency)[self.best_udrei])
        return replace(best, dfre_sigma_m=np.where(chosen, best_m, sent.dfre_sigma_m))

    def _with_a_grid_everywhere_last(self, trials: Broadcast) -> Broadcast:
        """The standard's points come first, so that the mask's own take their place."""
        lat_deg, lon_deg = np.transpose(standard_points())
        outside_m2 = np.full((len(TRIALS), len(lat_deg)), ABSENT)
        outside_m2[_GRID_MASK:] = GIVE_VARIANCE_M2[self.best_givei]
        return replace(
            trials,
            igp_lat_deg=np.append(lat_deg, trials.igp_lat_deg),
            igp_lon_deg=np.append(lon_deg, trials.igp_lon_deg),
            give_variance_m2=np.hstack([outside_m2, trials.grid_variance_m2()]),
        )

    def _stored(self, name: str, dims: int) -> Array:
        if name in self._result:
            return self._result[name].values
        return np.zeros(self.broadcast.givei.shape[:dims])


def _lowest(counts: Array, at_most: int) -> int:
    """The lowest index in counts (item, index)."""
    return int(np.flatnonzero(counts.any(axis=0)).min(initial=at_most))


def strain(vpl_m: Singles, hpl_m: Singles, service: Service) -> Array:
    """The larger of the levels over their limits; infinite without a solution."""
    ratio = np.fmax(vpl_m / service.val_m, hpl_m / service.hal_m)
    return np.nan_to_num(ratio, nan=np.inf, posinf=np.inf)


def users_of(result: xr.Dataset) -> Sites:
    height = result.get("height", xr.DataArray(0.0))
    lat, lon, height = xr.broadcast(result["lat"], result["lon"], height)
    return Sites(lat.values.ravel(), lon.values.ravel(), height.values.ravel())


def limiting_causes(result: xr.Dataset, service: Service) -> Array:
    """Each user's commonest cause, over a few outages. NaN if a long run's sample has none."""
    users = users_of(result)
    sample = thinned(result, int(np.clip(_MOST_USER_EPOCHS // len(users), 1, _MOST_EPOCHS)))
    served = is_available(sample["vpl"].values, sample["hpl"].values, service)
    lost = ~served.reshape(-1, len(users))
    improvements = Improvements(sample)
    counts = np.zeros((len(CAUSES), len(users)), np.intp)
    tried = np.zeros(len(users), np.intp)
    for epoch in evenly_spread(len(lost)):
        asked = np.flatnonzero(lost[epoch] & (tried < _OUTAGES_TRIED))
        if len(asked):
            counts[improvements.causes(epoch, users.select(asked), service), asked] += 1
            tried[asked] += 1
    counts[_NO_OUTAGE] = 0
    commonest = np.where(counts.any(axis=0), counts.argmax(axis=0), np.nan)
    always = result["availability"].sel(service=service.name).values.ravel() == 1
    return np.where(always, _NO_OUTAGE, commonest)
