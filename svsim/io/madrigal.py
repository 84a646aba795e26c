"""Madrigal's line-of-sight TEC, as CSV or as HDF5."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array
from svsim.errors import some
from svsim.geometry.gpstime import gps_seconds
from svsim.io.cells import Table
from svsim.io.faults import fault
from svsim.io.measurement_columns import Stated, with_system
from svsim.io.netcdf import intact
from svsim.io.netcdf_handles import Handle, library
from svsim.io.positions import positions_deg
from svsim.truth.background import L1_M_PER_TECU

NEEDS = ("gps_site", "sat_id", "gdlatr", "gdlonr", "azm", "elm", "los_tec")
COLUMNS = dict.fromkeys((*NEEDS, "ut1_unix", "datetime", "gnss_type", "dlos_tec"), "")
MOST_ROWS = 20_000_000

_FIELDS = {
    "gdlatr": "lat_deg",
    "gdlonr": "lon_deg",
    "azm": "azimuth_deg",
    "elm": "elevation_deg",
    "los_tec": "delay_m",
    "dlos_tec": "sigma_m",
}
_FACTORS = {"delay_m": L1_M_PER_TECU, "sigma_m": L1_M_PER_TECU}
_TEXT_LENGTHS = {"gps_site": 4, "gnss_type": 8}
_WHOLE_TEXT = re.compile(rb"[ -~]{2,}")
ROWS_AT_ONCE = 200_000
_REMEDY = "Download the line-of-sight TEC as CSV."


def from_madrigal_table(table: Table) -> Stated:
    time_s = _times_s(table)
    lat_deg, lon_deg = positions_deg(table, "gdlatr", "gdlonr")
    found: dict[str, NDArray[Any]] = {
        "gps_site": np.array(table.names("gps_site")),
        "sat_id": table.numbers("sat_id", 0, 999),
        "gdlatr": lat_deg,
        "gdlonr": lon_deg,
        "azm": table.numbers("azm", -360, 360, gaps=True),
        "elm": table.numbers("elm", -90, 90, gaps=True),
        "los_tec": table.numbers("los_tec", gaps=True),
    }
    if "gnss_type" in table:
        found["gnss_type"] = np.array(table.names("gnss_type"))
    if "dlos_tec" in table:
        found["dlos_tec"] = table.numbers("dlos_tec", gaps=True)
    return _stated(time_s, found)


def _times_s(table: Table) -> Array:
    if "ut1_unix" in table:
        return _from_unix_s(table.numbers("ut1_unix", 3.16e8, 7e9))
    if "datetime" in table:
        return table.times_s("datetime")
    raise fault(table.path, None, "has no column ut1_unix or datetime. Export one of them.")


def _from_unix_s(unix_s: Array) -> Array:
    """The stamps are the receivers', and are taken as GPS time."""
    return unix_s + gps_seconds("1970-01-01")


def _stated(time_s: Array, found: Mapping[str, NDArray[Any]]) -> Stated:
    systems = found["gnss_type"].tolist() if "gnss_type" in found else ["gps"] * len(time_s)
    sats = [
        with_system(system, f"{prn:.0f}")
        for system, prn in zip(systems, found["sat_id"].tolist(), strict=True)
    ]
    columns = {field: found[name] for name, field in _FIELDS.items() if name in found}
    columns |= {"time_s": time_s, "station": found["gps_site"], "sat": np.array(sats)}
    return Stated(columns, _FACTORS)


def read_madrigal_hdf5(path: Path) -> Stated | None:
    """None for a file that is not Madrigal's."""
    with intact(path), _opened(path) as file:
        if "Data" not in file.groups or "time" in file.variables:
            return None
        records = file["Data"].variables.get("Table Layout")
        names = _checked_names(path, records)
        records.set_auto_maskandscale(False)
        records.set_auto_chartostring(False)
        blocks = []
        for first in range(0, len(records), ROWS_AT_ONCE):
            block = records[first : first + ROWS_AT_ONCE]
            blocks.append({name: _column(path, block, name) for name in names})
    found = {name: np.concatenate([block[name] for block in blocks]) for name in names}
    return _stated(_from_unix_s(found["ut1_unix"]), found)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with library(), closing(Handle(path)) as handle:
        with warnings.catch_warnings():
            # These are about Madrigal's notes. A data table that is skipped is refused later.
            warnings.filterwarnings("ignore", "WARNING: .*unsupported compound")
            file = handle.acquire()
        yield file


def _checked_names(path: Path, records: Any) -> list[str]:
    """Those of the table's columns that are read."""
    if records is None or records.ndim != 1 or not len(records):
        problem = "looks like Madrigal's HDF5, but has no Data/Table Layout that can be read."
        raise fault(path, None, f"{problem} {_REMEDY}")
    present = records.dtype.names or ()
    if lacking := [name for name in (*NEEDS, "ut1_unix") if name not in present]:
        raise fault(path, None, f"is Madrigal's HDF5, but lacks {some(lacking)}. {_REMEDY}")
    if len(records) > MOST_ROWS:
        problem = f"has {len(records):,} rows, and the limit is {MOST_ROWS:,}."
        raise fault(path, None, f"{problem} Have Madrigal cut it to a region or some hours.")
    return [name for name in COLUMNS if name in present and name != "datetime"]


def _column(path: Path, block: NDArray[Any], name: str) -> NDArray[Any]:
    if name not in _TEXT_LENGTHS:
        return block[name].astype(float)
    texts = _whole_texts(block, name)
    if not all(_WHOLE_TEXT.fullmatch(text) for text in np.unique(texts)):
        raise fault(path, None, f"{name} cannot be read from this HDF5 of Madrigal's. {_REMEDY}")
    return texts.astype(str)


def _whole_texts(block: NDArray[Any], name: str) -> NDArray[np.bytes_]:
    """netCDF4 declares HDF5's strings as one letter long, though each record holds them whole."""
    assert block.dtype.fields is not None
    offsets = {field: layout[1] for field, layout in block.dtype.fields.items()}
    start = offsets[name]
    end = min((offset for offset in offsets.values() if offset > start), default=block.itemsize)
    length = min(_TEXT_LENGTHS[name], end - start)
    records = block.view(np.uint8).reshape(len(block), -1)
    letters = records[:, start : start + length].copy()
    return np.strings.strip(letters.view(f"S{length}").ravel())
