"""Predicted GIVEIs and UDREIs, counted and scored against the recorded ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Counts
from svsim.mops.broadcast import Indices
from svsim.mops.indices import GIVEI_NOT_MONITORED, UDREI_NOT_MONITORED
from svsim.results.evidence import FOLDS, Evidence, independent
from svsim.results.merit import Merit
from svsim.simulation import stages
from svsim.simulation.plan import Plan
from svsim.simulation.stages import Series
from svsim.simulation.workers import Workers

GIVEI_EXACT: Merit = Merit(id="GIVEI exact", title="GIVEI exact", unit="%", decimals=1)
GIVEI_NEAR: Merit = Merit(id="GIVEI within one", title="GIVEI within one", unit="%", decimals=1)
UDREI_EXACT: Merit = Merit(id="UDREI exact", title="UDREI exact", unit="%", decimals=1)
UDREI_NEAR: Merit = Merit(id="UDREI within one", title="UDREI within one", unit="%", decimals=1)
MONITORING: Merit = Merit(id="monitored or not", title="monitored or not", unit="%", decimals=1)

Scores = dict[Merit, float]
"""One whose unit is % is held as a share, from 0 to 1. NaN where there is nothing to score."""

_INDEX_VALUES = 16


class Agreement(NamedTuple):
    """Counts of (recorded, predicted) indices. Those of several recordings add up."""

    givei: Counts
    udrei: Counts
    baseline: Counts
    """Of GIVEIs against each grid point's median in other data."""
    independent: Counts
    """How many of the GIVEIs, and of the UDREIs, are no mere repeats."""

    def scores(self) -> Scores:
        givei = shares(self.givei, GIVEI_NOT_MONITORED)
        udrei = shares(self.udrei, UDREI_NOT_MONITORED)
        return {
            GIVEI_EXACT: givei.exact,
            GIVEI_NEAR: givei.near,
            UDREI_EXACT: udrei.exact,
            UDREI_NEAR: udrei.near,
            MONITORING: givei.monitoring,
        }

    def baseline_scores(self) -> Scores:
        """UDREIs have none."""
        return self._replace(givei=self.baseline, udrei=np.zeros_like(self.udrei)).scores()

    def margins(self) -> Scores:
        """Two standard errors of each score, from the sample's size alone."""
        giveis, udreis = self.independent
        margins = {}
        for score, share in self.scores().items():
            size = udreis if score in (UDREI_EXACT, UDREI_NEAR) else giveis
            margins[score] = 2 * _standard_error(share, size)
        return margins


def _standard_error(share: float, size: int) -> float:
    """Agresti and Coull's, which adds two hits and two misses. It is not zero for a full score."""
    trials = size + 4
    adjusted = (share * size + 2) / trials
    return float(np.sqrt(adjusted * (1 - adjusted) / trials))


class Shares(NamedTuple):
    exact: float
    """Of all that the recording monitors."""
    near: float
    """Within one step, of the same."""
    monitoring: float
    """Right about whether it is monitored, of all."""


def shares(counts: Counts, not_monitored: int) -> Shares:
    """A point that is predicted as not monitored is a miss, however large its recorded bound.

    >>> shares(np.array([[2, 1, 0], [0, 0, 1], [2, 2, 2]]), not_monitored=2)
    Shares(exact=0.5, near=0.75, monitoring=0.5)
    """
    both = counts[:not_monitored, :not_monitored]
    neither = counts[not_monitored:, not_monitored:]
    monitored = counts[:not_monitored].sum()
    near = both.trace(-1) + both.trace() + both.trace(1)
    return Shares(
        exact=_share(both.trace(), monitored),
        near=_share(near, monitored),
        monitoring=_share(both.sum() + neither.sum(), counts.sum()),
    )


def _share(part: int, whole: int) -> float:
    return float(part / whole) if whole else np.nan


def confusion(recorded: NDArray[np.integer], predicted: NDArray[np.integer]) -> Counts:
    cells = _INDEX_VALUES * recorded.astype(np.intp) + predicted
    counts = np.bincount(cells, minlength=_INDEX_VALUES**2)
    return counts.reshape(_INDEX_VALUES, _INDEX_VALUES)


def total(parts: Sequence[Agreement]) -> Agreement:
    by_field = zip(*parts, strict=True)
    return Agreement._make(np.sum(counts, axis=0) for counts in by_field)


def index_agreement(
    evidence: Evidence, plan: Plan, workers: Workers, fold: int | None = None
) -> Agreement:
    """Over one fold of the evidence, or both."""
    giveis = evidence.in_fold(evidence.giveis, fold)
    udreis = evidence.in_fold(evidence.udreis, fold)
    predicted_givei = predicted_at(plan, giveis, ["givei"], workers)["givei"]
    predicted_udrei = predicted_at(plan, udreis, ["udrei"], workers)["udrei"]
    return Agreement(
        givei=confusion(giveis.value, predicted_givei),
        udrei=confusion(udreis.value, np.minimum(predicted_udrei, UDREI_NOT_MONITORED)),
        baseline=_baseline_from_other_fold(evidence, giveis),
        independent=np.array([independent(giveis), independent(udreis)]),
    )


def _baseline_from_other_fold(evidence: Evidence, giveis: Indices) -> Counts:
    counts = []
    for fold, other_fold in zip(FOLDS, reversed(FOLDS), strict=True):
        judged = evidence.in_fold(giveis, fold)
        known = evidence.in_fold(evidence.giveis, other_fold)
        counts.append(median_baseline(judged, known))
    return np.sum(counts, axis=0)


def median_baseline(judged: Indices, known: Indices) -> Counts:
    """What comes of predicting each item's median in `known`. One that it lacks is left out."""
    last_item = max(judged.item.max(initial=0), known.item.max(initial=0))
    counts = np.zeros((last_item + 1, _INDEX_VALUES), int)
    np.add.at(counts, (known.item, known.value), 1)
    totals = counts.sum(axis=1)
    is_below_median = 2 * counts.cumsum(axis=1) < totals[:, None]
    medians = is_below_median.sum(axis=1)
    judged = judged.select(totals[judged.item] > 0)
    return confusion(judged.value, medians[judged.item])


def predicted_at(plan: Plan, indices: Indices, names: Sequence[str], workers: Workers) -> Series:
    """The ground's series of these names, at the time and for the item of each index."""
    if not len(indices.time_s):
        return {name: np.zeros(0, np.uint8) for name in names}
    time_s, epoch = np.unique(indices.time_s, return_inverse=True)
    series = stages.ground_series(plan.system, time_s, names, workers)
    return {name: values[epoch, indices.item] for name, values in series.items()}
