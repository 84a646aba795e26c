"""Latitudes and longitudes in a table, also where each is spread over several columns."""

import re
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import wrap_lon_deg
from svsim.io.cells import Table
from svsim.io.faults import quoted
from svsim.io.headers import Quantity
from svsim.io.spelling import folded, to_angle_deg, without_side
from svsim.io.units import DEGREES_EAST, DEGREES_NORTH, ROUNDING_DEG
from svsim.remarks import warn

POSITION_COLUMNS = {
    "lat": Quantity("lat latitude latd latn latituden igplat", DEGREES_NORTH),
    "lon": Quantity("lon long lng longitude lond lone longitudee igplon", DEGREES_EAST),
}
_SIDES = {"north": "N", "south": "S", "east": "E", "west": "W"}
_SWAPPED = "Latitude and longitude look swapped."
# An angle's minutes, seconds and hemisphere.
_MOST_COLUMNS_AFTER = 3


class _Coordinate(NamedTuple):
    """The letters of its hemispheres, and a pattern for the words that headers have for it."""

    positive: str
    negative: str
    words: str
    most_deg: float


class _Part(NamedTuple):
    """A part of a degree, a pattern for the words that headers have for it, and its signs."""

    per_degree: int
    words: str
    marks: tuple[str, ...]


_LATITUDE = _Coordinate("N", "S", "lat(itude)?", most_deg=90)
_LONGITUDE = _Coordinate("E", "W", "(lon|long|lng|longitude)", most_deg=360)
_MINUTES = _Part(60, "(m|min|mins|minutes?)", ("'", "′"))
_SECONDS = _Part(3600, "(s|sec|secs|seconds?)", ('"', "″"))


def positions_deg(table: Table, lat: str = "lat", lon: str = "lon") -> tuple[Array, Array]:
    """Latitudes, and longitudes from −180° to 180°."""
    lat_deg = _without_overshoot_deg(_angles_deg(table, lat, _LATITUDE), _LATITUDE)
    lon_deg = _without_overshoot_deg(_angles_deg(table, lon, _LONGITUDE), _LONGITUDE)
    lat_size_deg = np.abs(lat_deg)
    lon_size_deg = np.abs(lon_deg)

    remedy = "Correct it." if (lon_size_deg > 90).any() else _SWAPPED
    for row in np.flatnonzero(lat_size_deg > 90):
        table.reject(row, f"latitude {lat_deg[row]:g} is outside -90 to 90. {remedy}")
    for row in np.flatnonzero(lon_size_deg > 360):
        table.reject(row, f"longitude {lon_deg[row]:g} is outside -360 to 360. Give it in degrees.")

    has_fractions = (lat_deg % 1).any()
    fits_radians = (lat_size_deg <= np.pi / 2) & (lon_size_deg <= 2 * np.pi)
    if has_fractions and fits_radians.all() and table.factor(lat) == 1:
        warn(
            f"{table.path.name}: every position lies near 0°N 0°E. "
            "If they are radians, give them in degrees."
        )
    wrapped_deg = wrap_lon_deg(lon_deg).round(10)
    return lat_deg, np.where(lon_size_deg <= 180, lon_deg, wrapped_deg)


def _without_overshoot_deg(angles_deg: Array, coordinate: _Coordinate) -> Array:
    within_deg = angles_deg.clip(-coordinate.most_deg, coordinate.most_deg)
    return np.where(np.abs(angles_deg - within_deg) <= ROUNDING_DEG, within_deg, angles_deg)


def _angles_deg(table: Table, column: str, coordinate: _Coordinate) -> Array:
    def signed_deg(cell: str) -> float:
        angle = to_angle_deg(cell)
        if angle is None:
            raise ValueError(
                f"{column} {quoted(cell)} is not an angle. Write degrees, as in -77.5 or 77.5W."
            )
        angle_deg, side = angle
        if side not in ("", coordinate.positive, coordinate.negative):
            raise ValueError(f"{column} is {quoted(cell)}. {_SWAPPED}")
        return angle_deg

    if table.factor(column) == 1:
        angles_deg = table.converted(table.with_points(column), signed_deg)
    else:
        angles_deg = table.numbers(column, -coordinate.most_deg, coordinate.most_deg)
    has_fractions = (angles_deg % 1 > 0).any()
    if not has_fractions:  # Beside decimal degrees, minutes would only repeat them.
        for part in (_MINUTES, _SECONDS):
            if part_column := _column_of(part, table, column, coordinate):
                parts = np.copysign(table.numbers(part_column, 0, 60), angles_deg)
                angles_deg = angles_deg + parts / part.per_degree

    _, side_in_header = without_side(table.headers[column])
    if side_in_header == coordinate.negative:
        return _negated_deg(table, column, angles_deg)
    return _on_listed_sides_deg(table, column, coordinate, angles_deg)


def _unread_after(table: Table, column: str) -> list[str]:
    """The columns that follow this one directly, and may hold more of its angle."""
    columns = list(table.cells)
    following = columns[columns.index(column) + 1 :]
    return list(takewhile(str.isdigit, following[:_MOST_COLUMNS_AFTER]))


def _column_of(part: _Part, table: Table, column: str, coordinate: _Coordinate) -> str | None:
    """The column of minutes or seconds: lat_min anywhere, or else min or ′ after the degrees."""
    for other in table.unread:
        if re.fullmatch(coordinate.words + part.words, folded(table.headers[other])):
            return other
    following = _unread_after(table, column)
    for other in following:
        if re.fullmatch(part.words + r"\d?", folded(table.headers[other])):
            return other
    for other in following:
        if table.headers[other].strip() in part.marks:
            return other
    return None


def _negated_deg(table: Table, column: str, angles_deg: Array) -> Array:
    """For a header that says south or west. A cell with a letter of its own keeps that."""
    has_letter = np.array([any(map(str.isalpha, cell)) for cell in table.cells[column]])
    bare_deg = angles_deg[~has_letter]
    if len(bare_deg) and (bare_deg < 0).all():
        header = quoted(table.headers[column])
        message = f"{header} is negative, and could be read two ways. Call it {column}."
        raise table.fault(0, message)
    return np.where(has_letter, angles_deg, -angles_deg)


def _on_listed_sides_deg(
    table: Table,
    column: str,
    coordinate: _Coordinate,
    angles_deg: Array,
) -> Array:
    """With the hemispheres of a column of letters, if there is one."""
    sides = _listed_sides(table, column, coordinate)
    if sides is None:
        return angles_deg
    is_negative = sides == coordinate.negative
    is_positive = (sides == coordinate.positive) & ~(angles_deg < 0)
    for row in np.flatnonzero(~is_negative & ~is_positive):
        table.reject(
            row,
            f"{column} {angles_deg[row]:g} and its hemisphere {str(sides[row])!r} do not agree. "
            "Correct one.",
        )
    return np.where(is_negative, -np.abs(angles_deg), angles_deg)


def _listed_sides(table: Table, column: str, coordinate: _Coordinate) -> np.ndarray | None:
    """The letters of a column that stands beside this one, or whose header says what they are."""
    columns = list(table.cells)
    before = columns[columns.index(column) - 1]
    neighbours = [before, *_unread_after(table, column)]
    letters = [coordinate.positive, coordinate.negative]
    telling_header = re.compile(
        f"{''.join(letters)}|hem|dir|side|{coordinate.words}", re.IGNORECASE
    )
    for other in table.unread:
        is_named = telling_header.search(folded(table.headers[other]))
        if not is_named and other not in neighbours:
            continue
        sides = np.array([_SIDES.get(cell.lower(), cell.upper()) for cell in table.texts(other)])
        if not is_named and (sides == coordinate.positive).all():
            continue  # N may as well mean "no", and it changes no sign.
        if np.isin(sides, letters).mean() >= 0.5:
            return sides
    return None
