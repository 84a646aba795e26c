"""Long-term availability over satellite failure states, and what each satellite and station is worth."""

import math
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

from svsim.arrays import Counts
from svsim.errors import InputError
from svsim.geometry.orbits import is_geo
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, as_scenario
from svsim.remarks import remarks, warn
from svsim.report.publishing import publish
from svsim.results.provenance import described
from svsim.results.reading import user_weights
from svsim.scenario.schema import Scenario
from svsim.simulation import result
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.states import State, can_share_work, count_states
from svsim.simulation.workers import Progress, Workers
from svsim.studies.failures.report import write_failures_report

MOST_STATE_VALUES = 100_000_000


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

    `availability_loss` ranks the satellites and stations.
    """
    study = _weigh_failures(as_scenario(scenario), Workers(threads, client), progress)
    return publish(study, output, "failures.nc", write_failures_report, plots)


def _weigh_failures(scenario: Scenario, workers: Workers, progress: Progress | None) -> xr.Dataset:
    """States with the same number of satellites out are equally likely. Deeper states count as unavailable."""
    plan, chances = prepare(scenario), scenario.failures.probabilities
    if sum(chances) < 0.999:
        warn(
            f"failures.probabilities sum to {sum(chances):g}. "
            "The rest counts as unavailable, so no availability is higher."
        )
    names, ground = plan.system.fleet.names, plan.system.ground
    sats = [number for number, name in enumerate(names) if not is_geo(name)]
    responds = ground is not None and ground.depends_on_stations
    stations = (
        ground.network.stations.names
        if responds and ground and ground.network and scenario.failures.stations
        else ()
    )
    states = [State(0), *(State(row, (sat,)) for row, sat in enumerate(sats, 1))]
    states += [State(len(states) + station, station=station) for station in range(len(stations))]
    ranked = len(states)
    states += [State(ranked, pair) for pair in combinations(sats, 2)] if len(chances) > 2 else []
    if ranked * len(plan.services) * len(plan.system.users) > MOST_STATE_VALUES:
        raise InputError(
            f"users: states × services × users is above the limit of {MOST_STATE_VALUES:,}. Raise users.step_deg."
        )
    shares = (count_states if can_share_work(plan.system) else _count_apart)(
        plan, states, workers, progress
    ) / plan.epochs.total
    weighted = chances[0] * shares[0] + chances[1] * shares[1 : len(sats) + 1].mean(axis=0)
    if len(shares) > ranked:
        weighted += chances[2] * shares[ranked] / math.comb(len(sats), 2)
    study = result.frame(
        plan, {"availability": np.minimum(weighted, 1), **result.coverage(plan, weighted)}
    ).drop_vars("time", errors="ignore")
    dims, weights = " ".join(map(str, study["availability"].dims)), user_weights(study).ravel()
    by_state = shares[:ranked].reshape(ranked, *study["availability"].shape)
    study["availability"].attrs["long_name"] = "availability weighted over satellite failure states"
    study["nominal_availability"] = described(
        dims, by_state[0], "1", "availability with nothing out"
    )
    study["outage_availability"] = described(
        f"element {dims}", by_state[1:], "1", "availability with this element out"
    )
    study["availability_loss"] = described(
        "element service",
        (shares[0] - shares[1:ranked]) @ weights,
        "1",
        "mean availability lost with this element out",
    )
    return study.assign_coords(
        element=described(
            "element", [*(names[sat] for sat in sats), *stations], "", "satellite or station"
        ),
        element_kind=described(
            "element",
            ["satellite"] * len(sats) + ["station"] * len(stations),
            "",
            "kind of element",
        ),
    ).assign_attrs(svsim_kind="failures")


def _count_apart(
    plan: Plan, states: list[State], workers: Workers, progress: Progress | None
) -> Counts:
    counts = np.zeros((states[-1].row + 1, len(plan.services), len(plan.system.users)), np.int64)
    ground = plan.system.ground
    for done, state in enumerate(states, 1):
        outages = [{"satellite": plan.system.fleet.names[sat]} for sat in state.sats]
        if state.station is not None and ground and ground.network:
            outages.append({"station": ground.network.stations.names[state.station]})
        own = prepare(
            plan.scenario.with_settings(
                {"outages": [*plan.scenario.outages, *outages], "output.store": "statistics"}
            )
        )
        shares = run_in_memory(own, workers)["availability"].values.reshape(counts.shape[1:])
        counts[state.row] += np.rint(shares * plan.epochs.total).astype(np.int64)
        if progress:
            progress(done, len(states))
    return counts
