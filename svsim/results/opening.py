"""Opening a stored result."""

from pathlib import Path

import xarray as xr

from svsim.inputs.sources import PathLike
from svsim.io.netcdf import open_netcdf
from svsim.io.text import fault

RESULT = "result.nc"


def open_result(path: PathLike) -> xr.Dataset:
    """Open a `result.nc`, or the folder that holds one. Values are read when they are used."""
    path = Path(path) / RESULT if Path(path).is_dir() else Path(path)
    if not path.exists() and (inner := sorted(path.parent.glob(f"*/{RESULT}"))):
        raise fault(path, None, f"no such file. Name one result, such as {inner[0]}.")
    with open_netcdf(path, (), "a result of svsim run") as any_kind:
        if (kind := any_kind.attrs.get("svsim_kind", "result")) != "result":
            raise fault(
                path, None, f"is a {kind} dataset, not the result of a run. For its figures, repeat its command."
            )
    needed = ("availability", "vpl_percentile", "hpl_percentile", "udrei_count", "service", "val", "hal")
    result = open_netcdf(path, needed, "a result of svsim run")
    if not {"scenario", "epochs", "step_s", "start"} <= result.attrs.keys():
        result.close()
        raise fault(path, None, "has lost the attributes of a result. Name the file as svsim wrote it.")
    return result
