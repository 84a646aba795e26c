"""The trials that a comparison makes beside its variants' own runs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from svsim.errors import InputError
from svsim.inputs.iono import make_give_model
from svsim.inputs.ledger import Ledger
from svsim.inputs.observations import Observations, observe
from svsim.inputs.sources import Source
from svsim.iono.threat import ThreatTable
from svsim.remarks import remarks
from svsim.results.bound_checks import BoundCheck
from svsim.results.contrast import Contrast, Served
from svsim.results.fitted_constants import predict_with_fitted_constants
from svsim.results.gaps import outside_gaps
from svsim.results.prediction_scores import scores_of
from svsim.results.predictions import BY_STATION, Predictions, predict_each
from svsim.results.seeds import checked_seeds, has_random_ionosphere, reseeded
from svsim.scenario.schema import Scenario
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.workers import Progress, Workers
from svsim.studies.compare.equal_protection import DEFAULT_SEEDS, EqualProtection
from svsim.studies.compare.figures_of_merit import figures_of
from svsim.studies.compare.findings import Curve, Findings
from svsim.studies.compare.sampled_run import SampledRun, has_fitted_grid
from svsim.studies.compare.variants import (
    differ_in_estimators,
    differ_in_estimators_alone,
)

_MOST_PREDICTED_EPOCHS = 96
# Three to the octave, from 1/2 to 16.
_CURVE_THRESHOLDS = (2 ** (np.arange(-3, 13) / 3)).tolist()

Runs = Mapping[str, SampledRun]


class Request(NamedTuple):
    scenario: Scenario
    """Before the variants changed it."""
    seeds: int
    storms: Sequence[Source]
    equal_protection: bool
    fit_constants: bool


def find(
    plans: Mapping[str, Plan], asked: Request, workers: Workers, progress: Progress | None
) -> Findings:
    found = Findings(order=list(plans), rivals=_rivals(plans))
    _check(plans, found.rivals, asked)
    runs = _sampled(plans, workers)
    _add_predictions(found, runs, asked.fit_constants)
    contestants = [found.baseline, *found.rivals] if found.rivals else []
    found.by_threshold = {name: _curve(runs[name]) for name in contestants}

    compared = _with_other_estimators(plans)
    table = _one_table([runs[name] for name in compared], asked.scenario)
    unwatched: dict[str, list[Served]] = {name: [] for name in compared}
    ceilings = []
    protection = EqualProtection(asked.storms)
    draws = _draws(asked)
    for draw in range(draws):
        if draw:
            redrawn = {name: reseeded(plan, draw) for name, plan in plans.items()}
            runs = _sampled({name: redrawn[name] for name in compared}, workers)
        if draw < asked.seeds:
            for name in compared:
                unwatched[name] += runs[name].served([runs[name].with_table(table)])
        if draw < asked.seeds and contestants:
            ceilings.append(max(_ceiling(runs[name], table) for name in contestants))
        if 0 < draw < asked.seeds:
            _add_figures(found, redrawn, workers)
        if asked.equal_protection:
            protection.add_seed({name: runs[name] for name in contestants}, draw)
        if progress:
            progress(draw + 1, draws)

    for name in compared[1:]:
        found.like_for_like[name] = _contrast(unwatched[found.baseline], unwatched[name])
        found.sampled_epochs = len(runs[name].time_s)
    found.ceiling = float(np.mean(ceilings or np.nan))
    found.equal_protection = list(protection.trials.values())
    return found


def _rivals(plans: Mapping[str, Plan]) -> list[str]:
    baseline, *_ = plans.values()
    others = _with_other_estimators(plans)[1:]
    return [
        name
        for name in others
        if differ_in_estimators_alone(baseline.scenario, plans[name].scenario)
    ]


def _with_other_estimators(plans: Mapping[str, Plan]) -> list[str]:
    """The baseline, and those that can be tried against it without detectors. Or else none."""
    (first, baseline), *others = plans.items()
    names = []
    for name, plan in others:
        are_fitted = has_fitted_grid(baseline) and has_fitted_grid(plan)
        same_users = plan.scenario.users == baseline.scenario.users
        if are_fitted and same_users and differ_in_estimators(baseline.scenario, plan.scenario):
            names.append(name)
    return [first, *names] if names else []


def _check(plans: Mapping[str, Plan], rivals: list[str], asked: Request) -> None:
    checked_seeds(asked.seeds, *(plan.scenario for plan in plans.values()))
    for option in ("equal_protection", "fit_constants"):
        if getattr(asked, option) and not rivals:
            raise InputError(
                f"{option} needs variants that fit a grid, and differ in nothing but their "
                "estimators. Leave it out."
            )


def _draws(asked: Request) -> int:
    """A table rests on its storm's few worst fits, so equal protection needs several seeds."""
    if asked.seeds > 1 or not asked.equal_protection:
        return asked.seeds
    return DEFAULT_SEEDS if has_random_ionosphere(asked.scenario) or not asked.storms else 1


def _sampled(plans: Mapping[str, Plan], workers: Workers) -> dict[str, SampledRun]:
    return {
        name: SampledRun.of(plan, workers) for name, plan in plans.items() if has_fitted_grid(plan)
    }


def _add_predictions(found: Findings, runs: Runs, fit_constants: bool) -> None:
    """Bounds are checked as configured, whether or not constants are fitted."""
    sources = {name: _observed(run) for name, run in runs.items()}
    tried = {name: _predicted(sources[name], run) for name, run in runs.items()}
    found.checks = {name: BoundCheck.of(predictions) for name, predictions in tried.items()}
    if not found.rivals:
        return
    baseline = runs[found.baseline]
    scored = {name: tried[name] for name in [found.baseline, *found.rivals]}
    fitted = {}
    for name in scored if fit_constants else []:
        scored[name], fitted[name] = predict_with_fitted_constants(
            name, sources[name], BY_STATION, baseline.workers
        )
    found.scores = scores_of(scored, BY_STATION.name, baseline.rule.floor_m, fitted)


def _observed(run: SampledRun) -> Observations:
    """Some of the run's epochs, under its own threat table and floor."""
    with remarks(pass_on=False):  # The plan has them.
        source = observe(run.plan.scenario)
    time_s = run.time_s[:: math.ceil(len(run.time_s) / _MOST_PREDICTED_EPOCHS)]
    return replace(source, time_s=time_s, model=run.plan.system.simulated.fitted_grid.model)


def _predicted(source: Observations, run: SampledRun) -> Predictions:
    predictions = predict_each(source, BY_STATION, run.workers)
    in_storm = np.isin(predictions.time_s, run.time_s[run.in_extreme_storm()])
    return predictions._replace(tripped=predictions.tripped | in_storm)


def _curve(run: SampledRun) -> Curve:
    setting = run.rule.detectors.irregularity_threshold
    thresholds = sorted({*_CURVE_THRESHOLDS, setting, math.inf})
    served = run.served([run.at_threshold(threshold) for threshold in thresholds])
    return Curve(thresholds, [each.coverage_percent() for each in served], setting)


def _ceiling(run: SampledRun, table: ThreatTable | None) -> float:
    exact = replace(run, fits=run.fits._replace(inflated_m2=0 * run.fits.inflated_m2))
    (served,) = exact.served([exact.with_table(table)])
    return served.coverage_percent()


def _one_table(runs: Sequence[SampledRun], scenario: Scenario) -> ThreatTable | None:
    """The one that they share; or else the scenario's own, which favours none of them."""
    tables = [run.rule.threat for run in runs]
    if all(_are_equal(table, tables[0]) for table in tables):
        return tables[0] if tables else None
    with remarks(pass_on=False):
        fitted = scenario.with_settings({"iono.estimator": "kriging"})
        return make_give_model(fitted, Ledger()).rule.threat


def _are_equal(table: ThreatTable | None, other: ThreatTable | None) -> bool:
    if table is None or other is None:
        return table is other
    return table.metric == other.metric and np.array_equal(table.sigma_m, other.sigma_m, True)


def _add_figures(found: Findings, plans: Mapping[str, Plan], workers: Workers) -> None:
    """Of one more seed."""
    for name, plan in plans.items():
        figures = figures_of(outside_gaps(run_in_memory(plan, workers)))
        by_id = {merit.id: value for merit, value in figures.items()}
        found.more_seeds.setdefault(name, []).append(by_id)


def _contrast(baseline: Sequence[Served], variant: Sequence[Served]) -> Contrast:
    """Each has an entry for each seed."""
    if len(baseline) == 1:
        return Contrast.resampled(baseline[0], variant[0])
    return Contrast.of_seeds(
        [served.coverage_percent() for served in baseline],
        [served.coverage_percent() for served in variant],
    )
