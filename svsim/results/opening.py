"""Opening a stored result."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.errors import InputError
from svsim.inputs.sources import PathLike
from svsim.io.attributes import Attributes, Provenance, RunAttributes
from svsim.io.builtin import builtin_files
from svsim.io.faults import fault
from svsim.io.netcdf import open_netcdf
from svsim.results.reading import coverage_by_region
from svsim.scenario.portable import located
from svsim.simulation.variables import VARIABLES

RESULT = "result.nc"
_NEEDED = (
    "availability",
    "vpl_percentile",
    "hpl_percentile",
    "udrei_count",
    "service",
    "val",
    "hal",
)
_RISING_DIMS = ("time", "lat", "lon", "percentile", "level", "index")
_DIM_ORDER = {
    dim: place
    for place, dim in enumerate(
        (
            *("time", "region", "service", "level", "percentile", "sat", "igp", "index"),
            *("row", "col", "xyz", "term", "mt27_region", "mt27_field", "lat", "lon", "place"),
        )
    )
}
_LABELLED_DIMS = {"time", "service", "percentile", "region", "level"}


class _Kind(Attributes):
    """Read apart from the rest of the provenance, since a stranger's file may have any."""

    svsim_kind: str = "result"


def kind_of(dataset: xr.Dataset) -> str:
    """`result` for that of a run; other studies have kinds of their own."""
    return _Kind.of(dataset).svsim_kind


def open_result(path: PathLike) -> xr.Dataset:
    """Open the stored result of a run.

    Parameters
    ----------
    path : str or path
        A `result.nc`, or the folder that holds one.

    Returns
    -------
    xarray.Dataset
        The result, as docs/formats.md describes it. Values are read when they are used, so the
        file stays open until the dataset is closed. If another run replaces the file, an open
        dataset keeps its values, and a closed one refuses to read any more.
    """
    file = _result_file(path)
    with open_netcdf(file, (), "a result of svsim run") as dataset:
        kind = kind_of(dataset)
    if kind != "result":
        raise fault(file, None, f"is a {kind} dataset, not the result of a run. Name a result.nc.")
    result = open_netcdf(file, _NEEDED, "a result of svsim run")
    if not _describes_a_run(result):
        result.close()
        problem = "has lost the attributes of a result. Name the file as svsim wrote it."
        raise fault(file, None, problem)
    result.attrs = located(result).attrs  # A copy could not close the file.
    return result


def checked_whole(result: xr.Dataset) -> xr.Dataset:
    """In the order in which it was written, whatever was transposed or sorted since.

    Statistics and titles speak of the whole run, and would be wrong for a selection from it.
    """
    for dim in _RISING_DIMS:
        if dim in result.indexes and not result.indexes[dim].is_monotonic_increasing:
            result = result.sortby(dim)
    for name, variable in result.data_vars.items():
        dims = sorted(variable.dims, key=lambda dim: _DIM_ORDER.get(str(dim), -1))
        if name in VARIABLES and tuple(dims) != variable.dims:
            result = result.assign({name: variable.transpose(*dims)})
    if not _is_whole(result):
        raise InputError(
            "This is a selection from a result, and its statistics are those of the whole. Give "
            "the whole result of svsim.run, or run again with the span and users that you want."
        )
    return result


def _result_file(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"This is a {type(path).__name__}. Give the whole result of svsim.run, or its path."
        )
    given = Path(path)
    if not given.exists() and str(given) in builtin_files("scenarios"):
        raise InputError(
            f"{given} is a scenario. Run it first, and name its folder: outputs/{given}."
        )
    if not given.is_dir():
        return given
    if (given / RESULT).exists():
        return given / RESULT
    remedy = "Name the folder of an svsim run."
    inner = sorted(given.glob(f"*/{RESULT}"))
    if inner:
        remedy = f"Name one result, such as {inner[0]}."
    raise fault(given, None, f"holds no {RESULT}. {remedy}")


def _describes_a_run(dataset: xr.Dataset) -> bool:
    try:
        RunAttributes.of(dataset)
        return Provenance.of(dataset).scenario is not None
    except InputError:
        return False


def _is_whole(result: xr.Dataset) -> bool:
    if "availability" not in result or "vpl_percentile" not in result:
        return False
    if Provenance.of(result).scenario is None:
        return False
    # Selecting one label leaves a coordinate without its dimension.
    if any(dim in result.coords and dim not in result.dims for dim in _LABELLED_DIMS):
        return False
    if not all(index.is_unique for index in result.indexes.values()):
        return False
    run = RunAttributes.of(result)
    if result.sizes.get("time", run.epochs) != run.epochs:
        return False
    recorded_sizes = run.sizes or {}
    if any(result.sizes.get(dim) != size for dim, size in recorded_sizes.items()):
        return False
    if "coverage" not in result:
        return True
    # Release 1 recorded no sizes. There a selection of users shows in the coverage.
    with np.errstate(invalid="ignore"):
        expected = coverage_by_region(result)
    return np.allclose(expected, result["coverage"].values, atol=1e-9)
