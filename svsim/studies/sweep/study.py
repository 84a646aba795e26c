"""Every combination of some keys' values, as one dataset with the keys as dimensions."""

import json
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from svsim.errors import InputError
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, as_scenario
from svsim.io.attributes import Provenance, remarks_of, with_remarks
from svsim.remarks import Remark, remarks, say, warn
from svsim.report.publishing import publish
from svsim.results.provenance import described
from svsim.results.reading import outside_gaps, user_weights, weighted_median
from svsim.scenario.layers import plain
from svsim.scenario.schema import Scenario
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.workers import Progress, Workers
from svsim.studies.sweep.report import write_sweep_report

MOST_MEMBERS = 1000
_KEPT = ("coverage", "availability", "vpl_percentile", "hpl_percentile")
_MEMBERS_AT_ONCE_ON_CLUSTER = 4


@remarks()
def sweep(
    scenario: Scenario | PathLike,
    over: Mapping[str, Sequence[Any]],
    output: PathLike | None = None,
    *,
    plots: bool = True,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Run every combination of the values in `over`, such as `{"iono.floor_m": [1.5, 3]}`.

    The keys become dimensions of the coverage, the availability and the percentiles.
    """
    swept = _run_sweep(as_scenario(scenario), over, Workers(threads, client), progress)
    return publish(swept, output, "sweep.nc", write_sweep_report, plots)


def _run_sweep(
    scenario: Scenario,
    over: Mapping[str, Sequence[Any]],
    workers: Workers,
    progress: Progress | None,
) -> xr.Dataset:
    """Maps are kept if all members have the same users. Every member is checked before any is run."""
    values = {key: plain(list(own) if isinstance(own, range) else own) for key, own in over.items()}
    labels = {key: _labels(key, own) for key, own in values.items()}
    shape = [len(own) for own in labels.values()]
    if not values or math.prod(shape) > MOST_MEMBERS:
        raise InputError(
            f"sweep: give at least one key, and no more than the limit of {MOST_MEMBERS:,} combinations."
        )
    plans = [
        prepare(scenario.with_settings(dict(zip(values, own, strict=True))))
        for own in product(*values.values())
    ]
    members = []
    # Several members at once keep a cluster busy even if each has only a few chunks.
    with ThreadPoolExecutor(_MEMBERS_AT_ONCE_ON_CLUSTER) as pool:
        for member in (pool.map if workers.client else map)(
            lambda plan: _summarise(plan, workers), plans
        ):
            members.append(member)
            if progress:
                progress(len(members), len(plans))
    say(remarks_of(*members))
    swept = xr.Dataset(
        coords={key: described(key, own, "", f"scenario key {key}") for key, own in labels.items()}
    )
    for name, first in members[0].data_vars.items():
        if all(
            name in own and own[name].coords.to_dataset().equals(first.coords.to_dataset())
            for own in members
        ):
            stacked = np.array([own[name].values for own in members]).reshape(*shape, *first.shape)
            swept[name] = xr.DataArray(
                stacked, first.coords, [*labels, *first.dims], attrs=first.attrs
            )
    if "mean_availability" not in swept:
        raise InputError(
            "sweep: the members have different services, and cannot share a dataset. Run them one by one."
        )
    for key in labels:
        along = swept[["mean_availability", "median_vpl", "median_hpl"]].drop_vars(key)
        if len(labels[key]) > 1 and all(
            along.isel({key: at}).equals(along.isel({key: 0})) for at in range(len(labels[key]))
        ):
            warn(f"{key} makes no difference in this sweep. Check that the scenario uses it.")
    checksums = {name: own for plan in plans for name, own in plan.checksums.items()}
    return swept.assign_attrs(
        Provenance(
            title=f"Sweep: {scenario.name}",
            svsim_kind="sweep",
            scenario=scenario.model_dump_json(),
            input_checksums=checksums,
        ).written(),
        swept_keys=json.dumps(list(labels)),
    )


def _labels(key: str, values: Any) -> list[Any]:
    """Numbers as they are, and anything else as text."""
    if not isinstance(values, list) or not values or len(key.split()) != 1 or "/" in key:
        raise InputError(f"sweep: {key} needs a list of values, as in iono.floor_m=[1.5,3].")
    if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        values = [
            json.dumps(value, default=str) if isinstance(value, list | dict | bool) else str(value)
            for value in values
        ]
    if len(set(values)) < len(values):
        raise InputError(f"sweep: {key} has a value twice. Remove one.")
    return values


def _summarise(plan: Plan, workers: Workers) -> xr.Dataset:
    result = run_in_memory(plan, workers)
    if (clean := outside_gaps(result)) is not None:
        said = "Availability and coverage leave out the epochs that gaps in the recording affect."
        result = with_remarks(clean, [Remark(said, False, "gap")])
    weights, member = (
        user_weights(result),
        result[[name for name in _KEPT if name in result]].drop_vars(["val", "hal"]),
    )
    mean = np.tensordot(result["availability"].values, weights, weights.ndim)
    member["mean_availability"] = described(
        "service", mean, "1", "availability averaged over the first region, or the places"
    )
    for name in ("vpl", "hpl"):
        median_m = weighted_median(result[f"{name}_percentile"].values[0], weights)
        member[f"median_{name}"] = described(
            "",
            median_m,
            "m",
            f"median over served users of the lowest percentile of {name.upper()}",
        )
    return member
