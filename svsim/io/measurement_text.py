"""Tables of slant delays as text: svsim's CSV, and Madrigal's line-of-sight CSV."""

from pathlib import Path

import numpy as np

from svsim.io import madrigal
from svsim.io.cells import Table
from svsim.io.headers import Quantity
from svsim.io.measurement_columns import OPTIONAL, Columns, Stated, sat_names, with_system
from svsim.io.positions import POSITION_COLUMNS, positions_deg
from svsim.io.table import find_table, no_table
from svsim.io.text import read_text
from svsim.io.units import DEGREES, DEGREES_EAST, DEGREES_NORTH, GPS_TIME, L1_METRES

_COLUMNS: dict[str, str | Quantity] = {
    "time": Quantity("time gpstime epoch datetime date timestamp", GPS_TIME),
    "station": "site receiver stationname",
    "sat": "satellite sv prn",
    "lat": Quantity(f"{POSITION_COLUMNS['lat'].spellings} stationlat", DEGREES_NORTH),
    "lon": Quantity(f"{POSITION_COLUMNS['lon'].spellings} stationlon", DEGREES_EAST),
    "azimuth_deg": Quantity("azimuth az", DEGREES),
    "elevation_deg": Quantity("elevation el elev", DEGREES),
    "slant_delay_m": Quantity("slantdelay delay", L1_METRES),
    "sigma_m": Quantity("sigma", L1_METRES),
    "station_bias_m": Quantity("stationbias", L1_METRES),
    "sat_bias_m": Quantity("satellitebias", L1_METRES),
    "system": "gnss gnsstype constellation",
}
_NEEDS = [column for column in _COLUMNS if column not in (*OPTIONAL, "system")]


def read_text_columns(path: Path) -> Stated:
    text = read_text(path)
    table = find_table(path, text, madrigal.COLUMNS, madrigal.NEEDS, lenient=True)
    table = table or find_table(path, text, _COLUMNS, _NEEDS, lenient=True)
    if table is None:
        header = ",".join([*_NEEDS, "sigma_m"])
        raise no_table(path, text, f"the header {header}, or Madrigal's line-of-sight columns")
    stated = madrigal.from_madrigal_table(table) if "los_tec" in table else _from_svsim(table)
    kept = table.sound_rows()
    return stated._replace(columns={name: values[kept] for name, values in stated.columns.items()})


def _from_svsim(table: Table) -> Stated:
    lat_deg, lon_deg = positions_deg(table)
    sats = table.names("sat")
    if "system" in table:
        sats = list(map(with_system, table.texts("system"), sats))
    columns: Columns = {
        "time_s": table.times_s("time"),
        "station": np.array(table.names("station")),
        "sat": sat_names(sats),
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "azimuth_deg": table.numbers("azimuth_deg", -360, 360, gaps=True),
        "elevation_deg": table.numbers("elevation_deg", -90, 90, gaps=True),
        "delay_m": table.as_written("slant_delay_m", gaps=True),
    }
    factors = {"delay_m": table.factor("slant_delay_m")}
    for name in OPTIONAL:
        if name in table:
            columns[name] = table.as_written(name, 0, gaps=True)
        if name in table.factors:
            factors[name] = table.factor(name)
    return Stated(columns, factors)
