"""What a netCDF variable's attributes say of its unit, its range and its time scale."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.arrays import Array
from svsim.geometry.gpstime import leap_seconds, to_seconds
from svsim.io.faults import fault
from svsim.io.units import Units
from svsim.remarks import note

_SCALE_ATTRIBUTES = ("time_system", "time_scale", "timescale", "time_zone", "timezone")
_GPS = ("GPS", "GPST", "GPS TIME")
_UTC = ("UTC", "UT", "GMT", "Z")
# What follows the date and the time of day in "seconds since 2020-01-01 00:00:00 +09:00".
_ZONE = re.compile(r"since\s+\d+-\d+-\d+(?:[T\s]+\d[\d:.]*)?\s*(?P<zone>.*)")
_OFFSET = re.compile(r"[-+]\d\d(:?\d\d)?")
_GPS_ORIGIN = re.compile(r"since\s+1980-0?1-0?6")


def stated_unit(variable: xr.DataArray) -> str:
    """Empty if there is none."""
    attributes = {str(name).lower(): value for name, value in variable.attrs.items()}
    return str(attributes.get("units", attributes.get("unit", "")))


def valid_values(variable: xr.DataArray) -> Array:
    """NaN outside the range that CF's attributes call valid, which xarray does not apply."""
    attributes = variable.attrs
    low, high = np.ravel(attributes.get("valid_range", (-np.inf, np.inf)))
    # The limits are those of the values as they are stored.
    scale = variable.encoding.get("scale_factor", 1)
    values = variable.values.astype(float)
    stored = (values - variable.encoding.get("add_offset", 0)) / scale
    if np.dtype(variable.encoding.get("dtype", float)).kind in "iu":
        stored = stored.round()
    is_valid = stored >= np.asarray(attributes.get("valid_min", low), float)
    is_valid &= stored <= np.asarray(attributes.get("valid_max", high), float)
    return np.where(is_valid, values, np.nan)


def unit_factor(path: Path, variable: xr.DataArray, units: Units) -> float:
    """From the variable's unit to svsim's."""
    unit = stated_unit(variable)
    factor = units.factor(unit)
    if factor is None:
        raise fault(path, None, units.refusal(str(variable.name), unit))
    return factor


def gps_times_s(path: Path, dataset: xr.Dataset) -> Array:
    """The variable `time`, which is GPS time unless the file says otherwise."""
    time_s = to_seconds(dataset["time"].values)
    scale = _time_scale(path, dataset)
    if scale in _GPS:
        return time_s
    if scale not in _UTC:
        message = f"time is in {scale!r}, which svsim cannot convert. Give GPS time or UTC."
        raise fault(path, None, message)
    note(f"{path.name}: its times are UTC, and have been turned into GPS time.")
    return time_s + leap_seconds(time_s)


def _time_scale(path: Path, dataset: xr.Dataset) -> str:
    time = dataset["time"]
    units = str(time.encoding.get("units", ""))
    zone = _zone(path, units)
    for attributes in (time.attrs, dataset.attrs):
        for name, value in attributes.items():
            if str(name).lower() in _SCALE_ATTRIBUTES:
                return str(value).strip().upper()
    if named := re.search(r"\b(GPS|UTC|TAI\b)", str(time.attrs.get("long_name", "")).upper()):
        return named.group()
    if getattr(time.dtype, "tz", None):
        return "UTC"
    # GPS seconds are often said to count from 1980-01-06 UTC, when the two scales agreed.
    return zone if zone and not _GPS_ORIGIN.search(units) else "GPS"


def _zone(path: Path, units: str) -> str:
    """The time scale that the units name, if any. xarray has already taken off an offset."""
    match = _ZONE.search(units)
    zone = match["zone"].strip().upper() if match else ""
    if _OFFSET.fullmatch(zone):
        return "UTC"
    if zone not in ("", *_GPS, *_UTC):
        message = f"time has the zone {zone!r}. Write it as an offset like +09:00, or as UTC."
        raise fault(path, None, message)
    return zone
