"""Opening and writing netCDF files."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import FORMAT_VERSION
from svsim.io.faults import fault, reading

LATITUDE = {"units": "degrees_north", "standard_name": "latitude"}
LONGITUDE = {"units": "degrees_east", "standard_name": "longitude"}


def is_netcdf(path: Path) -> bool:
    with reading(path), path.open("rb") as stream:
        return stream.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


def time_coordinate(dim: str, moments: np.ndarray) -> tuple[str, np.ndarray, dict[str, str]]:
    return (
        dim,
        moments,
        {"standard_name": "time", "long_name": "GPS time", "units_metadata": "leap_seconds: none"},
    )


def texts(variable: xr.DataArray) -> list[str]:
    """Names, however the file stores them."""
    return [
        (name.decode(errors="replace") if isinstance(name, bytes) else str(name)).strip()
        for name in variable.values.ravel()
    ]


@contextmanager
def intact(path: Path, *, only_damage: bool = False) -> Iterator[None]:
    """Turn the netCDF library's complaints about a file into an input error.

    `only_damage` is for a block that does more than read, whose other errors are not the file's fault.
    """
    try:
        yield
    except (OSError, RuntimeError, KeyError, ValueError, OverflowError, AttributeError) as error:
        if only_damage and "NetCDF" not in str(error):
            raise
        if type(error).__module__.startswith("svsim"):
            raise
        raise fault(
            path, None, "the netCDF file is truncated or damaged. Copy or make it again."
        ) from error


def open_netcdf(path: Path, required: Iterable[str], what: str) -> xr.Dataset:
    """The file, read lazily, if it has the variables that `what` needs."""
    if not is_netcdf(path):
        raise fault(path, None, f"is not a netCDF file. Name {what}.")
    with intact(path):
        dataset = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False)
    problem = None
    if missing := [name for name in required if name not in dataset.variables]:
        problem = f"has no variable {missing[0]}. Name {what}."
    elif (
        str(dataset.attrs.get("format_version", FORMAT_VERSION)) != str(FORMAT_VERSION)
        and "svsim_kind" in dataset.attrs
    ):
        problem = "was written by a newer svsim. Upgrade svsim to read it."
    if problem:
        dataset.close()
        raise fault(path, None, problem)
    return dataset


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """Write a dataset in a form that follows the CF conventions."""
    encoding: dict[str, dict[str, object]] = {}
    for name, variable in dataset.variables.items():
        own: dict[str, object] = {"_FillValue": None} if name in dataset.coords else {}
        if variable.dtype.kind == "M":
            first = np.datetime_as_string(variable.values.min(), unit="s").replace("T", " ")
            own |= {
                "units": f"seconds since {first}",
                "calendar": "standard",
                "dtype": "float64",
                "_FillValue": None,
            }
        elif variable.dtype.kind in "UOT":
            own |= {"dtype": "S1", "char_dim_name": f"{name}_length"}
        elif variable.size > 1000:
            own |= {"zlib": True, "complevel": 1}
        encoding[str(name)] = own
    with writing(path):
        dataset.drop_encoding().to_netcdf(path, engine="netcdf4", encoding=encoding)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """The netCDF library reports a full disk as a RuntimeError."""
    try:
        yield
    except RuntimeError as error:
        raise OSError(
            f"{path.name} could not be written ({error}); the disk may be full"
        ) from error
