"""Each form on the hours that it did not see, and whether the log can be trusted at all."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from svsim.inputs.prepare import prepare
from svsim.mops.broadcast import Indices
from svsim.mops.indices import GIVEI_STORM
from svsim.observed.model import ObservedModel
from svsim.remarks import remarks, warn
from svsim.results.contrast import LEAST_POINTS
from svsim.results.evidence import FOLDS, Evidence
from svsim.results.paired_levels import PairedLevels, paired_levels
from svsim.results.user_measures import BY_SERVICE, UserMeasures, user_measures
from svsim.scenario.schema import Scenario
from svsim.simulation.workers import Workers
from svsim.studies.learn.forms import Form, Learner

_HOUR_S = 3600.0
_MOST_OF_A_DAY_H = 20
_GIVEI_OF_15_M = 13
# Both limits are assumed. Quiet logs of four systems have a share of 0.03 at most.
_MOST_STORMY_SHARE = 0.2
_LARGEST_MAP_ERROR_POINTS = 10


def model_settings(model: ObservedModel, scenario: Scenario) -> dict[str, Any]:
    settings: dict[str, Any] = {"ground.observed": model}
    if model.grid.by_geometry is None and scenario.outages:
        settings["outages"] = [outage for outage in scenario.outages if not outage.station]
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
        settings = model_settings(learner.model(form, other_fold), evidence.predicted.scenario)
        with remarks(pass_on=False):  # The evidence has them.
            plan = prepare(evidence.predicted.scenario.with_settings(settings))
        parts.append(paired_levels(evidence, plan, workers, fold))
    return user_measures(evidence, map(PairedLevels.joined, zip(*parts, strict=True)))


def map_error(measures: UserMeasures) -> float:
    """The mean of both services', by which a form is picked."""
    return float(np.mean([measures.scores[merits.map_error] for merits in BY_SERVICE.values()]))


def pick(judged: Mapping[Form, UserMeasures]) -> Form:
    """A tie goes to the stations if they beat the baseline: only they can answer for a lost one."""
    errors_points = {form: 100 * map_error(measures) for form, measures in judged.items()}
    with_stations = errors_points.get("stations", np.inf)
    allowance = LEAST_POINTS if with_stations < errors_points["median"] else 0
    return "stations" if with_stations < errors_points["histogram"] + allowance else "histogram"


def warn_of_weak_log(evidence: Evidence) -> None:
    hours_of_day = len(np.unique(evidence.giveis.time_s // _HOUR_S % 24))
    if not can_judge(evidence):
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
    share = _stormy_share(evidence.giveis)
    if share > _MOST_STORMY_SHARE:
        warn(
            f"The log looks too disturbed to trust: in its worst hour, {share:.0%} of the GIVEs at "
            "its better grid points are 15 m or more. The model takes such hours for normal, and "
            "spreads them over the day. Learn from a quiet day.",
            "validity",
        )


def warn_of_weak_model(picked: UserMeasures, baseline: UserMeasures) -> None:
    error_points, baseline_points = 100 * map_error(picked), 100 * map_error(baseline)
    if error_points > min(_LARGEST_MAP_ERROR_POINTS, baseline_points + LEAST_POINTS):
        warn(
            f"On hours that it did not see, the model's maps err by {error_points:.1f} points, and "
            f"each point's median errs by {baseline_points:.1f}. So do not trust its predictions.",
            "validity",
        )


def _stormy_share(giveis: Indices) -> float:
    """In the worst hour, over the better half of the points that are usually served."""
    items = np.unique(giveis.item)
    medians = np.array([np.median(giveis.value[giveis.item == item]) for item in items])
    is_better = medians <= np.median(medians[medians < GIVEI_STORM])
    better = giveis.select(np.isin(giveis.item, items[is_better]))
    _, hour, counts = np.unique(better.time_s // _HOUR_S, return_inverse=True, return_counts=True)
    shares = np.bincount(hour, better.value >= _GIVEI_OF_15_M) / counts
    return float(shares[4 * counts >= counts.max()].max())  # Minutes of an hour are too few.
