"""Every combination of some keys' values, as one dataset with the keys as dimensions."""

import json
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from svsim.errors import InputError
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, as_scenario
from svsim.io.attributes import Provenance, remarks_of
from svsim.io.stored_paths import with_names_only
from svsim.remarks import remarks, say, warn
from svsim.report.publishing import publish
from svsim.results.gaps import outside_gaps
from svsim.results.provenance import described
from svsim.results.reading import user_weights, weighted_median
from svsim.results.resolution import Resolution
from svsim.scenario.layers import plain
from svsim.scenario.schema import Scenario
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.workers import Progress, Workers
from svsim.studies.sweep.report import SweepAttributes, write_sweep_report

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
    """Run every combination of some keys' values.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, a built-in one's name, or a TOML file or result that holds one.
    over : dict of str to list
        Each scenario key and its values, such as `{"iono.floor_m": [1.5, 3]}`. There may be up to
        1,000 combinations.
    output : str or path, optional
        A folder for `sweep.nc`, `sweep.csv` and the report. Without it nothing is written.
    plots : bool, default True
        Whether the report has figures.
    threads : int, optional
        How many cores to use; by default all.
    client : dask.distributed.Client, optional
        Run on its cluster.
    progress : callable, optional
        Called with the combinations done and their total.

    Returns
    -------
    xarray.Dataset
        With the keys as dimensions: `mean_availability`, `median_vpl` and `median_hpl` (m), and
        the coverage, availability and percentiles (m) where all combinations have the same
        regions or users. They rest on `counted_epochs`, which leave out a recording's
        `gap_epochs`.
    """
    swept = _run_sweep(as_scenario(scenario), over, Workers(threads, client), progress)
    return publish(swept, output, "sweep.nc", write_sweep_report, plots)


def _run_sweep(
    scenario: Scenario,
    over: Mapping[str, Sequence[Any]],
    workers: Workers,
    progress: Progress | None,
) -> xr.Dataset:
    """Every member is checked before any is run."""
    values = {key: _plain_values(given) for key, given in over.items()}
    labels = {key: _labels(key, listed) for key, listed in values.items()}
    if not values or math.prod(map(len, labels.values())) > MOST_MEMBERS:
        raise InputError(
            "sweep: give at least one key, and no more than the limit of "
            f"{MOST_MEMBERS:,} combinations."
        )
    plans = []
    checksums: dict[str, str] = {}
    for combination in product(*values.values()):
        settings = dict(zip(values, combination, strict=True))
        plan = prepare(scenario.with_settings(settings))
        plans.append(plan)
        checksums |= plan.checksums
    members = _run_members(plans, workers, progress)
    say(remarks_of(*members))
    swept = _stacked(members, labels)
    for key in labels:
        if _makes_no_difference(swept, key):
            warn(f"{key} makes no difference in this sweep. Check that the scenario uses it.")
    provenance = Provenance(
        title=f"Sweep: {scenario.name}",
        svsim_kind="sweep",
        scenario=scenario.model_dump_json(),
        input_checksums=checksums,
    )
    attributes = SweepAttributes(swept_keys=list(labels))
    return swept.assign_attrs(provenance.written() | attributes.written())


def _plain_values(values: Any) -> Any:
    return plain(list(values) if isinstance(values, range) else values)


def _labels(key: str, values: Any) -> list[Any]:
    """Numbers as they are, and anything else as text."""
    can_name_a_dimension = len(key.split()) == 1 and "/" not in key
    if not (isinstance(values, list) and values and can_name_a_dimension):
        raise InputError(f"sweep: {key} needs a list of values, as in iono.floor_m=[1.5,3].")
    if not all(map(_is_number, values)):
        values = [_as_text(value) for value in values]
    if len(set(values)) < len(values):
        raise InputError(f"sweep: {key} has a value twice. Remove one.")
    return values if all(map(_is_number, values)) else _with_short_paths(values)


def _with_short_paths(labels: list[str]) -> list[str]:
    """A path keeps only as many folders as tell the labels apart."""
    for parents in range(max(map(len, labels))):
        shortened = [with_names_only(label, parents=parents) for label in labels]
        if len(set(shortened)) == len(labels):
            return shortened
    return labels


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _as_text(value: object) -> str:
    if isinstance(value, list | dict | bool):
        return json.dumps(value, default=str)
    return str(value)


def _run_members(
    plans: list[Plan], workers: Workers, progress: Progress | None
) -> list[xr.Dataset]:
    summarise = partial(_summarise, workers=workers)
    members = []
    with ThreadPoolExecutor(_MEMBERS_AT_ONCE_ON_CLUSTER) as pool:
        # Several members at once keep a cluster busy even if each has only a few chunks.
        summaries = pool.map(summarise, plans) if workers.client else map(summarise, plans)
        for member in summaries:
            members.append(member)
            if progress:
                progress(len(members), len(plans))
    return members


def _summarise(plan: Plan, workers: Workers) -> xr.Dataset:
    result = outside_gaps(run_in_memory(plan, workers))
    kept = [name for name in _KEPT if name in result]
    member = result[kept].drop_vars(["val", "hal"])
    resolution = Resolution.of(result)
    member["counted_epochs"] = described("", resolution.epochs, "1", "epochs behind the figures")
    member["gap_epochs"] = described("", resolution.set_aside, "1", "epochs set aside for gaps")
    weights = user_weights(result)
    mean = np.tensordot(result["availability"].values, weights, weights.ndim)
    meaning = "availability averaged over the first region, or the places"
    member["mean_availability"] = described("service", mean, "1", meaning)
    for name in ("vpl", "hpl"):
        median_m = weighted_median(result[f"{name}_percentile"].values[0], weights)
        meaning = f"median over served users of the lowest percentile of {name.upper()}"
        member[f"median_{name}"] = described("", median_m, "m", meaning)
    return member


def _stacked(members: list[xr.Dataset], labels: dict[str, list[Any]]) -> xr.Dataset:
    """The variables that all members have, on the same coordinates."""
    swept = xr.Dataset()
    for key, values in labels.items():
        swept.coords[key] = described(key, values, "", f"scenario key {key}")
    shape = [len(values) for values in labels.values()]
    for name, first in members[0].data_vars.items():
        if all(_has_alike(member, first) for member in members):
            stack = np.array([member[name].values for member in members])
            swept[name] = xr.DataArray(
                stack.reshape(*shape, *first.shape),
                coords=first.coords,
                dims=[*labels, *first.dims],
                attrs=first.attrs,
            )
    if "mean_availability" not in swept:
        raise InputError(
            "sweep: the members have different services, and cannot share a dataset. "
            "Run them one by one."
        )
    return swept


def _has_alike(member: xr.Dataset, variable: xr.DataArray) -> bool:
    if variable.name not in member:
        return False
    coordinates = member[variable.name].coords.to_dataset()
    return coordinates.equals(variable.coords.to_dataset())


def _makes_no_difference(swept: xr.Dataset, key: str) -> bool:
    figures = swept[["mean_availability", "median_vpl", "median_hpl"]].drop_vars(key)
    if not swept["counted_epochs"].any():
        return False
    first, *others = (figures.isel({key: step}) for step in range(swept.sizes[key]))
    return bool(others) and all(other.equals(first) for other in others)
