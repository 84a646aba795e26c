"""A day's outages at airports."""

from datetime import date
from typing import Any

import numpy as np
import xarray as xr

from svsim.arrays import Singles, checked_index, checked_number
from svsim.errors import InputError
from svsim.geometry.gpstime import label
from svsim.geometry.orbits import is_geo
from svsim.inputs.days import utc_day
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, Paths, as_scenario
from svsim.remarks import remarks
from svsim.report.publishing import publish
from svsim.results.opening import RESULT
from svsim.results.provenance import described
from svsim.results.reading import main_services, services_of
from svsim.results.seeds import MOST_SEEDS
from svsim.scenario.relevance import is_drawn
from svsim.scenario.schema import Scenario
from svsim.simulation import stages
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.workers import Progress, Workers
from svsim.studies.forecast.blame import causes_of, satellites_out
from svsim.studies.forecast.day import scenario_of_day
from svsim.studies.forecast.report import write_forecast_report
from svsim.studies.forecast.stored import ForecastAttributes, window_variables
from svsim.studies.forecast.windows import Rule, find_windows, outage_probability

_MOST_LEVELS = 2**28


@remarks()
def forecast(
    scenario: Scenario | PathLike,
    output: PathLike | None = None,
    *,
    day: str | date = "tomorrow",
    at: Any = None,
    orbits: Paths | None = None,
    notices: Paths | None = None,
    merge_gap_s: float = 0,
    shortest_s: float = 0,
    seeds: int = 32,
    least_probability: float = 0.25,
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Predict when airports lose service on one UTC day, at every minute, and why.

    It assumes a quiet ionosphere, unless the scenario has another. It is no NOTAM.

    Parameters
    ----------
    scenario : Scenario, str or path
        The system: a scenario, a built-in one's name, or a TOML file.
    output : str or path, optional
        A folder for `windows.csv`, `result.nc` and the report. Without it, nothing is written.
    day : str or datetime.date, default "tomorrow"
        A UTC date, `today` or `tomorrow`.
    at : str, path, or a list of them, optional
        ICAO codes, tables of places, or regions, which stand for their airports. By default the
        scenario's places, or its region.
    orbits : str, path, or a list of them, optional
        An almanac of about that day. By default the scenario's files, or else the one that
        `svsim fetch` has cached.
    notices : str, path, or a list of them, optional
        NANUs or NAGUs; globs are allowed. By default the scenario's, or else the cached ones.
    merge_gap_s : float, default 0
        Two windows become one if service returns for no longer than this, in seconds.
    shortest_s : float, default 0
        Shorter windows are left out, after merging.
    seeds : int, default 32
        For an observed model: how many draws the probabilities rest on.
    least_probability : float, default 0.25
        For an observed model: a window holds the epochs at which an outage is this likely.
    plots : bool, default True
        Whether the report has figures.
    threads : int, optional
        How many cores to use; by default all.
    progress : callable, optional
        Called with the epochs done and their total.

    Returns
    -------
    xarray.Dataset
        The result of the run, whose `time` is GPS time, as `svsim.explain` takes it. Along the
        dimension `window` it has each column of windows.csv, such as `window_start_utc`. With an
        observed model the run is the first draw, and `outage_probability` is over all of them.
    """
    rule = _checked_rule(merge_gap_s, shortest_s, least_probability)
    checked_index("seeds", seeds, MOST_SEEDS, low=1)
    chosen_day = utc_day(day)
    plan = prepare(scenario_of_day(as_scenario(scenario), chosen_day, at, orbits, notices))
    workers = Workers(threads)
    draws = _checked_draws(plan, int(seeds))
    result = run_in_memory(plan, workers, progress)
    levels_m = _levels_m(result, plan, draws, workers)

    services = [services_of(result)[name] for name in main_services(result)]
    windows = []
    for service in services:
        windows += find_windows(levels_m, service, rule, plan.epochs.step_s)
    windows.sort(key=lambda window: (window.place, window.first))
    variables = window_variables(
        windows,
        causes_of(windows, result, plan),
        satellites_out(windows, plan),
        plan,
        is_drawn(plan.scenario),
    )
    if is_drawn(plan.scenario):
        shares = [outage_probability(levels_m, service) for service in plan.services]
        variables["outage_probability"] = described(
            "service time place",
            np.array(shares, np.float32),
            "1",
            "share of the draws without the service",
        )
    about = ForecastAttributes(
        forecast_day=str(chosen_day),
        draws=draws,
        orbits_dated=_orbits_dated(plan),
        **rule._asdict(),
    )
    study = result.assign(variables).assign_attrs(about.written())
    return publish(study, output, RESULT, write_forecast_report, plots)


def _checked_rule(merge_gap_s: float, shortest_s: float, least_probability: float) -> Rule:
    rule = Rule(
        merge_gap_s=checked_number("merge_gap_s", merge_gap_s, low=0),
        shortest_s=checked_number("shortest_s", shortest_s, low=0),
        least_probability=checked_number("least_probability", least_probability),
    )
    if not 1e-6 < rule.least_probability <= 1:
        raise InputError("least_probability should be above 0, and at most 1.")
    return rule


def _checked_draws(plan: Plan, seeds: int) -> int:
    draws = seeds if is_drawn(plan.scenario) else 1
    if draws > 1 and plan.system.simulated.grid.measured:
        raise InputError("A forecast draws from an observed model, or measures a truth, not both.")
    if 2 * draws * plan.epochs.total * len(plan.system.users) > _MOST_LEVELS:
        raise InputError(
            f"at: {len(plan.system.users):,} places are too many for one forecast. Name fewer, or "
            "with an observed model lower seeds."
        )
    return draws


def _levels_m(result: xr.Dataset, plan: Plan, draws: int, workers: Workers) -> Singles:
    """(draw, VPL/HPL, time, place)."""
    if draws == 1:
        return np.array([[result["vpl"].values, result["hpl"].values]])
    seeds = range(plan.scenario.truth.seed, plan.scenario.truth.seed + draws)
    return stages.levels_of_draws_m(plan.system, plan.epochs.time_s(), seeds, workers)


def _orbits_dated(plan: Plan) -> str | None:
    """Of the first source, which is that of GPS."""
    source = plan.system.fleet.sources[0]
    if source.epochs_s is None or is_geo(source.names[0]):
        return None
    return label(float(np.median(source.epochs_s)))[:10]
