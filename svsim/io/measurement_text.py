"""Tables of slant delays as text: svsim's CSV, and Madrigal's line-of-sight CSV."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.geometry.gpstime import gps_seconds
from svsim.geometry.orbits import SYSTEM_LETTERS
from svsim.io.cells import Table
from svsim.io.faults import fault
from svsim.io.positions import POSITION_COLUMNS, positions_deg
from svsim.io.table import find_table, no_table
from svsim.io.text import read_text
from svsim.truth.background import L1_M_PER_TECU

Columns = dict[str, NDArray[Any]]
"""By their field of `Measurements`, with stations and satellites as names."""

OPTIONAL = ("sigma_m", "station_bias_m")
# Each column, with its other spellings.
_SVSIM_COLUMNS = {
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
_SVSIM_NEEDS = _SVSIM_COLUMNS.keys() - OPTIONAL
_MADRIGAL_NEEDS = ("gps_site", "sat_id", "gdlatr", "gdlonr", "azm", "elm", "los_tec")
_MADRIGAL_OPTIONAL = ("ut1_unix", "datetime", "gnss_type", "dlos_tec")
_MADRIGAL_COLUMNS = dict.fromkeys(_MADRIGAL_NEEDS + _MADRIGAL_OPTIONAL, "")


def read_text_columns(path: Path) -> Columns:
    text = read_text(path)
    table = find_table(path, text, _MADRIGAL_COLUMNS, _MADRIGAL_NEEDS, lenient=True)
    table = table or find_table(path, text, _SVSIM_COLUMNS, _SVSIM_NEEDS, lenient=True)
    if table is None:
        header = ",".join(_SVSIM_COLUMNS)
        raise no_table(path, text, f"the header {header}, or Madrigal's line-of-sight columns")
    columns = _from_madrigal(table) if "los_tec" in table else _from_svsim(table)
    kept = table.sound_rows()
    return {name: values[kept] for name, values in columns.items()}


def _sat_name(text: str) -> str:
    """
    >>> _sat_name("prn 5"), _sat_name("e11")
    ('G05', 'E11')
    """
    match = re.fullmatch(r"(?:PRN|(?P<letter>[A-Z]))? ?(?P<number>[0-9]{1,2})", text.upper())
    if not match:
        return text.upper()
    letter = match["letter"] or "G"
    return f"{letter}{int(match['number']):02d}"


def _from_svsim(table: Table) -> Columns:
    lat_deg, lon_deg = positions_deg(table)
    columns: Columns = {
        "time_s": table.times_s("time"),
        "station": np.array(table.names("station")),
        "sat": np.array([_sat_name(text) for text in table.names("sat")]),
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "azimuth_deg": table.numbers("azimuth_deg", -360, 360, gaps=True),
        "elevation_deg": table.numbers("elevation_deg", -90, 90, gaps=True),
        "delay_m": table.numbers("slant_delay_m", gaps=True),
    }
    for name in OPTIONAL:
        if name in table:
            columns[name] = table.numbers(name, 0, gaps=True)
    return columns


def _from_madrigal(table: Table) -> Columns:
    time_s = _madrigal_times_s(table)
    systems = table.names("gnss_type") if "gnss_type" in table else ["gps"] * len(table)
    letters = [SYSTEM_LETTERS.get(system.lower(), system) for system in systems]
    lat_deg, lon_deg = positions_deg(table, "gdlatr", "gdlonr")
    stations = table.names("gps_site")
    prns = table.numbers("sat_id", 0, 999)
    sats = [f"{letter}{prn:02.0f}" for letter, prn in zip(letters, prns, strict=True)]
    columns: Columns = {
        "time_s": time_s,
        "station": np.array(stations),
        "sat": np.array(sats),
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "azimuth_deg": table.numbers("azm", -360, 360, gaps=True),
        "elevation_deg": table.numbers("elm", -90, 90, gaps=True),
        "delay_m": L1_M_PER_TECU * table.numbers("los_tec", gaps=True),
    }
    if "dlos_tec" in table:
        columns["sigma_m"] = L1_M_PER_TECU * table.numbers("dlos_tec", gaps=True)
    return columns


def _madrigal_times_s(table: Table) -> NDArray[np.float64]:
    """Its time stamps are the receivers', and are taken as GPS time."""
    if "ut1_unix" in table:
        return table.numbers("ut1_unix", 3.16e8, 7e9) + gps_seconds("1970-01-01")
    if "datetime" in table:
        return table.times_s("datetime")
    raise fault(table.path, None, "has no column ut1_unix or datetime. Export one of them.")
