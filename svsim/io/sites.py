"""Stations or places: a table with a header, MAAST's, a list of airport codes, or the points of a map file."""

import re
from pathlib import Path

import numpy as np

from svsim.arrays import Array
from svsim.geometry.sites import Sites
from svsim.io.airports import M_PER_FOOT, find_airport
from svsim.io.cells import Table
from svsim.io.faults import fault, quoted
from svsim.io.positions import POSITION_COLUMNS, positions_deg
from svsim.io.shapes import Shape, read_shapes_or_text
from svsim.io.table import find_bare_table, find_table, no_table
from svsim.io.text import each_line
from svsim.remarks import warn

LOWEST_M, HIGHEST_M = -1000.0, 30000.0
_HEIGHTS = "height h hgt alt altitude ellipsoidalheight elev elevation"
_COLUMNS = POSITION_COLUMNS | {
    "name": "station stationname site sitename place airport label",
    "code": "icao ident",
    "id": "stationid siteid",
    "height_m": " ".join(word + unit for word in _HEIGHTS.split() for unit in ("", "m")),
    "height_ft": " ".join(word + unit for word in _HEIGHTS.split() for unit in ("ft", "feet")),
}


def read_sites(path: Path, most_rows: int | None = None) -> Sites:
    """Names and heights are optional; a site without a name is called by its number."""
    text = read_shapes_or_text(path)
    if not isinstance(text, str):
        return _points(path, text)
    table = find_table(path, text, _COLUMNS, ("lat", "lon"), most_rows=most_rows)
    table = table or find_bare_table(path, text, ("number", "lat", "lon", "height_m"), most_rows)
    if table is None and (airports := _listed_airports(path, text)):
        return airports
    if table is None or ("number" in table and (table.numbers("number") % 1).any()):
        raise no_table(
            path,
            text,
            "a header such as name,lat,lon,height_m, ICAO codes, or MAAST's columns: number, lat, lon, height",
        )
    lat_deg, lon_deg = positions_deg(table)
    if (
        (nowhere := (lat_deg == 0) & (lon_deg == 0)).any()
        and (np.hypot(lat_deg, lon_deg)[~nowhere] > 20).all()
        and len(table) > 1
    ):
        warn(
            f"{path}, line {table.lines[nowhere.argmax()]}: 0°N 0°E is at sea, and may stand for no position."
        )
    return Sites(lat_deg, lon_deg, _heights_m(table), _names(table))


def _heights_m(table: Table) -> Array:
    if "height_m" in table:
        height_m = table.numbers("height_m", LOWEST_M, HIGHEST_M)
    elif "height_ft" in table:  # Lists of airports leave some out.
        height_m = M_PER_FOOT * np.nan_to_num(
            table.numbers("height_ft", LOWEST_M / M_PER_FOOT, HIGHEST_M / M_PER_FOOT, gaps=True)
        )
    else:
        for header in (table.headers[column] for column in table.unread):
            if re.match(r"\W*(height|alt|elev)", header, re.IGNORECASE):
                raise fault(
                    table.path,
                    None,
                    f"column {quoted(header)} looks like a height. Call it height_m or height_ft.",
                )
        height_m = np.zeros(len(table))
    if (filled := np.isin(height_m, (-999, -999.9, -999.99))).any():
        warn(
            f"{table.path}, line {table.lines[filled.argmax()]}: the height is a fill value, and is taken as 0 m."
        )
    return np.where(filled, 0.0, height_m)


def _names(table: Table) -> tuple[str, ...]:
    # OurAirports' table has an id, a code and a name, and only its names repeat.
    choices = ("code",) if "id" in table and "code" in table else ("name", "comment", "code", "id")
    labels = next((table.texts(column) for column in choices if column in table), [""] * len(table))
    names: dict[str, int] = {}
    for row, label in enumerate(labels):
        name = label or str(row + 1)
        if name in names:
            raise table.fault(
                row,
                f"{quoted(name)} is also on line {table.lines[names[name]]}. Remove or rename one.",
            )
        names[name] = row
    return tuple(names)


def _listed_airports(path: Path, text: str) -> Sites | None:
    codes = [
        (number, code)
        for number, line in each_line(text)
        for code in re.findall(r"[^\s,;\"]+", line.partition("#")[0])
        if code.lower() not in ("icao", "code", "ident", "airport")
    ]
    if not codes or not all(re.fullmatch("[A-Za-z0-9]{4}", code) for _, code in codes):
        return None
    found = dict.fromkeys(find_airport(f"{path}, line {number}", code) for number, code in codes)
    lat_deg, lon_deg, height_m, names = zip(*found, strict=True)
    return Sites(np.array(lat_deg), np.array(lon_deg), np.array(height_m), names)


def _points(path: Path, shapes: list[Shape]) -> Sites:
    if not (points := [shape for shape in shapes if len(shape.rings[0]) == 1]):
        raise fault(path, None, "holds no points. An outline belongs under users.region.")
    lon_deg, lat_deg, height_m = np.array([shape.rings[0][0] for shape in points]).T
    if not ((height_m >= LOWEST_M) & (height_m <= HIGHEST_M)).all():
        raise fault(path, None, f"a height is outside {LOWEST_M:g} to {HIGHEST_M:g} m. Correct it.")
    return Sites(
        lat_deg,
        lon_deg,
        height_m,
        tuple(shape.name or str(row) for row, shape in enumerate(points, 1)),
    )
