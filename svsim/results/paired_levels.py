"""The protection levels under a recording and under its prediction, at the same epochs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Singles, places_in
from svsim.mops.broadcast import Broadcast
from svsim.mops.indices import UDREI_DO_NOT_USE
from svsim.mops.interpolation import ABSENT
from svsim.results.evidence import Evidence, igp_places
from svsim.results.reading import region_title, weighted_median
from svsim.simulation import stages
from svsim.simulation.plan import Plan, System
from svsim.simulation.workers import Workers

_MOST_EPOCHS = 300
_MOST_USER_EPOCHS = 4_000_000


class PairedLevels(NamedTuple):
    """Each over (time, user)."""

    recorded_vpl_m: Singles
    recorded_hpl_m: Singles
    predicted_vpl_m: Singles
    predicted_hpl_m: Singles

    @property
    def epochs(self) -> int:
        return len(self.recorded_vpl_m)

    @classmethod
    def joined(cls, parts: Sequence["PairedLevels"]) -> "PairedLevels":
        by_field = zip(*parts, strict=True)
        return cls._make(np.concatenate(levels_m) for levels_m in by_field)


def paired_levels(
    evidence: Evidence, plan: Plan, workers: Workers, fold: int | None = None
) -> PairedLevels:
    """At evenly spaced epochs that no gap affects.

    If there are none, then over the last quarter, with the prediction held to what the receiver
    had.
    """
    users = len(plan.system.users)
    time_s = _times_s(evidence, users, fold)
    if not len(time_s):
        no_levels_m = np.zeros((0, users), np.float32)
        return PairedLevels._make(no_levels_m for _ in PairedLevels._fields)

    recorded = evidence.recorded
    heard = evidence.heard(time_s)
    predicted = None if len(evidence.clear_s) else _held_to(recorded, heard, plan, time_s)
    sides = [(recorded.system, heard), (plan.system, predicted)]
    (_, recorded_m), (_, predicted_m) = workers.map(_levels_m, time_s, sides)
    return PairedLevels(*recorded_m, *predicted_m)


def vpl_ratios(plan: Plan, levels: PairedLevels) -> dict[str, float]:
    """By region: the median of predicted over recorded, by area, wherever both have a VPL."""
    ratios = (levels.predicted_vpl_m / levels.recorded_vpl_m).astype(float)
    areas = {region_title(name): area.ravel() for name, area in plan.region_areas_sr.items()}
    if not areas:
        areas = {"the places": plan.user_weights}
    medians = {}
    for name, weights in areas.items():
        median = weighted_median(ratios, np.broadcast_to(weights, ratios.shape))
        if not np.isnan(median):
            medians[name] = median
    return medians


def _times_s(evidence: Evidence, users: int, fold: int | None) -> Array:
    time_s = evidence.clear_s
    if not len(time_s):
        epochs = evidence.recorded.epochs
        time_s = epochs.time_s(first=3 * epochs.total // 4)
    if fold is not None:
        if evidence.is_short:  # Its folds share all their epochs, so none is left to judge on.
            return np.zeros(0)
        time_s = time_s[evidence.fold(time_s) == fold]
    most = int(np.clip(_MOST_USER_EPOCHS // users, 1, _MOST_EPOCHS))
    stride = len(time_s) // (most + 1) + 1
    return time_s[::stride]


def _levels_m(time_s: Array, side: tuple[System, Broadcast | None]) -> Singles:
    system, broadcast = side
    return stages.levels_m(system, time_s, broadcast)


def _held_to(recorded: Plan, heard: Broadcast, plan: Plan, time_s: Array) -> Broadcast:
    """The predicted broadcast, without the satellites and grid points that the receiver lacked."""
    predicted = plan.system.simulated.send(time_s).broadcast

    sats = places_in(predicted.sats, recorded.system.fleet.names)
    heard_sigma_m = stages.reception(recorded.system, time_s, heard).sigma_udre_m
    usable = np.isfinite(heard_sigma_m[:, sats]) & (sats >= 0)
    udrei = np.where(usable, predicted.udrei, np.uint8(UDREI_DO_NOT_USE))

    # A grid point that the recording lacks has the place -1, which is the column added here.
    padded_m2 = np.pad(heard.grid_variance_m2(), ((0, 0), (0, 1)), constant_values=ABSENT)
    heard_m2 = padded_m2[:, igp_places(plan, recorded)]
    variance_m2 = np.where(np.isfinite(heard_m2), predicted.grid_variance_m2(), heard_m2)
    return replace(predicted, udrei=udrei, give_variance_m2=variance_m2)
