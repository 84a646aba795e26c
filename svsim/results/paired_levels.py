"""The protection levels under a recording and under its prediction, at the same epochs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Singles, places_in
from svsim.mops.broadcast import Broadcast
from svsim.mops.indices import UDREI_DO_NOT_USE
from svsim.mops.interpolation import ABSENT
from svsim.results.evidence import Evidence, igp_places
from svsim.scenario.relevance import is_drawn
from svsim.simulation import stages
from svsim.simulation.plan import Plan, System
from svsim.simulation.workers import Workers

_MOST_EPOCHS = 300
# One draw's coverage varies by a few points.
_DRAWS = 8
_GRID_FIELDS = ("igp_lat_deg", "igp_lon_deg", "givei")
_MOST_USER_EPOCHS = 4_000_000


class PairedLevels(NamedTuple):
    time_s: Array
    recorded_m: Singles
    """(time, VPL/HPL, user), like the next."""
    predicted_m: Singles

    @classmethod
    def joined(cls, parts: Sequence["PairedLevels"]) -> "PairedLevels":
        """In order of time."""
        fields = [np.concatenate(of_parts) for of_parts in zip(*parts, strict=True)]
        order = np.argsort(fields[0])
        return cls._make(field[order] for field in fields)


def paired_levels(
    evidence: Evidence, plan: Plan, workers: Workers, fold: int | None = None
) -> Iterator[PairedLevels]:
    """For each draw of the prediction, at evenly spaced epochs that no gap affects.

    If there are none, then over the last quarter, with the prediction held to what the receiver
    had. A log of grid messages alone gets the prediction's UDREs.
    """
    users = len(plan.system.users)
    time_s = _times_s(evidence, users, fold)
    if not len(time_s):
        no_levels_m = np.zeros((0, 2, users), np.float32)
        yield PairedLevels(time_s, no_levels_m, no_levels_m)
        return

    heard = evidence.heard(time_s)
    recorded_m = None
    if not evidence.has_grid_alone:
        recorded_m = _levels_m(evidence.recorded.system, time_s, heard)
    first_seed = plan.scenario.truth.seed
    seeds = range(first_seed, first_seed + draws_of(plan))
    pairing = _Pairing(evidence, plan, time_s, heard, recorded_m)
    for _, levels in workers.map(_Pairing.of_seed, pairing, seeds):
        yield levels


def draws_of(plan: Plan) -> int:
    return _DRAWS if is_drawn(plan.scenario) else 1


class _Pairing(NamedTuple):
    evidence: Evidence
    plan: Plan
    time_s: Array
    heard: Broadcast
    recorded_m: Singles | None

    def of_seed(self, seed: int) -> PairedLevels:
        system, time_s, heard = self.plan.system.with_seed(seed), self.time_s, self.heard
        predicted = system.simulated.send(time_s).broadcast
        recorded_m = self.recorded_m
        if recorded_m is None:
            real_grid = {name: getattr(heard, name) for name in _GRID_FIELDS}
            with_it = replace(predicted, give_variance_m2=None, igp_delay_m=None, **real_grid)
            recorded_m = _levels_m(system, time_s, with_it)
        elif not len(self.evidence.clear_s):
            predicted = _held_to(self.evidence.recorded, heard, self.plan, predicted, time_s)
        return PairedLevels(time_s, recorded_m, _levels_m(system, time_s, predicted))


def _times_s(evidence: Evidence, users: int, fold: int | None) -> Array:
    time_s = evidence.clear_s
    if not len(time_s) and not evidence.has_grid_alone:
        epochs = evidence.recorded.epochs
        time_s = epochs.time_s(first=3 * epochs.total // 4)
    if fold is not None:
        if evidence.is_short:  # Its folds share all their epochs, so none is left to judge on.
            return np.zeros(0)
        time_s = time_s[evidence.fold(time_s) == fold]
    most = int(np.clip(_MOST_USER_EPOCHS // users, 1, _MOST_EPOCHS))
    stride = len(time_s) // (most + 1) + 1
    return time_s[::stride]


def _levels_m(system: System, time_s: Array, broadcast: Broadcast) -> Singles:
    return stages.levels_m(system, time_s, broadcast).swapaxes(0, 1)


def _held_to(
    recorded: Plan, heard: Broadcast, plan: Plan, predicted: Broadcast, time_s: Array
) -> Broadcast:
    """The predicted broadcast, without the satellites and grid points that the receiver lacked."""
    sats = places_in(predicted.sats, recorded.system.fleet.names)
    heard_sigma_m = stages.reception(recorded.system, time_s, heard).sigma_udre_m
    usable = np.isfinite(heard_sigma_m[:, sats]) & (sats >= 0)
    udrei = np.where(usable, predicted.udrei, np.uint8(UDREI_DO_NOT_USE))

    # A grid point that the recording lacks has the place -1, which is the column added here.
    padded_m2 = np.pad(heard.grid_variance_m2(), ((0, 0), (0, 1)), constant_values=ABSENT)
    heard_m2 = padded_m2[:, igp_places(plan, recorded)]
    variance_m2 = np.where(np.isfinite(heard_m2), predicted.grid_variance_m2(), heard_m2)
    return replace(predicted, udrei=udrei, give_variance_m2=variance_m2)
