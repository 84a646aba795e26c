"""Tables of slant delays: svsim's own as CSV or netCDF, and Madrigal's line-of-sight CSV."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from svsim.errors import InputError, some
from svsim.geometry.frames import geodetic_to_ecef_m
from svsim.geometry.gpstime import gps_seconds, to_datetime64, to_seconds
from svsim.geometry.orbits import SYSTEM_LETTERS
from svsim.geometry.sites import first_at_site
from svsim.io.attributes import Provenance
from svsim.io.cells import Table
from svsim.io.faults import fault
from svsim.io.netcdf import (
    LATITUDE,
    LONGITUDE,
    intact,
    is_netcdf,
    open_netcdf,
    texts,
    time_coordinate,
)
from svsim.io.positions import POSITION_COLUMNS, positions_deg
from svsim.io.spelling import folded
from svsim.io.table import find_table, no_table
from svsim.io.text import read_text
from svsim.remarks import note, warn
from svsim.truth.background import L1_M_PER_TECU
from svsim.truth.measurements import Measurements, joined
from svsim.truth.receivers import SAME_SITE_M

_Columns = dict[str, NDArray[Any]]

_OWN_COLUMNS = {
    "time": "gpstime epoch datetime date timestamp",
    "station": "site receiver stationname",
    "sat": "satellite sv prn",
    "lat": f"{POSITION_COLUMNS['lat']} stationlat stationlatdeg",
    "lon": f"{POSITION_COLUMNS['lon']} stationlon stationlondeg",
    "azimuth_deg": "azimuth az azdeg",
    "elevation_deg": "elevation el eldeg elev",
    "slant_delay_m": "slantdelay",
    "sigma_m": "sigma",
    "station_bias_m": "stationbias",
}
_MADRIGAL_NEEDS = ("gps_site", "sat_id", "gdlatr", "gdlonr", "azm", "elm", "los_tec")
_MADRIGAL_COLUMNS = dict.fromkeys(
    (*_MADRIGAL_NEEDS, "ut1_unix", "datetime", "gnss_type", "dlos_tec"), ""
)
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
_OPTIONAL = ("sigma_m", "station_bias_m")
_ONLY_IN_NETCDF = ("sat_bias_m", "height_m")
REQUIRED_VARIABLES = [
    name for field, (name, _) in VARIABLES.items() if field not in _OPTIONAL + _ONLY_IN_NETCDF
]
_LEAST_DELAY_M, _LARGEST_DELAY_M = -50.0, 1000.0
FILL_VALUES = [
    round(10**digits - 10.0**-decimals, 4) for digits in (2, 3, 4, 5) for decimals in range(4)
]
_MOST_MOVEMENT_M = 20e3


def read_measurements(paths: Sequence[Path]) -> Measurements:
    """The usable rows of all files, each ray once."""
    table = joined(
        [
            named(_checked(path, _from_netcdf(path) if is_netcdf(path) else _from_text(path)))
            for path in paths
        ]
    )
    rows = len(table)
    table = table.select(
        (table.delay_m > _LEAST_DELAY_M) & (table.delay_m < _LARGEST_DELAY_M) & (table.sigma_m >= 0)
        & (np.hypot(table.sigma_m, table.station_bias_m) < _LARGEST_DELAY_M)
        & np.isfinite(table.sat_bias_m + table.height_m)
        & (table.elevation_deg > 0) & (table.elevation_deg <= 90) & np.isfinite(table.azimuth_deg)
    )  # fmt: skip
    if not len(table):
        raise InputError(
            f"{some(map(str, paths))}: none of the {rows} rows is usable. Each needs a delay, a σ, an azimuth "
            "and an elevation above zero."
        )
    unusable, table = (
        rows - len(table),
        _each_station_once(some(path.name for path in paths), table),
    )
    # Of the rows for one ray the best is kept, whatever their order in the files.
    table = table.select(
        np.lexsort((table.delay_m, table.sigma_m, table.sat, table.station, table.time_s))
    )
    table = table.select(~table.repeats())
    note(
        f"{len(table):,} measurements from {len(np.unique(table.station))} stations at {len(table.epochs_s):,} epochs, "
        f"after dropping {unusable:,} rows without usable values and {rows - unusable - len(table):,} duplicates."
    )
    return table


def _checked(path: Path, columns: _Columns) -> _Columns:
    """Without fill values. Refused if the angles cannot be degrees."""
    for name, most in (("elevation_deg", np.pi / 2), ("azimuth_deg", 2 * np.pi)):
        if (
            len(angles := np.unique(np.abs(columns[name][np.isfinite(columns[name])]))) > 4
            and angles[-1] <= most + 0.01
        ):
            raise fault(
                path,
                None,
                f"no {name[:-4]} is above {angles[-1]:.2f}, so they look like radians. Give degrees.",
            )
    values_m = np.abs([columns[name] for name in ("delay_m", *_OPTIONAL) if name in columns])
    filled = (
        sum(
            np.isin((values_m / unit).round(4), FILL_VALUES).any(axis=0)
            for unit in (1, L1_M_PER_TECU)
        )
        > 0
    )
    if count := np.count_nonzero(filled):
        warn(f"{path.name}: {count:,} rows hold a fill value such as -999, and are left out.")
    return columns | {"delay_m": np.where(filled, np.nan, columns["delay_m"])}


def _each_station_once(files: str, table: Measurements) -> Measurements:
    """A second spelling of a name would count as a second witness of the same ray."""
    stations, first, own = np.unique(table.station, return_index=True, return_inverse=True)
    position_m, names = (
        geodetic_to_ecef_m(table.lat_deg, table.lon_deg),
        np.array(table.station_names)[stations],
    )
    if (
        moved_m := np.linalg.norm(position_m - position_m[first][own], axis=1)
    ).max() > _MOST_MOVEMENT_M:
        raise InputError(
            f"{files}: the station {names[own[moved_m.argmax()]]} is at places {moved_m.max() / 1e3:.0f} km apart. "
            "lat and lon must be the station's, not the pierce point's, and each station needs a name of its own."
        )
    site = first_at_site(position_m[first], SAME_SITE_M)
    keys = [(own_site, _plain_name(name)) for own_site, name in zip(site, names, strict=True)]
    same = np.array([keys.index(key) for key in keys])
    if len(others := np.flatnonzero(same != np.arange(len(same)))):
        pairs = some(f"{names[other]} is {names[same[other]]}" for other in others)
        warn(f"{files}: a station has two spellings, and counts once ({pairs}).")
    if len(others := np.flatnonzero(site[same] != same)):
        pairs = some(f"{names[other]} with {names[site[other]]}" for other in others)
        said = f"{files}: receivers share a site ({pairs}). Each counts as a station, so bounds near them are optimistic."
        (warn if len(others) > 0.1 * len(site) else note)(said)
    return replace(table, station=stations[same][own])


def _plain_name(name: str) -> str:
    """
    >>> _plain_name("ALGO00CAN"), _plain_name("Zürich-1")
    ('algo', 'zurich1')
    """
    name = folded(unicodedata.normalize("NFKD", name))
    return name[:4] if re.fullmatch(r"\w{4}\d\d[a-z]{3}", name) else name


def measurement_dataset(table: Measurements) -> xr.Dataset:
    """The netCDF layout: one entry of the dimension `ray` for each measurement."""
    variables = {
        name: ("ray", getattr(table, field), attributes)
        for field, (name, attributes) in VARIABLES.items()
    }
    coordinates = {
        "time": time_coordinate("ray", to_datetime64(table.time_s)),
        "station": ("ray", np.array(table.station_names)[table.station], {"long_name": "station"}),
        "sat": ("ray", np.array(table.sat_names)[table.sat], {"long_name": "satellite"}),
    }
    return xr.Dataset(
        variables,
        coordinates,
        Provenance(title="Ionospheric slant delays", svsim_kind="measurements").written(),
    ).set_coords(["lat", "lon"])


def named(columns: _Columns) -> Measurements:
    station_names, columns["station"] = np.unique(columns["station"], return_inverse=True)
    sat_names, columns["sat"] = np.unique(columns["sat"], return_inverse=True)
    columns = {name: np.zeros(len(columns["sat"])) for name in _OPTIONAL} | columns
    return Measurements(tuple(station_names.tolist()), tuple(sat_names.tolist()), **columns)


def _from_netcdf(path: Path) -> _Columns:
    required = ["time", "station", "sat", *REQUIRED_VARIABLES]
    with (
        open_netcdf(path, required, "a measurement table, such as svsim measure writes") as file,
        intact(path),
    ):
        given = {field: name for field, (name, _) in VARIABLES.items() if name in file.variables}
        if (
            len({file[name].dims for name in (*required, *given.values())}) > 1
            or file["time"].ndim != 1
            or file["time"].dtype.kind != "M"
        ):
            raise fault(
                path,
                None,
                f"{', '.join(required)} must share one dimension, and time must be a date. Correct the file.",
            )
        columns = {field: file[name].values.astype(float) for field, name in given.items()}
        columns |= {
            "time_s": to_seconds(file["time"].values),
            **{name: np.array(texts(file[name]), str) for name in ("station", "sat")},
        }
    if not (
        (np.abs(columns["lat_deg"]) <= 90)
        & (np.abs(columns["lon_deg"]) <= 360)
        & (columns["time_s"] >= 0)
    ).all():
        raise fault(
            path,
            None,
            "a time is missing, or a station is off the globe. Latitude and longitude may be swapped.",
        )
    return columns


def _from_text(path: Path) -> _Columns:
    text = read_text(path)
    table = find_table(path, text, _MADRIGAL_COLUMNS, _MADRIGAL_NEEDS, lenient=True)
    table = table or find_table(
        path, text, _OWN_COLUMNS, _OWN_COLUMNS.keys() - _OPTIONAL, lenient=True
    )
    if table is None:
        raise no_table(
            path, text, f"the header {','.join(_OWN_COLUMNS)}, or Madrigal's line-of-sight columns"
        )
    columns = _from_madrigal(table) if "los_tec" in table else _from_own(table)
    kept = table.sound_rows()
    return {name: values[kept] for name, values in columns.items()}


def _sat_name(text: str) -> str:
    match = re.fullmatch(r"(?:PRN|([A-Z]))? ?([0-9]{1,2})", text.upper())
    return f"{match[1] or 'G'}{int(match[2]):02d}" if match else text.upper()


def _from_own(table: Table) -> _Columns:
    lat_deg, lon_deg = positions_deg(table)
    return {
        "time_s": table.times_s("time"),
        "station": np.array(table.names("station")),
        "sat": np.array(list(map(_sat_name, table.names("sat")))),
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "azimuth_deg": table.numbers("azimuth_deg", -360, 360, gaps=True),
        "elevation_deg": table.numbers("elevation_deg", -90, 90, gaps=True),
        "delay_m": table.numbers("slant_delay_m", gaps=True),
        **{name: table.numbers(name, 0, gaps=True) for name in _OPTIONAL if name in table},
    }


def _from_madrigal(table: Table) -> _Columns:
    """Its time stamps are the receivers', and are taken as GPS time."""
    if "ut1_unix" in table:
        time_s = table.numbers("ut1_unix", 3.16e8, 7e9) + gps_seconds("1970-01-01")
    elif "datetime" in table:
        time_s = table.times_s("datetime")
    else:
        raise fault(table.path, None, "has no column ut1_unix or datetime. Export one of them.")
    systems = table.names("gnss_type") if "gnss_type" in table else ["gps"] * len(table)
    letters = [SYSTEM_LETTERS.get(system.lower(), system) for system in systems]
    lat_deg, lon_deg = positions_deg(table, "gdlatr", "gdlonr")
    return {
        "time_s": time_s,
        "station": np.array(table.names("gps_site")),
        "sat": np.array(
            [
                f"{letter}{prn:02.0f}"
                for letter, prn in zip(letters, table.numbers("sat_id", 0, 999), strict=True)
            ]
        ),
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "azimuth_deg": table.numbers("azm", -360, 360, gaps=True),
        "elevation_deg": table.numbers("elm", -90, 90, gaps=True),
        "delay_m": L1_M_PER_TECU * table.numbers("los_tec", gaps=True),
        **(
            {"sigma_m": L1_M_PER_TECU * table.numbers("dlos_tec", gaps=True)}
            if "dlos_tec" in table
            else {}
        ),
    }
