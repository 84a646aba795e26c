"""Opening a stored result."""

import json
import os
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.errors import InputError
from svsim.inputs.sources import PathLike
from svsim.io.builtin import builtin_files
from svsim.io.faults import fault
from svsim.io.netcdf import open_netcdf
from svsim.protection.counting import coverage_table

RESULT = "result.nc"


def open_result(path: PathLike) -> xr.Dataset:
    """Open a `result.nc`, or the folder that holds one. Values are read when they are used."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"This is a {type(path).__name__}. Give the whole result of svsim.run, or its path."
        )
    if (given := Path(path)).is_dir() and not (given / RESULT).exists():
        inner = sorted(given.glob(f"*/{RESULT}"))
        remedy = (
            f"Name one result, such as {inner[0]}." if inner else "Name the folder of an svsim run."
        )
        raise fault(given, None, f"holds no {RESULT}. {remedy}")
    if not given.exists() and str(given) in builtin_files("scenarios"):
        raise InputError(
            f"{given} is a scenario. Run it first, and name its folder: outputs/{given}."
        )
    path = given / RESULT if given.is_dir() else given
    with open_netcdf(path, (), "a result of svsim run") as any_kind:
        if (kind := any_kind.attrs.get("svsim_kind", "result")) != "result":
            raise fault(
                path, None, f"is a {kind} dataset, not the result of a run. Name a result.nc."
            )
    needed = (
        "availability",
        "vpl_percentile",
        "hpl_percentile",
        "udrei_count",
        "service",
        "val",
        "hal",
    )
    result = open_netcdf(path, needed, "a result of svsim run")
    if not {"scenario", "epochs", "step_s", "start"} <= result.attrs.keys():
        result.close()
        raise fault(
            path, None, "has lost the attributes of a result. Name the file as svsim wrote it."
        )
    return result


def check_whole(result: xr.Dataset) -> None:
    """Statistics and titles speak of the whole run, and would be wrong for a selection from it."""
    whole = "scenario" in result.attrs and {"availability", "vpl_percentile"} <= result.keys()
    whole = whole and {"time", "service", "percentile", "region", "level"} & set(
        result.coords
    ) <= set(result.dims)
    whole = whole and result.sizes.get("time", result.attrs["epochs"]) == result.attrs["epochs"]
    # Release 1 recorded no sizes. There a selection of users shows in the coverage.
    sizes = json.loads(result.attrs.get("sizes", "{}"))
    whole = whole and all(result.sizes.get(dim) == size for dim, size in sizes.items())
    if whole and "coverage" in result:
        with np.errstate(invalid="ignore"):
            again = coverage_table(
                result["availability"].values, result["region_area"].values, result["level"].values
            )
        whole = np.allclose(again, result["coverage"].values, atol=1e-9)
    if not whole:
        raise InputError(
            "This is a selection from a result, and its statistics are those of the whole. Give the whole result of "
            "svsim.run, or run again with the span and users that you want."
        )
