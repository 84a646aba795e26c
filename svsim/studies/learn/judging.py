"""Each form on the hours that it did not see."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from svsim.inputs.prepare import prepare
from svsim.observed.model import ObservedModel
from svsim.remarks import remarks
from svsim.results.contrast import LEAST_POINTS
from svsim.results.evidence import FOLDS, Evidence
from svsim.results.paired_levels import PairedLevels, paired_levels
from svsim.results.user_measures import BY_SERVICE, UserMeasures, user_measures
from svsim.scenario.schema import Scenario
from svsim.simulation.workers import Workers
from svsim.studies.learn.forms import Form, Learner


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
