"""The result dataset: statistics, time series, and a record of where they came from."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from svsim.arrays import Array, Floats
from svsim.geometry.gpstime import label
from svsim.io.attributes import Provenance, RunAttributes, with_remarks
from svsim.io.netcdf import write_netcdf, writing
from svsim.protection.counting import (
    LEVEL_EDGES_M,
    coverage_table,
    histogram_percentiles,
    level_percentiles,
)
from svsim.scenario.portable import portable
from svsim.simulation.coordinates import COVERAGE_LEVELS, result_coordinates, shaped
from svsim.simulation.plan import Plan
from svsim.simulation.spool import DiskSpool, MemorySpool, Spool
from svsim.simulation.tally import Tally
from svsim.simulation.variables import USER, VARIABLES, Series

_LEVELS_SORTED_AT_ONCE = 2**23
_SIZES_RECORDED = ("igp", "lat", "lon", "place", "sat", "service")


def assemble(plan: Plan, tally: Tally, spool: Spool, threads: int) -> xr.Dataset:
    """The result, without the time series if they are on disk."""
    percentiles_m = partial(_percentiles_m, plan, tally, spool)
    with ThreadPoolExecutor(min(threads, 2)) as pool:
        sorting = {
            f"{name}_percentile{suffix}": pool.submit(percentiles_m, name, suffix)
            for suffix in tally.suffixes
            for name in ("vpl", "hpl")
        }
        statistics = tally.statistics(plan.epochs.total)
        statistics |= coverage(plan, statistics["availability"])
        in_memory = spool.arrays if isinstance(spool, MemorySpool) else {}
        dataset = frame(plan, in_memory | statistics)
    for name, future in sorting.items():
        dataset[name] = shaped(plan, VARIABLES[name], future.result())
    counts = {
        "extreme_storm_epochs": tally.storm_epochs(),
        "gap_epochs": tally.gap_epochs(plan.epochs.total),
    }
    return dataset.assign_attrs(RunAttributes.of(dataset).model_copy(update=counts).written())


def coverage(plan: Plan, availability: Array) -> Series:
    """`coverage` and `region_area` of an availability (service, user), if there are regions."""
    if not plan.region_areas_sr:
        return {}
    areas_sr = np.array([area.ravel() for area in plan.region_areas_sr.values()])
    return {
        "coverage": coverage_table(availability, areas_sr, COVERAGE_LEVELS),
        "region_area": areas_sr,
    }


def frame(plan: Plan, variables: Series) -> xr.Dataset:
    """The variables, with the coordinates and attributes of this plan."""
    laid_out = {name: shaped(plan, VARIABLES[name], values) for name, values in variables.items()}
    dataset = xr.Dataset(laid_out, result_coordinates(plan))
    provenance = Provenance(
        title=f"SBAS service volume: {plan.scenario.name}",
        scenario=plan.scenario.model_dump_json(),
        input_checksums=plan.checksums,
    )
    run = RunAttributes(
        start=label(plan.epochs.start_s),
        step_s=plan.epochs.step_s,
        epochs=plan.epochs.total,
        frequency=plan.scenario.users.frequency,
        sizes={dim: dataset.sizes[dim] for dim in _SIZES_RECORDED if dim in dataset.sizes},
    )
    dataset = dataset.assign_attrs(provenance.written() | run.written() | plan.attributes)
    return with_remarks(dataset, plan.remarks)


def write(dataset: xr.Dataset, plan: Plan, spool: DiskSpool, path: Path) -> None:
    """Write the statistics, then pour the series in a slab at a time."""
    write_netcdf(portable(dataset, path.parent), path)
    with writing(path) as plain_path, netCDF4.Dataset(plain_path, "a") as file:
        for name in spool.layouts:
            variable, target = VARIABLES[name], None
            for slab in spool.slabs(name):
                dims, values, attributes = shaped(plan, variable, spool.rows(name, slab))
                if target is None:
                    attributes |= _naming_coordinates(dataset, dims)
                    compress = USER not in variable.dims  # Levels hardly do, and are the bulk.
                    target = _create(file, name, dims, values, attributes, compress)
                target[slab] = values


def _naming_coordinates(dataset: xr.Dataset, dims: list[str]) -> dict[str, str]:
    """The attribute by which CF ties a variable to its auxiliary coordinates."""
    names = [
        str(name)
        for name, coordinate in dataset.coords.items()
        if name not in dims and set(coordinate.dims) <= set(dims)
    ]
    return {"coordinates": " ".join(names)} if names else {}


def _create(
    file: netCDF4.Dataset,
    name: str,
    dims: list[str],
    slab: NDArray[Any],
    attributes: dict[str, str],
    compress: bool,
) -> Any:
    for dim, size in zip(dims, slab.shape, strict=True):
        if dim not in file.dimensions:
            file.createDimension(dim, size)
    options: dict[str, Any] = {"contiguous": True}
    if compress or not slab.size:
        options = {"zlib": True, "complevel": 1, "shuffle": False}
        options["chunksizes"] = [min(len(slab), 256), *(max(size, 1) for size in slab.shape[1:])]
    variable = file.createVariable(name, slab.dtype, dims, fill_value=False, **options)
    variable.set_var_chunk_cache(size=2**22)
    variable.setncatts(attributes)
    return variable


def _percentiles_m(plan: Plan, tally: Tally, spool: Spool, name: str, suffix: str) -> Floats:
    """With a suffix, over the epochs outside gaps; NaN if there are none."""
    percentiles = plan.scenario.output.percentiles
    epochs = plan.epochs.total
    users = len(plan.system.users)
    if suffix and tally.gap_epochs(epochs) == epochs:
        return np.full((len(percentiles), users), np.nan)
    if plan.scenario.output.store == "statistics":
        histogram = tally.totals[f"{name}_histogram{suffix}"]
        return histogram_percentiles(histogram, LEVEL_EDGES_M, percentiles)
    counted = spool.rows("recording_gap", slice(0, epochs)) == 0 if suffix else slice(None)
    size = max(_LEVELS_SORTED_AT_ONCE // epochs, 1)
    blocks = []
    for first in range(0, users, size):
        levels_m = spool.columns(name, slice(first, first + size))
        blocks.append(level_percentiles(levels_m[counted], percentiles))
    return np.concatenate(blocks, axis=1)
