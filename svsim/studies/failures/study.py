"""Long-term availability over satellite failures, and what each satellite and station is worth."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.orbits import is_geo
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, as_scenario
from svsim.io.attributes import RunAttributes
from svsim.remarks import remarks, warn
from svsim.report.publishing import publish
from svsim.results.provenance import described
from svsim.scenario.schema import Scenario
from svsim.simulation import result
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.states import State, can_share_work, count_states
from svsim.simulation.variables import OUTSIDE_GAPS, twin_meaning
from svsim.simulation.workers import Progress, Workers
from svsim.studies.failures.report import write_failures_report

MOST_STATE_VALUES = 100_000_000
_TWINNED = ("availability", "nominal_availability", "outage_availability", "availability_loss")


class _Elements(NamedTuple):
    """What can fail."""

    sats: dict[int, str]
    """Each one's name, by its number in the fleet."""
    stations: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return [*self.sats.values(), *self.stations]

    @property
    def kinds(self) -> list[str]:
        return ["satellite"] * len(self.sats) + ["station"] * len(self.stations)


class _Availability(NamedTuple):
    """Each is over (service, user)."""

    nominal: Array
    one_out: Array
    """For each element."""
    two_sats_out: Array | None
    """The mean over all pairs, if the scenario gives them a chance."""


@remarks()
def failures(
    scenario: Scenario | PathLike,
    output: PathLike | None = None,
    *,
    plots: bool = True,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Weigh availability over the satellite failure states in the scenario's `[failures]`.

    States with the same number of satellites out are equally likely. Deeper states than those
    that have a probability count as unavailable.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, a built-in one's name, or a TOML file or result that holds one.
    output : str or path, optional
        A folder for `failures.nc`, `ranking.csv` and the report. Without it, nothing is written.
    plots : bool, default True
        Whether the report has figures.
    threads : int, optional
        How many cores to use; by default all.
    client : dask.distributed.Client, optional
        Run on its cluster.
    progress : callable, optional
        Called with the steps done and their total.

    Returns
    -------
    xarray.Dataset
        The weighted `availability`, and the `nominal_availability` with nothing out. For each
        `element`, a satellite or a station, `outage_availability` is that with it out, and
        `availability_loss` the mean loss, which ranks them. All are shares from 0 to 1. For a
        recording with gaps, each has a twin whose name ends in `_outside_gaps`.
    """
    scenario = as_scenario(scenario)
    workers = Workers(threads, client)
    plan = prepare(scenario)
    chances = scenario.failures.probabilities
    if sum(chances) < 0.999:
        warn(
            f"failures.probabilities sum to {sum(chances):g}. "
            "The rest counts as unavailable, so no availability is higher.",
            "validity",
        )
    elements = _elements(plan)
    states = _states(plan, elements)
    gap_epochs = _gap_epochs(plan)
    if can_share_work(plan.system):
        all_shares = [count_states(plan, states, workers, progress) / plan.epochs.total]
    else:
        names = ["availability", "availability" + OUTSIDE_GAPS] if gap_epochs else ["availability"]
        all_shares = list(_in_separate_runs(plan, states, elements, names, workers, progress))
    study, *twins = [_dataset(plan, elements, shares) for shares in all_shares]
    for twin in twins:
        study = _with_twin(study, twin, gap_epochs)
    return publish(study, output, "failures.nc", write_failures_report, plots)


def _elements(plan: Plan) -> _Elements:
    system = plan.system
    sats = {number: name for number, name in enumerate(system.fleet.names) if not is_geo(name)}
    stations = system.stations
    if stations and system.simulated.depends_on_stations and plan.scenario.failures.stations:
        return _Elements(sats, stations.names)
    return _Elements(sats, stations=())


def _gap_epochs(plan: Plan) -> int:
    if plan.recording is None:
        return 0
    return int(plan.recording.in_gap(plan.epochs.time_s()).sum())


def _states(plan: Plan, elements: _Elements) -> list[State]:
    states = [State(row=0)]
    for sat in elements.sats:
        states.append(State(row=len(states), sats=(sat,)))
    for station in range(len(elements.stations)):
        states.append(State(row=len(states), station=station))
    if len(states) * len(plan.services) * len(plan.system.users) > MOST_STATE_VALUES:
        raise InputError(
            f"users: states × services × users is above the limit of {MOST_STATE_VALUES:,}. "
            "Raise users.step_deg."
        )
    row_of_pairs = len(states)  # They all add to one row.
    if len(plan.scenario.failures.probabilities) > 2:
        states += [State(row_of_pairs, sats=pair) for pair in combinations(elements.sats, 2)]
    return states


def _availability(shares: Array, elements: _Elements) -> _Availability:
    """From the sums over the states of each row."""
    row_of_pairs = 1 + len(elements.names)
    two_sats_out = None
    if len(shares) > row_of_pairs:
        two_sats_out = shares[row_of_pairs] / math.comb(len(elements.sats), 2)
    return _Availability(shares[0], shares[1:row_of_pairs], two_sats_out)


def _in_separate_runs(
    plan: Plan,
    states: list[State],
    elements: _Elements,
    names: Sequence[str],
    workers: Workers,
    progress: Progress | None,
) -> Array:
    """Sums of the named availabilities of a result, over (name, row, service, user)."""
    shape = (len(plan.services), len(plan.system.users))
    sums = np.zeros((len(names), states[-1].row + 1, *shape))
    for done, state in enumerate(states, 1):
        outages = [{"satellite": elements.sats[sat]} for sat in state.sats]
        if state.station is not None:
            outages.append({"station": elements.stations[state.station]})
        settings = {"outages": [*plan.scenario.outages, *outages], "output.store": "statistics"}
        degraded = prepare(plan.scenario.with_settings(settings))
        outcome = run_in_memory(degraded, workers)
        sums[:, state.row] += [outcome[name].values.reshape(shape) for name in names]
        if progress:
            progress(done, len(states))
    return sums


def _weighted(availability: _Availability, chances: Sequence[float], sats: int) -> Array:
    """`chances` are those that no satellite is out, that one is, and perhaps that two are."""
    one_sat_out = availability.one_out[:sats].mean(axis=0)
    weighted = chances[0] * availability.nominal + chances[1] * one_sat_out
    if availability.two_sats_out is not None:
        weighted += chances[2] * availability.two_sats_out
    return weighted


def _with_twin(study: xr.Dataset, outside_gaps: xr.Dataset, gap_epochs: int) -> xr.Dataset:
    for name in _TWINNED:
        study[name + OUTSIDE_GAPS] = outside_gaps[name].assign_attrs(long_name=twin_meaning(name))
    run = RunAttributes.of(study).model_copy(update={"gap_epochs": gap_epochs})
    return study.assign_attrs(run.written())


def _dataset(plan: Plan, elements: _Elements, shares: Array) -> xr.Dataset:
    """`shares` are over (row, service, user)."""
    availability = _availability(shares, elements)
    weighted = _weighted(availability, plan.scenario.failures.probabilities, len(elements.sats))
    variables = {"availability": np.minimum(weighted, 1), **result.coverage(plan, weighted)}
    study = result.frame(plan, variables).drop_vars("time", errors="ignore")
    study["availability"].attrs["long_name"] = "availability weighted over satellite failure states"
    dims = " ".join(map(str, study["availability"].dims))
    shape = study["availability"].shape
    weights = plan.user_weights / plan.user_weights.sum()
    study["nominal_availability"] = described(
        dims,
        availability.nominal.reshape(shape),
        "1",
        "availability with nothing out",
    )
    study["outage_availability"] = described(
        f"element {dims}",
        availability.one_out.reshape(-1, *shape),
        "1",
        "availability with this element out",
    )
    study["availability_loss"] = described(
        "element service",
        (availability.nominal - availability.one_out) @ weights,
        "1",
        "mean availability lost with this element out",
    )
    study = study.assign_coords(
        element=described("element", elements.names, "", "satellite or station"),
        element_kind=described("element", elements.kinds, "", "kind of element"),
    )
    return study.assign_attrs(svsim_kind="failures")
