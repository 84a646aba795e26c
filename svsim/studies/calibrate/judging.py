"""How well fitted constants predict recorded broadcasts."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from svsim.results.evidence import Evidence
from svsim.results.index_scores import Agreement, Scores, index_agreement, total
from svsim.results.paired_levels import PairedLevels, paired_levels
from svsim.results.user_measures import mean_scores, user_measures
from svsim.simulation.workers import Workers
from svsim.studies.calibrate.fitting import Constants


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
        users = user_measures(evidence, map(PairedLevels.joined, zip(*parts, strict=True)))
        level_scores.append(users.scores)
        epochs += users.epochs
    agreement = total(counts)
    return Judgement(agreement, agreement.scores() | mean_scores(level_scores), epochs)
