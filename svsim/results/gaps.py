"""The view of a dataset that reports take: its statistics without the gaps of a recording."""

import math

import numpy as np
import xarray as xr

from svsim.arrays import Flags, Floats, Index
from svsim.io.attributes import RunAttributes
from svsim.protection.counting import is_available, level_percentiles
from svsim.results.reading import coverage_by_region, in_gap, slabs, stored_services
from svsim.simulation.variables import OUTSIDE_GAPS

_LEVELS_SORTED_AT_ONCE = 2**23


def outside_gaps(dataset: xr.Dataset) -> xr.Dataset:
    """Each statistic is replaced by its twin outside gaps, and the time series stay whole.

    Shares and levels are NaN if every epoch is in a gap. Twins that releases 1 and 2 did not store
    are counted from the epochs, if those were kept.
    """
    if not RunAttributes.of(dataset).gap_epochs:
        return dataset
    view = _with_missing_twins(dataset) if "vpl" in dataset else dataset
    return _with_twins_in_place(view)


def outside_gaps_of(recorded: xr.Dataset, predicted: xr.Dataset) -> xr.Dataset:
    """A prediction's availability over the epochs that count for its recording."""
    gap_epochs = RunAttributes.of(recorded).gap_epochs
    if not gap_epochs:
        return predicted
    run = RunAttributes.of(predicted).model_copy(update={"gap_epochs": gap_epochs})
    view = predicted.assign(recording_gap=recorded["recording_gap"].variable)
    view = view.assign_attrs(run.written())
    view["availability" + OUTSIDE_GAPS] = _availability(view)
    return _with_twins_in_place(view)


def counted_epochs(result: xr.Dataset) -> Index:
    """The numbers of those that no gap affects."""
    return np.flatnonzero(~in_gap(result))


def _with_twins_in_place(dataset: xr.Dataset) -> xr.Dataset:
    view = dataset.copy()
    for name, twin in dataset.data_vars.items():
        if str(name).endswith(OUTSIDE_GAPS):
            view[str(name).removesuffix(OUTSIDE_GAPS)] = twin
    if "coverage" in view:
        view["coverage"] = view["coverage"].copy(data=coverage_by_region(view))
    return view


def _with_missing_twins(result: xr.Dataset) -> xr.Dataset:
    counters = {
        "vpl_percentile": (_percentiles_m, "vpl"),
        "hpl_percentile": (_percentiles_m, "hpl"),
        "givei_count": (_index_counts, "givei"),
        "udrei_count": (_index_counts, "udrei"),
    }
    twins = {}
    for name, (count, series) in counters.items():
        if name + OUTSIDE_GAPS not in result:
            twins[name + OUTSIDE_GAPS] = result[name].copy(data=count(result, series))
    return result.assign(twins)


def _availability(result: xr.Dataset) -> xr.DataArray:
    counts = np.zeros(result["availability"].shape)
    for slab in slabs(result):
        counted = ~in_gap(slab)
        vpl_m = slab["vpl"].values[counted]
        hpl_m = slab["hpl"].values[counted]
        for row, service in enumerate(stored_services(result)):
            counts[row] += is_available(vpl_m, hpl_m, service).sum(axis=0)
    epochs = len(counted_epochs(result)) or np.nan
    return result["availability"].copy(data=counts / epochs)


def _percentiles_m(result: xr.Dataset, name: str) -> Floats:
    """A few rows of users at a time."""
    counted: Flags = ~in_gap(result)
    if not counted.any():
        return np.full(result[f"{name}_percentile"].shape, np.nan)
    levels = result[name]
    percentiles = result["percentile"].values.tolist()
    rows_at_once = math.ceil(_LEVELS_SORTED_AT_ONCE / levels[:, 0].size)
    blocks = []
    for first in range(0, levels.shape[1], rows_at_once):
        levels_m = levels[:, first : first + rows_at_once].values
        blocks.append(level_percentiles(levels_m[counted], percentiles))
    return np.concatenate(blocks, axis=1)


def _index_counts(result: xr.Dataset, name: str) -> Index:
    counts = np.zeros(result[f"{name}_count"].shape, np.intp)
    for slab in slabs(result):
        indices = slab[name].values[~in_gap(slab)]
        for index in range(counts.shape[1]):
            counts[:, index] += (indices == index).sum(axis=0)
    return counts
