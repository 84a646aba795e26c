"""Latitudes and longitudes in a table, also where each is spread over several columns."""

import re
from itertools import takewhile

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import wrap_lon_deg
from svsim.io.cells import Table
from svsim.io.faults import quoted
from svsim.io.spelling import folded, to_angle_deg, without_side
from svsim.remarks import warn

POSITION_COLUMNS = {
    "lat": "latitude latd latdeg latdegrees latitudedeg latitudedegrees latn latituden igplat",
    "lon": "long lng longitude lond londeg longdeg londegrees longitudedeg longitudedegrees lone longitudee igplon",
}
_SIDES = {"north": "N", "south": "S", "east": "E", "west": "W"}
_OWNERS = {"NS": "lat(itude)?", "EW": "(lon|long|lng|longitude)"}
_PARTS = {60: "(m|min|mins|minutes?)", 3600: "(s|sec|secs|seconds?)"}


def positions_deg(table: Table, lat: str = "lat", lon: str = "lon") -> tuple[Array, Array]:
    """Latitudes, and longitudes from −180° to 180°."""
    lat_deg, lon_deg = _angles_deg(table, lat, "NS"), _angles_deg(table, lon, "EW")
    remedy = (
        "Correct it." if (np.abs(lon_deg) > 90).any() else "Latitude and longitude look swapped."
    )
    for row in np.flatnonzero(np.abs(lat_deg) > 90):
        table.reject(row, f"latitude {lat_deg[row]:g} is outside -90 to 90. {remedy}")
    for row in np.flatnonzero(np.abs(lon_deg) > 360):
        table.reject(row, f"longitude {lon_deg[row]:g} is outside -360 to 360. Give it in degrees.")
    if (
        (lat_deg % 1).any()
        and (np.abs(lat_deg) <= np.pi / 2).all()
        and (np.abs(lon_deg) <= 2 * np.pi).all()
    ):
        warn(
            f"{table.path.name}: every position lies near 0°N 0°E. If they are radians, give them in degrees."
        )
    return lat_deg, np.where(np.abs(lon_deg) <= 180, lon_deg, wrap_lon_deg(lon_deg).round(10))


def _angles_deg(table: Table, column: str, letters: str) -> Array:
    def signed_deg(cell: str) -> float:
        if (angle := to_angle_deg(cell)) is None:
            raise ValueError(
                f"{column} {quoted(cell)} is not an angle. Write degrees, as in -77.5 or 77.5W."
            )
        if angle[1] not in letters:
            raise ValueError(f"{column} is {quoted(cell)}. Latitude and longitude look swapped.")
        return angle[0]

    angles_deg = table.converted(table.with_points(column), signed_deg)
    columns = list(table.cells)
    beside = list(takewhile(str.isdigit, columns[columns.index(column) + 1 :]))
    is_whole = not (
        angles_deg % 1 > 0
    ).any()  # Beside decimal degrees, minutes would only repeat them.
    for per_degree, words in _PARTS.items() if is_whole else ():
        named = [
            own
            for own in table.unread
            if re.fullmatch(_OWNERS[letters] + words, folded(table.headers[own]))
        ]
        bare = [
            own for own in beside[:3] if re.fullmatch(words + r"\d?", folded(table.headers[own]))
        ]
        marked = [
            own
            for own in beside[:3]
            if table.headers[own].strip() in (("'", "′") if per_degree == 60 else ('"', "″"))
        ]
        for own in [*named, *bare, *marked][:1]:
            angles_deg = (
                angles_deg + np.copysign(table.numbers(own, 0, 60), angles_deg) / per_degree
            )
    return _on_their_sides(
        table, column, letters, angles_deg, [*beside[:3], columns[columns.index(column) - 1]]
    )


def _on_their_sides(
    table: Table, column: str, letters: str, angles_deg: Array, beside: list[str]
) -> Array:
    """With the hemisphere that the header names, or that a column of letters does."""
    if without_side(table.headers[column])[1] == letters[1]:
        signed = np.array([not any(map(str.isalpha, cell)) for cell in table.cells[column]])
        if (angles_deg[signed] < 0).all() and signed.any():
            raise table.fault(
                0,
                f"{quoted(table.headers[column])} is negative, and could be read two ways. Call it {column}.",
            )
        return np.where(signed, -angles_deg, angles_deg)
    for own in table.unread:
        sides = np.array([_SIDES.get(cell.lower(), cell.upper()) for cell in table.texts(own)])
        named = re.search(
            f"{letters}|hem|dir|side|{_OWNERS[letters]}", folded(table.headers[own]), re.IGNORECASE
        )
        if (own in beside or named) and np.isin(sides, list(letters)).mean() >= 0.5:
            if not named and (sides == letters[0]).all():
                continue  # N may as well mean "no", and it changes no sign.
            for row in np.flatnonzero(
                (sides != letters[1]) & ((sides != letters[0]) | (angles_deg < 0))
            ):
                table.reject(
                    row,
                    f"{column} {angles_deg[row]:g} and its hemisphere {str(sides[row])!r} do not agree. Correct one.",
                )
            return np.where(sides == letters[1], -np.abs(angles_deg), angles_deg)
    return angles_deg
