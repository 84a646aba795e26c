"""Opening and writing netCDF files."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.errors import InputError
from svsim.io.attributes import FORMAT_VERSION
from svsim.io.faults import fault, reading
from svsim.io.netcdf_handles import Handle, library, path_for_writing, store_of

LATITUDE = {"units": "degrees_north", "standard_name": "latitude"}
LONGITUDE = {"units": "degrees_east", "standard_name": "longitude"}

_SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_MOST_VALUES_UNCOMPRESSED = 1000


def is_netcdf(path: Path) -> bool:
    with reading(path), path.open("rb") as stream:
        return stream.read(4) in _SIGNATURES


def time_coordinate(dim: str, moments: np.ndarray) -> tuple[str, np.ndarray, dict[str, str]]:
    attributes = {
        "standard_name": "time",
        "long_name": "GPS time",
        "units_metadata": "leap_seconds: none",
    }
    return dim, moments, attributes


def texts(variable: xr.DataArray) -> list[str]:
    """Names, however the file stores them."""
    names = []
    for value in variable.values.ravel():
        name = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        names.append(name.strip())
    return names


@contextmanager
def intact(path: Path, *, only_damage: bool = False) -> Iterator[None]:
    """Turn the netCDF library's complaints about a file into an input error.

    `only_damage` is for a block that does more than read. Its other errors are not the file's
    fault, and pass as they are.
    """
    try:
        yield
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, ValueError, OverflowError, AttributeError) as error:
        if only_damage and not _is_from_the_library(error):
            raise
        message = "the netCDF file is truncated or damaged. Copy or make it again."
        raise fault(path, None, message) from error


def _is_from_the_library(error: Exception) -> bool:
    """netCDF4 has no exception class of its own, so its errors are told by where they arose."""
    if isinstance(error, OSError) and error.errno and error.errno > 0:
        return False  # The system's, which it only passes on. Its own codes are negative.
    innermost = traceback.extract_tb(error.__traceback__)[-1]
    return Path(innermost.filename).parent.name == "netCDF4"


def open_netcdf(path: Path, required: Iterable[str], what: str) -> xr.Dataset:
    """The file, read lazily, if it has the variables that `what` needs."""
    if not is_netcdf(path):
        raise fault(path, None, f"is not a netCDF file. Name {what}.")
    handle = Handle(path)
    with intact(path), library():
        try:
            dataset = xr.open_dataset(store_of(handle), engine="store", decode_timedelta=False)
        except BaseException:
            handle.close()
            raise
    dataset.encoding["source"] = str(handle.path)
    if problem := _problem_with(dataset, required, what):
        dataset.close()
        raise fault(path, None, problem)
    return dataset


def _problem_with(dataset: xr.Dataset, required: Iterable[str], what: str) -> str | None:
    for name in required:
        if name not in dataset.variables:
            return f"has no variable {name}. Name {what}."
    version = dataset.attrs.get("format_version", FORMAT_VERSION)
    if "svsim_kind" in dataset.attrs and str(version) != str(FORMAT_VERSION):
        return "was written by a newer svsim. Upgrade svsim to read it."
    return None


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """Write a dataset in a form that follows the CF conventions."""
    encoding = {}
    for name, variable in dataset.variables.items():
        encoding[name] = _encoding(str(name), variable)
        if name in dataset.coords:
            encoding[name]["_FillValue"] = None
    # Dask's threads could read nothing while this one has the library.
    in_memory = dataset.drop_encoding().compute()
    with writing(path) as plain_path:
        in_memory.to_netcdf(plain_path, engine="netcdf4", encoding=encoding)


def _encoding(name: str, variable: xr.Variable) -> dict[str, object]:
    is_time = variable.dtype.kind == "M"
    is_text = variable.dtype.kind in "UOT"
    if is_time:
        first = np.datetime_as_string(variable.values.min(), unit="s")
        return {
            "units": f"seconds since {first.replace('T', ' ')}",
            "calendar": "standard",
            "dtype": "float64",
            "_FillValue": None,
        }
    if is_text:
        return {"dtype": "S1", "char_dim_name": f"{name}_length"}
    if variable.size > _MOST_VALUES_UNCOMPRESSED:
        return {"zlib": True, "complevel": 1}
    return {}


@contextmanager
def writing(path: Path) -> Iterator[str]:
    """Yield the path to give the netCDF library. It reports a full disk as a RuntimeError."""
    try:
        with path_for_writing(path) as plain_path:
            yield plain_path
    except RuntimeError as error:
        raise OSError(
            f"{path.name} could not be written ({error}); the disk may be full"
        ) from error
