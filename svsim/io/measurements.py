"""Tables of slant delays: their layout in netCDF, and what is checked of any table."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.arrays import Flags
from svsim.errors import InputError, some
from svsim.geometry.frames import geodetic_to_ecef_m
from svsim.geometry.gpstime import to_datetime64
from svsim.geometry.sites import first_at_site
from svsim.io.attributes import Provenance
from svsim.io.faults import fault
from svsim.io.madrigal import read_madrigal_hdf5
from svsim.io.measurement_columns import OPTIONAL, Columns, Stated, sat_names
from svsim.io.measurement_epochs import check_shared_epochs, on_shared_epochs
from svsim.io.measurement_text import read_text_columns
from svsim.io.netcdf import (
    LATITUDE,
    LONGITUDE,
    intact,
    is_netcdf,
    open_netcdf,
    texts,
    time_coordinate,
)
from svsim.io.netcdf_units import gps_times_s, stated_unit, unit_factor, valid_values
from svsim.io.spelling import folded
from svsim.io.units import DEGREES, DEGREES_EAST, DEGREES_NORTH, L1_METRES, METRES
from svsim.remarks import note, warn
from svsim.truth.measurements import Measurements, joined
from svsim.truth.receivers import SAME_SITE_M

# Each field of `Measurements`, with its variable in netCDF and that variable's attributes.
VARIABLES = {
    "lat_deg": ("lat", {"long_name": "latitude of the station", **LATITUDE}),
    "lon_deg": ("lon", {"long_name": "longitude of the station", **LONGITUDE}),
    "azimuth_deg": ("azimuth", {"long_name": "azimuth of the satellite", "units": "degree"}),
    "elevation_deg": ("elevation", {"long_name": "elevation of the satellite", "units": "degree"}),
    "delay_m": (
        "slant_delay",
        {"long_name": "ionospheric delay along the ray at L1", "units": "m"},
    ),
    "sigma_m": ("sigma", {"long_name": "standard error of the slant delay", "units": "m"}),
    "station_bias_m": (
        "station_bias",
        {"long_name": "standard error common to the rays of the station", "units": "m"},
    ),
    "sat_bias_m": (
        "satellite_bias",
        {"long_name": "standard error common to the rays of the satellite", "units": "m"},
    ),
    "height_m": ("height", {"long_name": "height of the station", "units": "m"}),
}
_UNITS = {
    "lat_deg": DEGREES_NORTH,
    "lon_deg": DEGREES_EAST,
    "azimuth_deg": DEGREES,
    "elevation_deg": DEGREES,
    "delay_m": L1_METRES,
    "sigma_m": L1_METRES,
    "station_bias_m": L1_METRES,
    "sat_bias_m": L1_METRES,
    "height_m": METRES,
}
_NOT_REQUIRED = (*OPTIONAL, "height_m")
REQUIRED_VARIABLES = [name for field, (name, _) in VARIABLES.items() if field not in _NOT_REQUIRED]
_LEAST_DELAY_M = -50.0
_LARGEST_DELAY_M = 1000.0
# 99, 99.9 and so on, up to 99999.999.
FILL_VALUES = [
    round(10**digits - 10.0**-decimals, 4) for digits in (2, 3, 4, 5) for decimals in range(4)
]
_MOST_MOVEMENT_M = 20e3


def read_measurements(paths: Sequence[Path]) -> Measurements:
    """The usable rows of all files, each ray once."""
    contents = {path: _read_file(path) for path in paths}
    table = joined([_checked(path, contents[path]) for path in paths])
    rows = len(table)
    table = table.select(_is_usable(table))
    usable_rows = len(table)
    if not usable_rows:
        raise InputError(
            f"{some(map(str, paths))}: none of the {rows} rows is usable. "
            "Each needs a delay, a σ, an azimuth and an elevation above zero.",
        )
    files = some(path.name for path in paths)
    table = on_shared_epochs(files, _each_station_once(files, table))
    # What svsim has stored always opens.
    may_refuse = not all(stated.is_by_svsim for stated in contents.values())
    check_shared_epochs(files, table, may_refuse=may_refuse)

    # Of the rows for one ray the best is kept, whatever their order in the files.
    order = np.lexsort((table.delay_m, table.sigma_m, table.sat, table.station, table.time_s))
    table = table.select(order)
    table = table.select(~table.repeats())
    note(
        f"{len(table):,} measurements from {len(np.unique(table.station))} stations at "
        f"{len(table.epochs_s):,} epochs, after dropping {rows - usable_rows:,} rows without "
        f"usable values and {usable_rows - len(table):,} duplicates.",
    )
    return table


def _read_file(path: Path) -> Stated:
    if is_netcdf(path):
        return read_madrigal_hdf5(path) or _from_netcdf(path)
    return read_text_columns(path)


def _checked(path: Path, stated: Stated) -> Measurements:
    _check_units_of_errors(path, stated)
    columns = stated.converted()
    _check_times_and_places(path, columns)
    _check_degrees(path, columns)
    columns["delay_m"] = np.where(_has_fill_value(path, stated), np.nan, columns["delay_m"])
    return named(columns)


def _check_units_of_errors(path: Path, stated: Stated) -> None:
    if stated.factors.get("delay_m", 1) == 1:
        return
    for field in OPTIONAL:
        if field in stated.columns and field not in stated.factors:
            name, _ = VARIABLES[field]
            problem = f"{name} has no unit, and could be in metres or in that of the delays."
            raise fault(path, None, f"{problem} State it.")


def _check_times_and_places(path: Path, columns: Columns) -> None:
    is_on_globe = (np.abs(columns["lat_deg"]) <= 90) & (np.abs(columns["lon_deg"]) <= 360)
    has_time = columns["time_s"] >= 0
    if not (is_on_globe & has_time).all():
        problem = "a time is missing, or a station is off the globe."
        raise fault(path, None, f"{problem} Latitude and longitude may be swapped.")


def _is_usable(table: Measurements) -> Flags:
    has_delay = (table.delay_m > _LEAST_DELAY_M) & (table.delay_m < _LARGEST_DELAY_M)
    error_m = np.hypot(table.sigma_m, table.station_bias_m)
    has_sigma = (table.sigma_m >= 0) & (error_m < _LARGEST_DELAY_M)
    is_above_horizon = (table.elevation_deg > 0) & (table.elevation_deg <= 90)
    has_the_rest = np.isfinite(table.azimuth_deg) & np.isfinite(table.sat_bias_m + table.height_m)
    return has_delay & has_sigma & is_above_horizon & has_the_rest


def _check_degrees(path: Path, columns: Columns) -> None:
    for angle, most_rad in (("elevation", np.pi / 2), ("azimuth", 2 * np.pi)):
        values = columns[f"{angle}_deg"]
        sizes = np.unique(np.abs(values[np.isfinite(values)]))
        if len(sizes) > 4 and sizes[-1] <= most_rad + 0.01:
            problem = f"no {angle} is above {sizes[-1]:.2f}, so they look like radians."
            raise fault(path, None, f"{problem} Give degrees.")


def _has_fill_value(path: Path, stated: Stated) -> Flags:
    names = [name for name in ("delay_m", *OPTIONAL) if name in stated.columns]
    sizes = np.abs([stated.columns[name] for name in names])
    is_filled = np.asarray(np.isin(sizes.round(4), FILL_VALUES).any(axis=0))
    count = np.count_nonzero(is_filled)
    if count:
        warn(f"{path.name}: {count:,} rows hold a fill value such as -999, and are left out.")
    return is_filled


def _each_station_once(files: str, table: Measurements) -> Measurements:
    """A second spelling of a name would count as a second witness of the same ray."""
    stations, first_row, of_row = np.unique(table.station, return_index=True, return_inverse=True)
    names = np.array(table.station_names)[stations]
    position_m = geodetic_to_ecef_m(table.lat_deg, table.lon_deg)
    first_position_m = position_m[first_row]
    moved_m = np.linalg.norm(position_m - first_position_m[of_row], axis=1)
    if moved_m.max() > _MOST_MOVEMENT_M:
        name = names[of_row[moved_m.argmax()]]
        raise InputError(
            f"{files}: the station {name} is at places {moved_m.max() / 1e3:.0f} km apart. "
            "lat and lon must be the station's, not the pierce point's, and each station needs a "
            "name of its own.",
        )

    # For each station, the first at its site, and the first there that has its name.
    site = first_at_site(first_position_m, SAME_SITE_M)
    keys = list(zip(site, map(_plain_name, names), strict=True))
    original = np.array([keys.index(key) for key in keys])

    respelt = np.flatnonzero(original != np.arange(len(original)))
    if len(respelt):
        pairs = some(f"{names[station]} is {names[original[station]]}" for station in respelt)
        warn(f"{files}: a station has two spellings, and counts once ({pairs}).")
    sharing = np.flatnonzero(site[original] != original)
    if len(sharing):
        pairs = some(f"{names[station]} with {names[site[station]]}" for station in sharing)
        remark = warn if len(sharing) > 0.1 * len(site) else note
        remark(
            f"{files}: receivers share a site ({pairs}). "
            "Each counts as a station, so bounds near them are optimistic.",
            "validity",
        )
    return replace(table, station=stations[original][of_row])


def _plain_name(name: str) -> str:
    """
    >>> _plain_name("ALGO00CAN"), _plain_name("Zürich-1")
    ('algo', 'zurich1')
    """
    name = folded(unicodedata.normalize("NFKD", name))
    return name[:4] if re.fullmatch(r"\w{4}\d\d[a-z]{3}", name) else name


def measurement_dataset(table: Measurements) -> xr.Dataset:
    """The netCDF layout: one entry of the dimension `ray` for each measurement."""
    variables = {}
    for field, (name, attributes) in VARIABLES.items():
        variables[name] = ("ray", getattr(table, field), attributes)
    coordinates = {
        "time": time_coordinate("ray", to_datetime64(table.time_s)),
        "station": ("ray", np.array(table.station_names)[table.station], {"long_name": "station"}),
        "sat": ("ray", np.array(table.sat_names)[table.sat], {"long_name": "satellite"}),
    }
    provenance = Provenance(title="Ionospheric slant delays", svsim_kind="measurements")
    return xr.Dataset(variables, coordinates, provenance.written()).set_coords(["lat", "lon"])


def named(columns: Columns) -> Measurements:
    station_names, columns["station"] = np.unique(columns["station"], return_inverse=True)
    sats, columns["sat"] = np.unique(columns["sat"], return_inverse=True)
    columns = {name: np.zeros(len(columns["sat"])) for name in OPTIONAL} | columns
    return Measurements(tuple(station_names.tolist()), tuple(sats.tolist()), **columns)


def _from_netcdf(path: Path) -> Stated:
    required = ["time", "station", "sat", *REQUIRED_VARIABLES]
    expected = "a measurement table, such as svsim measure writes"
    with open_netcdf(path, required, expected) as file, intact(path):
        given = {field: name for field, (name, _) in VARIABLES.items() if name in file.variables}
        layouts = {file[name].dims for name in (*required, *given.values())}
        time = file["time"]
        if len(layouts) > 1 or time.ndim != 1 or time.dtype.kind != "M":
            problem = f"{', '.join(required)} must share one dimension, and time must be a date."
            raise fault(path, None, f"{problem} Correct the file.")
        columns: Columns = {field: valid_values(file[name]) for field, name in given.items()}
        factors = {
            field: unit_factor(path, file[name], _UNITS[field])
            for field, name in given.items()
            if stated_unit(file[name])
        }
        columns["time_s"] = gps_times_s(path, file)
        columns["station"] = np.array(texts(file["station"]), str)
        columns["sat"] = sat_names(texts(file["sat"]))
    return Stated(columns, factors, is_by_svsim="svsim_kind" in file.attrs)
