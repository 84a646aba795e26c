"""The cells of a grid mask in which the standard lets users interpolate."""

from itertools import product
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import SHELL_RADIUS_KM, unit_vector

_Point = tuple[int, int]
"""Latitude and longitude in degrees."""
_Box = tuple[int, int, int, int]
"""South, west, height and width in degrees."""

_NORTH, _EAST = np.mgrid[0:1:5j, 0:1:5j].reshape(2, -1)
SAMPLE_WEIGHTS = np.column_stack(
    [(1 - _NORTH) * (1 - _EAST), (1 - _NORTH) * _EAST, _NORTH * (1 - _EAST), _NORTH * _EAST]
)
"""(sample, corner), for the 5 × 5 users that the tight bound tries in a cell."""


class Cells(NamedTuple):
    corners: Index
    """(cell, 4) grid points; −1 for one that is not in the mask."""
    radius_km: Array
    """Of a sphere that holds the corners."""
    bulge_km: Array
    """The most that a user's pierce point can lie from the weighted mean of the corners."""
    samples_km: Array
    """(cell, sample, xyz); NaN for a cell that the tight bound does not serve."""

    def select(self, which: Flags) -> "Cells":
        return Cells._make(field[which] for field in self)


def grid_cells(igp_lat_deg: Array, igp_lon_deg: Array, tight: bool = False) -> Cells:
    """Every cell that the standard's rules can choose in this mask."""
    mask = zip(igp_lat_deg.tolist(), igp_lon_deg.tolist(), strict=True)
    numbers = {(int(lat), int(lon) % 360): igp for igp, (lat, lon) in enumerate(mask)}

    def numbered(points: list[_Point]) -> list[int]:
        return [numbers.get((lat, lon % 360), -1) for lat, lon in points]

    def missing(points: list[_Point]) -> int:
        return numbered(points).count(-1)

    def is_whole(south: int, west: int) -> bool:
        return -75 <= south < 75 and not missing(_corners(_finest_box(south, west)))

    wests = range(0, 360, 5)
    boxes = {_finest_box(south, west) for south, west in product(range(-75, 75, 5), wests)}
    for south, west in product(range(-75, 70, 5), wests):
        quarters = product((south, south + 5), (west, west + 5))
        if not all(is_whole(*quarter) for quarter in quarters):
            boxes.add((south, west, 10, 10))
    usable_boxes = [box for box in sorted(boxes) if missing(_corners(box)) <= 1]
    polar_cells = [points for points in _polar_cells() if not missing(points)]
    outlines = [*map(_corners, usable_boxes), *polar_cells]
    bulge_km = [*map(_bulge_km, usable_boxes), *(np.inf for _ in polar_cells)]

    corners_deg = np.array(outlines, float).reshape(-1, 4, 2)
    corners_km = _on_shell_km(corners_deg)
    from_centre_km = np.linalg.norm(corners_km - corners_km.mean(axis=1, keepdims=True), axis=-1)
    radius_km = from_centre_km.max(axis=1, initial=0)
    is_sampled = (np.ptp(corners_deg, axis=1) == 5).all(axis=1) & tight
    samples_km = _on_shell_km(SAMPLE_WEIGHTS @ corners_deg)
    samples_km[~is_sampled] = np.nan
    return Cells(
        corners=np.array(list(map(numbered, outlines)), np.intp).reshape(-1, 4),
        radius_km=radius_km,
        bulge_km=np.minimum(bulge_km, 2 * radius_km),
        samples_km=samples_km,
    )


def _on_shell_km(lat_lon_deg: Array) -> Array:
    return SHELL_RADIUS_KM * unit_vector(lat_lon_deg[..., 0], lat_lon_deg[..., 1])


def _finest_box(south: int, west: int) -> _Box:
    return (south, west, 5, 5) if -60 <= south < 60 else (south, west - west % 10, 5, 10)


def _corners(box: _Box) -> list[_Point]:
    south, west, height, width = box
    return list(product((south, south + height), (west, west + width)))


def _bulge_km(box: _Box) -> float:
    """From the second derivatives of position by latitude and longitude."""
    height, width = np.radians(box[2:])
    return float(SHELL_RADIUS_KM * (height + width) ** 2 / 8)


def _polar_cells() -> list[list[_Point]]:
    cells = []
    for sign, first in ((1, 0), (-1, 40)):
        cells.append([(85 * sign, first + 90 * quarter) for quarter in range(4)])
        for west, spacing in product(range(0, 360, 10), (30, 90)):
            ring = west - (west - first) % spacing
            cells.append(
                [
                    (75 * sign, west),
                    (75 * sign, west + 10),
                    (85 * sign, ring),
                    (85 * sign, ring + spacing),
                ]
            )
    return cells
