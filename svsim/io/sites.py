"""Stations or places: a table, MAAST's, SINEX, airport codes, or a map file's points."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import wrap_lon_deg
from svsim.geometry.sites import Sites
from svsim.io.airports import find_airport
from svsim.io.cells import Table
from svsim.io.faults import fault, quoted
from svsim.io.headers import Columns, Quantity, Vocabulary
from svsim.io.maps import read_features_or_text
from svsim.io.positions import POSITION_COLUMNS, positions_deg
from svsim.io.shapes import Feature, Tally
from svsim.io.sinex_sites import is_sinex, sinex_table
from svsim.io.spelling import folded
from svsim.io.table import find_bare_table, find_table, no_table
from svsim.io.text import Line, each_line, to_number
from svsim.io.units import M_PER_FOOT, METRES
from svsim.remarks import warn

LOWEST_M = -1000.0
HIGHEST_M = 30000.0
_FILL_HEIGHTS = (-999, -999.9, -999.99)
_COLUMNS: Columns = {
    **POSITION_COLUMNS,
    "name": "station stationname site sitename place airport label",
    "code": "icao ident",
    "id": "stationid siteid",
    "height_m": Quantity("height h hgt alt altitude ellipsoidalheight elev elevation", METRES),
}
# The table of the airportsdata package, whose elevations are in feet.
_AIRPORTSDATA_HEADERS = {"icao", "iata", "subd", "elevation", "tz"}
_HEADERS_OF_AVIATION = {"icao", "iata", "ident", "airport", "alt", "altitude", "elev", "elevation"}
_LIKE_A_HEIGHT = re.compile(r"height|hgt|elev|(^|[\W_])alt|^z$", re.IGNORECASE)
_MAAST_COLUMNS = ("number", "lat", "lon", "height_m")
_HEADERS_OVER_CODES = ("icao", "code", "ident", "airport")
_CALL_IT_HEIGHT = "Call it height_m or height_ft."
_EXPECTED = (
    "a header such as name,lat,lon,height_m, ICAO codes, "
    "or MAAST's columns: number, lat, lon, height"
)


def read_sites(path: Path, most_rows: int | None = None) -> Sites:
    """Names and heights are optional; a site without a name is called by its number."""
    content = read_features_or_text(path)
    if isinstance(content, str):
        return _from_text(path, content, most_rows)
    return _from_features(path, content)


def _from_text(path: Path, text: str, most_rows: int | None) -> Sites:
    table = _find(path, text, most_rows)
    if table is None:
        return _from_airport_codes(path, text)
    if "number" in table and (table.numbers("number") % 1).any():
        raise no_table(path, text, _EXPECTED)  # Its first column is something else.
    lat_deg, lon_deg = positions_deg(table)
    _warn_of_zeros(table, lat_deg, lon_deg)
    return Sites(lat_deg, lon_deg, _heights_m(table), _names(table))


def _find(path: Path, text: str, most_rows: int | None) -> Table | None:
    if is_sinex(text):
        return sinex_table(path, text)
    table = find_table(path, text, _COLUMNS, ("lat", "lon"), most_rows=most_rows)
    return table or find_bare_table(path, text, _MAAST_COLUMNS, most_rows)


def _warn_of_zeros(table: Table, lat_deg: Array, lon_deg: Array) -> None:
    """Unless another site is near, as in a grid over the Gulf of Guinea."""
    is_zero = (lat_deg == 0) & (lon_deg == 0)
    others_away_deg = np.hypot(lat_deg, lon_deg)[~is_zero]
    if is_zero.any() and len(table) > 1 and (others_away_deg > 20).all():
        line = table.lines[is_zero.argmax()]
        warn(f"{table.path}, line {line}: 0°N 0°E is at sea, and may stand for no position.")


def _heights_m(table: Table) -> Array:
    if "height_m" not in table:
        _check_no_height_is_unread(table)
        return np.zeros(len(table))
    factor = _height_factor(table)
    may_lack_some = factor == M_PER_FOOT  # As lists of airports do.
    written = table.as_written(
        "height_m", LOWEST_M / factor, HIGHEST_M / factor, gaps=may_lack_some
    )
    is_fill = np.isin(written, _FILL_HEIGHTS)
    if is_fill.any():
        line = table.lines[is_fill.argmax()]
        warn(f"{table.path}, line {line}: the height is a fill value, and is taken as 0 m.")
    return np.where(is_fill, 0.0, factor * np.nan_to_num(written))


def _height_factor(table: Table) -> float:
    if "height_m" in table.factors:
        return table.factor("height_m")
    headers = set(map(folded, table.headers.values()))
    if headers >= _AIRPORTSDATA_HEADERS:
        return M_PER_FOOT
    if headers & _HEADERS_OF_AVIATION:
        header = table.headers["height_m"].strip()
        warn(
            f"{table.path}: column {quoted(header)} has no unit, and is taken as metres. "
            f"Call it {header}_m or {header}_ft."
        )
    return 1.0


def _check_no_height_is_unread(table: Table) -> None:
    for column in table.unread:
        header = table.headers[column]
        looks = f"column {quoted(header)} looks like a height"
        if re.match(r"\W*(height|alt|elev)", header, re.IGNORECASE):
            raise fault(table.path, None, f"{looks}. {_CALL_IT_HEIGHT}")
        if _LIKE_A_HEIGHT.search(header.strip()):  # It may as well be an antenna's.
            warn(f"{table.path}: {looks}, but is not read, and heights are 0 m. {_CALL_IT_HEIGHT}")


def _names(table: Table) -> tuple[str, ...]:
    rows_by_name: dict[str, int] = {}
    for row, label in enumerate(_labels(table)):
        name = label or str(row + 1)
        if name in rows_by_name:
            line = table.lines[rows_by_name[name]]
            raise table.fault(row, f"{quoted(name)} is also on line {line}. Remove or rename one.")
        rows_by_name[name] = row
    return tuple(rows_by_name)


def _labels(table: Table) -> list[str]:
    # In lists of airports, such as OurAirports' with its id, names repeat and codes do not.
    has_repeats = "name" in table and len(set(table.texts("name"))) < len(table)
    if "code" in table and ("id" in table or has_repeats):
        return table.texts("code")
    for column in ("name", "comment", "code", "id"):
        if column in table:
            return table.texts(column)
    return [""] * len(table)


def _from_airport_codes(path: Path, text: str) -> Sites:
    codes = []
    for line in each_line(text):
        codes += [(line.number, word) for word in _words(line)]
    are_codes = all(re.fullmatch("[A-Za-z0-9]{4}", code) for _, code in codes)
    if not codes or not are_codes:
        raise no_table(path, text, _EXPECTED)
    airports = [find_airport(f"{path}, line {line_number}", code) for line_number, code in codes]
    each_once = dict.fromkeys(airports)
    lat_deg, lon_deg, height_m, names = zip(*each_once, strict=True)
    return Sites(np.array(lat_deg), np.array(lon_deg), np.array(height_m), names)


def _words(line: Line) -> list[str]:
    """Without a comment or a header."""
    content, _, _ = line.text.partition("#")
    words = re.findall(r'[^\s,;"]+', content)
    return [word for word in words if word.lower() not in _HEADERS_OVER_CODES]


def _from_features(path: Path, features: list[Feature]) -> Sites:
    left_out = Tally()
    for feature in features:
        left_out.add([kind for kind in feature.kinds() if kind != "point"], feature.name)
    points = [point for feature in features for point in feature.points]
    if not points:
        found = f", only {left_out}" if left_out else ""
        raise fault(path, None, f"holds no points{found}. An outline belongs under users.region.")
    if left_out:
        warn(f"{path.name}: left out {left_out}. Only points are sites.")

    lon_deg, lat_deg, _ = np.concatenate(points).T
    lon_deg = np.where(np.abs(lon_deg) <= 180, lon_deg, wrap_lon_deg(lon_deg))
    height_m = _point_heights_m(path, features)
    is_plausible = (height_m >= LOWEST_M) & (height_m <= HIGHEST_M)
    if not is_plausible.all():
        raise fault(path, None, f"a height is outside {LOWEST_M:g} to {HIGHEST_M:g} m. Correct it.")
    return Sites(lat_deg, lon_deg, height_m, _point_names(path, features))


def _point_heights_m(path: Path, features: list[Feature]) -> Array:
    """The third coordinate, or else an attribute whose name states its unit, as a header would."""
    vocabulary = Vocabulary({"height_m": _COLUMNS["height_m"]})
    heights_m = []
    unread: set[str] = set()
    for feature in features:
        given_m = [point[0, 2] for point in feature.points]
        heights = {} if any(given_m) or not given_m else _height_attributes(feature)
        headings = vocabulary.headings(list(heights))
        for height, heading in zip(heights.values(), headings, strict=True):
            if heading.factor is not None and height is not None and height not in _FILL_HEIGHTS:
                given_m = [heading.factor * height] * len(given_m)
                break
        else:
            unread.update(heights)
        heights_m += given_m
    if unread:
        warn(
            f"{path.name}: the attribute {quoted(min(unread))} is not read, and heights are 0 m. "
            f"{_CALL_IT_HEIGHT} It must hold a number."
        )
    return np.array(heights_m)


def _height_attributes(feature: Feature) -> dict[str, float | None]:
    """Those that are named like a height, and hold a digit other than zero."""
    heights = {}
    for key, value in feature.attributes.items():
        if _LIKE_A_HEIGHT.search(key) and re.search("[1-9]", str(value)):
            heights[key] = to_number(str(value))
    return heights


def _point_names(path: Path, features: list[Feature]) -> tuple[str, ...]:
    """The points of one feature share its name, and are numbered."""
    names: list[str] = []
    for feature in features:
        for number in range(1, len(feature.points) + 1):
            if not feature.name:
                names.append(str(len(names) + 1))
            elif len(feature.points) == 1:
                names.append(feature.name)
            else:
                names.append(f"{feature.name} {number}")
    for name, uses in Counter(names).items():
        if uses > 1:
            raise fault(
                path, None, f"{uses} points are called {quoted(name)}. Remove or rename one."
            )
    return tuple(names)
