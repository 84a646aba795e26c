"""The standard's interpolation of the ionospheric grid, everywhere on Earth (DO-229, A.4.4.10).

Grid values are laid out on a *sheet* with a node every 5°. A node holds `ABSENT` if it is not in
the mask and NaN if it is not monitored. The mask alone chooses the cell.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array, Index
from svsim.kernels.compiling import inline, kernel
from svsim.kernels.lanes import Lanes, absolute, floor, spread, take, where

ABSENT = -np.inf

# Two nodes of margin on every side spare the cells any wrapping of indices.
_MARGIN = 2
_EQUATOR_ROW, _GREENWICH_COLUMN = 18 + _MARGIN, 36 + _MARGIN
SHEET_SHAPE = (37 + 2 * _MARGIN, 73 + 2 * _MARGIN)


def sheet_nodes(igp_lat_deg: ArrayLike, igp_lon_deg: ArrayLike) -> Index:
    """The (row, column) of each grid point on a sheet."""
    rows = np.rint(np.divide(igp_lat_deg, 5)) + _EQUATOR_ROW
    columns = (np.rint(np.divide(igp_lon_deg, 5)) + 36) % 72 + _MARGIN
    return np.column_stack([rows, columns]).astype(np.intp)


def interpolate_grid(nodes: Index, values: Array, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Array:
    """Grid values (igp), or (time, igp), at pierce points; NaN where the grid does not serve."""
    lat, lon = np.broadcast_arrays(
        np.asarray(lat_deg, float), (np.asarray(lon_deg, float) + 180) % 360 - 180
    )
    found = _interpolate_all(nodes, np.array(values, float, ndmin=2), lat.flatten(), lon.flatten())
    return found.reshape((*np.shape(values)[:-1], *lat.shape))


@inline
def fill_sheet(sheet: Array, nodes: Index, values: Array) -> None:
    for igp in range(len(values)):
        row, column = nodes[igp, 0], nodes[igp, 1]
        sheet[row, column] = values[igp]
        if column + 72 < SHEET_SHAPE[1]:
            sheet[row, column + 72] = values[igp]
        if column >= 72:
            sheet[row, column - 72] = values[igp]


@inline
def interpolate(sheet: Array, lat_deg: float, lon_deg: float) -> float:
    """The value at a pierce point with −180 ≤ longitude ≤ 180; not finite where the grid does not serve."""
    if abs(lat_deg) >= 75.0:
        return _polar(sheet, lat_deg, lon_deg)
    y, x = lat_deg * 0.2 + _EQUATOR_ROW, lon_deg * 0.2 + _GREENWICH_COLUMN
    row, column = int(y), int(x)
    even_column = column & ~1
    width = 1 if _EQUATOR_ROW - 12 <= row < _EQUATOR_ROW + 12 else 2
    # A literal size would compile `_cell` twice.
    value = _cell(sheet, row, column & -width, (np.intp(1), width), y, x)
    if value != ABSENT:
        return value
    # The four 10° cells around the point; first the one on odd latitudes and even longitudes.
    # Any that is whole in the mask comes before any triangle.
    odd_row, even_row, odd_column = (row - 1) | 1, row & ~1, (column - 1) | 1
    for choice in range(8):
        south = even_row if choice & 2 else odd_row
        west = odd_column if choice & 1 else even_column
        is_whole = (
            (sheet[south, west] != ABSENT) & (sheet[south, west + 2] != ABSENT)
            & (sheet[south + 2, west] != ABSENT) & (sheet[south + 2, west + 2] != ABSENT)
        )  # fmt: skip
        value = (
            _cell(sheet, south, west, (np.intp(2), np.intp(2)), y, x)
            if is_whole or choice >= 4
            else ABSENT
        )
        if value != ABSENT:
            return value
    return math.nan


@inline
def interpolate_whole_cells(sheet: Array, lat_deg: Lanes, lon_deg: Lanes) -> Lanes:
    """The usual cases of `interpolate`, for eight points at once; `ABSENT` for the others.

    They are a finest cell with a value at every corner, and one with none: any larger cell would need one of those.
    """
    y = where(absolute(lat_deg) < 75.0, lat_deg, 0.0) * 0.2 + _EQUATOR_ROW
    x = where(absolute(lon_deg) <= 180.0, lon_deg, 0.0) * 0.2 + _GREENWICH_COLUMN
    row = floor(y)
    narrow = absolute(row - (_EQUATOR_ROW - 0.5)) < 12.0
    width, x = where(narrow, 1.0, 2.0), x * where(narrow, 1.0, 0.5)
    west, y, x = row * SHEET_SHAPE[1] + floor(x) * width, y - row, x - floor(x)
    south_west, south_east = take(sheet, west, 0), take(sheet, west + width, 0)
    north_west, north_east = (
        take(sheet, west, SHEET_SHAPE[1]),
        take(sheet, west + width, SHEET_SHAPE[1]),
    )
    value = (1 - y) * ((1 - x) * south_west + x * south_east) + y * (
        (1 - x) * north_west + x * north_east
    )
    largest = spread(ABSENT)
    for corner in (south_west, south_east, north_west, north_east):
        largest = where(corner > largest, corner, largest)
    value = where(value > ABSENT, value, where(largest > ABSENT, ABSENT, math.nan))
    return where(absolute(lat_deg) < 75.0, value, ABSENT)


@inline
def _cell(
    sheet: Array, row: int, column: int, size: tuple[int | np.intp, ...], y: float, x: float
) -> float:
    """The value in one cell: `ABSENT` if the mask does not offer it, NaN if monitoring rules it out."""
    height, width = size
    y, x = (y - row) / height, (x - column) / width
    south_west, south_east = sheet[row, column], sheet[row, column + width]
    north_west, north_east = sheet[row + height, column], sheet[row + height, column + width]
    if math.isfinite(south_west + south_east + north_west + north_east):
        return (1 - y) * ((1 - x) * south_west + x * south_east) + y * (
            (1 - x) * north_west + x * north_east
        )
    corners = (south_west, south_east, north_west, north_east)
    absent = (
        (south_west == ABSENT)
        + (south_east == ABSENT)
        + (north_west == ABSENT)
        + (north_east == ABSENT)
    )
    if absent > 1:
        return ABSENT
    for gone in range(4):
        if corners[gone] == ABSENT if absent else math.isnan(corners[gone]):
            # Distances from the right-angled corner, which is opposite the one that is gone.
            u, v = (x if gone & 1 else 1 - x), (y if gone & 2 else 1 - y)
            if u + v <= 1 + 1e-12:
                return (
                    (1 - u - v) * corners[gone ^ 3] + u * corners[gone ^ 2] + v * corners[gone ^ 1]
                )
            break
    return ABSENT if absent else math.nan


@inline
def _node(sheet: Array, lat_deg: float, lon_deg: float) -> float:
    return sheet[round(lat_deg / 5) + _EQUATOR_ROW, (round(lon_deg / 5) + 36) % 72 + _MARGIN]


@inline
def _polar(sheet: Array, lat_deg: float, lon_deg: float) -> float:
    ring_deg = math.copysign(85.0, lat_deg)
    first_lon_deg = 0.0 if lat_deg > 0 else 40.0
    if abs(lat_deg) > 85.0:
        west_deg = first_lon_deg + 90 * math.floor((lon_deg - first_lon_deg) / 90)
        y = (abs(lat_deg) - 85) / 10
        x = (lon_deg - west_deg) / 90 * (1 - 2 * y) + y
        near = (1 - x) * _node(sheet, ring_deg, west_deg) + x * _node(
            sheet, ring_deg, west_deg + 90
        )
        far = x * _node(sheet, ring_deg, west_deg + 180) + (1 - x) * _node(
            sheet, ring_deg, west_deg + 270
        )
        return (1 - y) * near + y * far
    # Going through virtual points at 85° comes to the same as interpolating along that parallel.
    on_ring = _along_parallel(sheet, ring_deg, lon_deg, first_lon_deg, 30.0)
    if on_ring == ABSENT:
        on_ring = _along_parallel(sheet, ring_deg, lon_deg, first_lon_deg, 90.0)
    y = (abs(lat_deg) - 75) / 10
    return (1 - y) * _along_parallel(
        sheet, math.copysign(75.0, lat_deg), lon_deg, 0.0, 10.0
    ) + y * on_ring


@inline
def _along_parallel(
    sheet: Array, lat_deg: float, lon_deg: float, first_lon_deg: float, spacing_deg: float
) -> float:
    west_deg = first_lon_deg + spacing_deg * math.floor((lon_deg - first_lon_deg) / spacing_deg)
    west, east = _node(sheet, lat_deg, west_deg), _node(sheet, lat_deg, west_deg + spacing_deg)
    if west == ABSENT or east == ABSENT:
        return ABSENT
    x = (lon_deg - west_deg) / spacing_deg
    return (1 - x) * west + x * east


@kernel
def _interpolate_all(nodes: Index, values: Array, lat_deg: Array, lon_deg: Array) -> Array:
    sheet, result = np.full(SHEET_SHAPE, ABSENT), np.full((len(values), len(lat_deg)), np.nan)
    for epoch in range(len(values)):
        fill_sheet(sheet, nodes, values[epoch])
        for point in range(len(lat_deg)):
            if abs(lat_deg[point]) <= 90 and math.isfinite(lon_deg[point]):
                value = interpolate(sheet, lat_deg[point], lon_deg[point])
                result[epoch, point] = value if math.isfinite(value) else math.nan
    return result
