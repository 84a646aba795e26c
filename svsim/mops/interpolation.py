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
_EQUATOR_ROW = 18 + _MARGIN
_GREENWICH_COLUMN = 36 + _MARGIN
_COLUMNS_IN_TURN = 72
# Cells are 5° wide within this many rows of the equator, and 10° wide beyond.
_NARROW_ROWS = 12
SHEET_SHAPE = (37 + 2 * _MARGIN, 73 + 2 * _MARGIN)


def sheet_nodes(igp_lat_deg: ArrayLike, igp_lon_deg: ArrayLike) -> Index:
    """The (row, column) of each grid point on a sheet."""
    rows = np.rint(np.divide(igp_lat_deg, 5)) + _EQUATOR_ROW
    columns = (np.rint(np.divide(igp_lon_deg, 5)) + 36) % _COLUMNS_IN_TURN + _MARGIN
    return np.column_stack([rows, columns]).astype(np.intp)


def interpolate_grid(nodes: Index, values: Array, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Array:
    """Grid values (igp), or (time, igp), at pierce points; NaN where the grid does not serve."""
    wrapped_lon_deg = (np.asarray(lon_deg, float) + 180) % 360 - 180
    lat, lon = np.broadcast_arrays(np.asarray(lat_deg, float), wrapped_lon_deg)
    by_epoch = np.array(values, float, ndmin=2)
    found = _interpolate_all(nodes, by_epoch, lat.flatten(), lon.flatten())
    return found.reshape((*np.shape(values)[:-1], *lat.shape))


@inline
def fill_sheet(sheet: Array, nodes: Index, values: Array) -> None:
    for igp in range(len(values)):
        row = nodes[igp, 0]
        column = nodes[igp, 1]
        sheet[row, column] = values[igp]
        if column + _COLUMNS_IN_TURN < SHEET_SHAPE[1]:
            sheet[row, column + _COLUMNS_IN_TURN] = values[igp]
        if column >= _COLUMNS_IN_TURN:
            sheet[row, column - _COLUMNS_IN_TURN] = values[igp]


@inline
def interpolate(sheet: Array, lat_deg: float, lon_deg: float) -> float:
    """The value at a pierce point; not finite where the grid does not serve.

    The longitude must be from −180° to 180°.
    """
    if abs(lat_deg) >= 75.0:
        return _polar(sheet, lat_deg, lon_deg)
    y = lat_deg * 0.2 + _EQUATOR_ROW
    x = lon_deg * 0.2 + _GREENWICH_COLUMN
    row = int(y)
    column = int(x)
    even_column = column & ~1
    is_narrow = _EQUATOR_ROW - _NARROW_ROWS <= row < _EQUATOR_ROW + _NARROW_ROWS
    width = 1 if is_narrow else 2
    west = column if is_narrow else even_column
    # A literal size would compile `_cell` twice.
    value = _cell(sheet, row, west, (np.intp(1), width), y, x)
    if value != ABSENT:
        return value

    # The four 10° cells around the point; first the one on odd latitudes and even longitudes.
    # Any that is whole in the mask comes before any triangle, so each is tried twice.
    odd_row = (row - 1) | 1
    even_row = row & ~1
    odd_column = (column - 1) | 1
    for choice in range(8):
        south = even_row if choice & 2 else odd_row
        west = odd_column if choice & 1 else even_column
        allows_triangle = choice >= 4
        if _is_whole_wide_cell(sheet, south, west) or allows_triangle:
            value = _cell(sheet, south, west, (np.intp(2), np.intp(2)), y, x)
            if value != ABSENT:
                return value
    return math.nan


@inline
def interpolate_whole_cells(sheet: Array, lat_deg: Lanes, lon_deg: Lanes) -> Lanes:
    """The usual cases of `interpolate`, for eight points at once; `ABSENT` for the others.

    They are a finest cell with a value at every corner, and one with none: any larger cell would
    need one of those.
    """
    is_off_pole = absolute(lat_deg) < 75.0
    y = where(is_off_pole, lat_deg, 0.0) * 0.2 + _EQUATOR_ROW
    x = where(absolute(lon_deg) <= 180.0, lon_deg, 0.0) * 0.2 + _GREENWICH_COLUMN
    row = floor(y)
    is_narrow = absolute(row - (_EQUATOR_ROW - 0.5)) < _NARROW_ROWS
    width = where(is_narrow, 1.0, 2.0)
    x_in_cells = x * where(is_narrow, 1.0, 0.5)
    cell_column = floor(x_in_cells)

    west = row * SHEET_SHAPE[1] + cell_column * width
    south_west = take(sheet, west, 0)
    south_east = take(sheet, west + width, 0)
    north_west = take(sheet, west, SHEET_SHAPE[1])
    north_east = take(sheet, west + width, SHEET_SHAPE[1])
    corners = (south_west, south_east, north_west, north_east)
    value = _bilinear(corners, y - row, x_in_cells - cell_column)

    largest = spread(ABSENT)
    for corner in corners:
        largest = where(corner > largest, corner, largest)
    if_not_whole = where(largest > ABSENT, ABSENT, math.nan)
    value = where(value > ABSENT, value, if_not_whole)
    return where(is_off_pole, value, ABSENT)


@inline
def _bilinear(corners: tuple[Lanes, ...], y: Lanes, x: Lanes) -> Lanes:
    """Of numbers or of lanes. y and x run from 0 to 1, northwards and eastwards."""
    south_west, south_east, north_west, north_east = corners
    south = (1 - x) * south_west + x * south_east
    north = (1 - x) * north_west + x * north_east
    return (1 - y) * south + y * north


@inline
def _is_whole_wide_cell(sheet: Array, south: int, west: int) -> bool:
    has_south = (sheet[south, west] != ABSENT) & (sheet[south, west + 2] != ABSENT)
    has_north = (sheet[south + 2, west] != ABSENT) & (sheet[south + 2, west + 2] != ABSENT)
    return has_south & has_north


@inline
def _cell(
    sheet: Array,
    row: int,
    column: int,
    size: tuple[int | np.intp, ...],
    y: float,
    x: float,
) -> float:
    """The value in one cell: `ABSENT` if the mask lacks it, NaN if monitoring rules it out."""
    height, width = size
    y = (y - row) / height
    x = (x - column) / width
    south_west = sheet[row, column]
    south_east = sheet[row, column + width]
    north_west = sheet[row + height, column]
    north_east = sheet[row + height, column + width]
    corners = (south_west, south_east, north_west, north_east)
    if math.isfinite(south_west + south_east + north_west + north_east):
        return _bilinear(corners, y, x)

    absent = 0
    for corner in corners:
        absent += corner == ABSENT
    if absent > 1:
        return ABSENT
    # In a corner's number, bit 1 stands for east and bit 2 for north.
    for gone in range(4):
        is_gone = corners[gone] == ABSENT if absent else math.isnan(corners[gone])
        if is_gone:
            # Distances from the right-angled corner, which is opposite the one that is gone.
            u = x if gone & 1 else 1 - x
            v = y if gone & 2 else 1 - y
            if u + v <= 1 + 1e-12:
                right_angled = corners[gone ^ 3]
                return (1 - u - v) * right_angled + u * corners[gone ^ 2] + v * corners[gone ^ 1]
            break
    return ABSENT if absent else math.nan


@inline
def _node(sheet: Array, lat_deg: float, lon_deg: float) -> float:
    row = round(lat_deg / 5) + _EQUATOR_ROW
    column = (round(lon_deg / 5) + 36) % _COLUMNS_IN_TURN + _MARGIN
    return sheet[row, column]


@inline
def _polar(sheet: Array, lat_deg: float, lon_deg: float) -> float:
    """The value beyond 75°."""
    ring_deg = math.copysign(85.0, lat_deg)
    first_lon_deg = 0.0 if lat_deg > 0 else 40.0
    if abs(lat_deg) > 85.0:
        west_deg = first_lon_deg + 90 * math.floor((lon_deg - first_lon_deg) / 90)
        y = (abs(lat_deg) - 85) / 10
        x = (lon_deg - west_deg) / 90 * (1 - 2 * y) + y
        west = _node(sheet, ring_deg, west_deg)
        east = _node(sheet, ring_deg, west_deg + 90)
        opposite_west = _node(sheet, ring_deg, west_deg + 180)
        opposite_east = _node(sheet, ring_deg, west_deg + 270)
        near = (1 - x) * west + x * east
        far = x * opposite_west + (1 - x) * opposite_east
        return (1 - y) * near + y * far

    # Going through virtual points at 85° comes to the same as interpolating along that parallel.
    at_85 = _along_parallel(sheet, ring_deg, lon_deg, first_lon_deg, 30.0)
    if at_85 == ABSENT:
        at_85 = _along_parallel(sheet, ring_deg, lon_deg, first_lon_deg, 90.0)
    at_75 = _along_parallel(sheet, math.copysign(75.0, lat_deg), lon_deg, 0.0, 10.0)
    y = (abs(lat_deg) - 75) / 10
    return (1 - y) * at_75 + y * at_85


@inline
def _along_parallel(
    sheet: Array,
    lat_deg: float,
    lon_deg: float,
    first_lon_deg: float,
    spacing_deg: float,
) -> float:
    west_deg = first_lon_deg + spacing_deg * math.floor((lon_deg - first_lon_deg) / spacing_deg)
    west = _node(sheet, lat_deg, west_deg)
    east = _node(sheet, lat_deg, west_deg + spacing_deg)
    if west == ABSENT or east == ABSENT:
        return ABSENT
    x = (lon_deg - west_deg) / spacing_deg
    return (1 - x) * west + x * east


@kernel
def _interpolate_all(nodes: Index, values: Array, lat_deg: Array, lon_deg: Array) -> Array:
    sheet = np.full(SHEET_SHAPE, ABSENT)
    result = np.full((len(values), len(lat_deg)), np.nan)
    for epoch in range(len(values)):
        fill_sheet(sheet, nodes, values[epoch])
        for point in range(len(lat_deg)):
            if abs(lat_deg[point]) <= 90 and math.isfinite(lon_deg[point]):
                value = interpolate(sheet, lat_deg[point], lon_deg[point])
                result[epoch, point] = value if math.isfinite(value) else math.nan
    return result
