"""Each form on the hours that it did not see, and whether the log can be trusted at all."""

from typing import Any

import numpy as np

from svsim.inputs.prepare import prepare
from svsim.observed.model import ObservedModel
from svsim.remarks import remarks, warn
from svsim.results.evidence import FOLDS, Evidence
from svsim.results.paired_levels import PairedLevels, paired_levels
from svsim.results.user_measures import BY_SERVICE, UserMeasures, user_measures
from svsim.simulation.workers import Workers
from svsim.studies.learn.forms import Form, Learner
from svsim.studies.learn.setting_up import is_served

_HOUR_S = 3600.0
_MOST_OF_A_DAY_H = 20
# Assumed limits, in GIVEI steps and in shares of availability.
_WIDEST_SWING = 1.5
_LARGEST_MAP_ERROR = 0.1


def model_settings(model: ObservedModel) -> dict[str, Any]:
    settings: dict[str, Any] = {"ground.observed": model}
    if model.satellites:
        settings["udre.model"] = "observed"
    return settings


def can_judge(evidence: Evidence) -> bool:
    folds = evidence.fold(evidence.clear_s)
    return not evidence.is_short and all((folds == fold).any() for fold in FOLDS)


def judge(learner: Learner, form: Form, workers: Workers) -> UserMeasures:
    """Even hours are predicted from odd ones, and odd from even."""
    evidence = learner.evidence
    parts = []
    for fold, other_fold in zip(FOLDS, reversed(FOLDS), strict=True):
        settings = model_settings(learner.model(form, other_fold))
        with remarks(pass_on=False):  # The evidence has them.
            plan = prepare(evidence.predicted.scenario.with_settings(settings))
        parts.append(paired_levels(evidence, plan, workers, fold))
    return user_measures(evidence, map(PairedLevels.joined, zip(*parts, strict=True)))


def map_error(measures: UserMeasures) -> float:
    """The mean of both services', by which a form is picked."""
    return float(np.mean([measures.scores[merits.map_error] for merits in BY_SERVICE.values()]))


def warn_of_weak_evidence(evidence: Evidence, judged: UserMeasures | None) -> None:
    hours_of_day = len(np.unique(evidence.giveis.time_s // _HOUR_S % 24))
    if judged is None:
        warn(
            "The log is too short to trust. It shows one geometry and one state of the ionosphere, "
            "and leaves no hours to judge the model on. Use two hours or more, and better a day.",
            "validity",
        )
    elif hours_of_day < _MOST_OF_A_DAY_H:
        warn(
            f"The log is short: it has {hours_of_day} of a day's 24 hours. Neither the model nor "
            "its judging has seen the satellites or the ionosphere of the others.",
            "validity",
        )
    swing = hourly_swing(evidence)
    if swing > _WIDEST_SWING:
        warn(
            "The log is too disturbed to trust, or the system changed during it: from its best hour "
            f"to its worst, the GIVEIs rise by {swing:.1f} steps on average. The model spreads those "
            "hours over the whole day. Learn from a quiet day.",
            "validity",
        )
    if judged is not None and map_error(judged) > _LARGEST_MAP_ERROR:
        warn(
            f"The model misses the availability of hours that it did not see by "
            f"{100 * map_error(judged):.0f} points on average, so do not trust its predictions.",
            "validity",
        )


def hourly_swing(evidence: Evidence) -> float:
    """The range over the hours of the served points' mean GIVEI, each less its own mean."""
    giveis = evidence.giveis.select(is_served(evidence)[evidence.giveis.item])
    values = giveis.value.astype(float)
    usual = np.bincount(giveis.item, values) / np.maximum(np.bincount(giveis.item), 1)
    _, hour, counts = np.unique(giveis.time_s // _HOUR_S, return_inverse=True, return_counts=True)
    means = np.bincount(hour, values - usual[giveis.item]) / counts
    return float(np.ptp(means[4 * counts >= counts.max()]))
