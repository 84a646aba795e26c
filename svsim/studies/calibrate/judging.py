"""How well fitted constants predict recorded broadcasts."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from svsim.arrays import Singles
from svsim.mops.services import STANDARD_SERVICES
from svsim.protection.counting import covered_share, is_available
from svsim.results.evidence import Evidence
from svsim.results.index_scores import Agreement, Scores, index_agreement, total
from svsim.results.paired_levels import PairedLevels, paired_levels, vpl_ratios
from svsim.simulation.plan import Plan
from svsim.simulation.workers import Workers
from svsim.studies.calibrate.fitting import Constants
from svsim.studies.calibrate.stored import PREDICTED_COVERAGE, RECORDED_COVERAGE, VPL_RATIO


class Judgement(NamedTuple):
    agreement: Agreement
    scores: Scores
    epochs: int
    """How many had levels to compare."""


def judge(
    recordings: Sequence[Evidence], by_fold: Mapping[int | None, Constants], workers: Workers
) -> Judgement:
    """Each fold under the constants given for it. The fold None is the whole."""
    counts = []
    level_scores = []
    epochs = 0
    for evidence in recordings:
        parts = []
        for fold, constants in by_fold.items():
            plan = constants.plan(evidence)
            counts.append(index_agreement(evidence, plan, workers, fold))
            parts.append(paired_levels(evidence, plan, workers, fold))
        levels = PairedLevels.joined(parts)
        level_scores.append(_level_scores(evidence, levels))
        epochs += levels.epochs
    agreement = total(counts)
    return Judgement(agreement, agreement.scores() | _means(level_scores), epochs)


def _level_scores(evidence: Evidence, levels: PairedLevels) -> Scores:
    """In the first region."""
    plan = evidence.predicted
    ratios = vpl_ratios(plan, levels)
    recorded = predicted = np.nan
    if levels.epochs and len(evidence.clear_s):
        recorded = _coverage(plan, levels.recorded_vpl_m, levels.recorded_hpl_m)
        predicted = _coverage(plan, levels.predicted_vpl_m, levels.predicted_hpl_m)
    return {
        RECORDED_COVERAGE: recorded,
        PREDICTED_COVERAGE: predicted,
        VPL_RATIO: next(iter(ratios.values()), np.nan),
    }


def _coverage(plan: Plan, vpl_m: Singles, hpl_m: Singles) -> float:
    """Of LPV200, at 99% availability."""
    availability = is_available(vpl_m, hpl_m, STANDARD_SERVICES["LPV200"]).mean(axis=0)
    (coverage,) = covered_share(availability, plan.user_weights, [0.99])
    return float(coverage)


def _means(by_recording: Sequence[Scores]) -> Scores:
    """Of each score, over the recordings that have it."""
    means = {}
    for score in by_recording[0]:
        values = np.array([scores[score] for scores in by_recording])
        known = values[np.isfinite(values)]
        means[score] = float(known.mean()) if len(known) else np.nan
    return means
