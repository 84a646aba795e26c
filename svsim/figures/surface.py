"""Values on a lattice as smooth areas, which claim nothing that the points round them lack."""

from typing import Any

import contourpy
import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import wrap_lon_deg

# At the corner of a point's cell, bilinear interpolation gives it this weight.
_CORNER_WEIGHT = 0.25
# A margin is steeper than the values, so that it decides only at its own edge.
_MARGIN_SLOPE = 20
_FAR_OUTSIDE = -1e3

Polygons = list[list[Array]]
"""Each is its outline, then its holes."""


class Surface:
    """A lattice of latitudes and longitudes, sampled at the places of a finer one."""

    def __init__(
        self, lat_deg: Array, lon_deg: Array, at_lat_deg: Array, at_lon_deg: Array
    ) -> None:
        rows = len(lat_deg)
        columns = len(lon_deg)
        self._shape = (rows, columns)
        step_deg = lattice_step_deg(lat_deg, lon_deg)
        middle_deg = (lon_deg[0] + lon_deg[-1]) / 2
        at_lon_deg = wrap_lon_deg(at_lon_deg, middle_deg - 180)
        row = (at_lat_deg - lat_deg[0]) / step_deg
        column = (at_lon_deg - lon_deg[0]) / step_deg

        margins = [row + 0.5, rows - 0.5 - row]
        circles_the_globe = columns * step_deg >= 360
        if not circles_the_globe:
            margins += [column + 0.5, columns - 0.5 - column]
        self.inside = np.nan_to_num(np.min(margins, axis=0), nan=_FAR_OUTSIDE)
        """How many steps within the cells of the outermost points each place lies."""

        self._near = self.inside > -1
        near_row = row[self._near].clip(0, rows - 1)
        near_column = column[self._near].clip(0, columns - 1)
        self._coordinates = np.array([near_row, near_column])

    def nearest(self) -> Index:
        """The number of each place's nearest point, row by row; −1 outside."""
        row, column = np.rint(self._coordinates).astype(np.intp)
        points = np.full(self.inside.shape, -1, np.intp)
        points[self._near] = np.ravel_multi_index((row, column), self._shape)
        return np.where(self.inside >= 0, points, -1)

    def sample(self, values: ArrayLike) -> tuple[Array, Array]:
        """The values, and a margin that is negative outside and in the cells of blank points."""
        on_lattice = np.reshape(values, self._shape).astype(float)
        blank = np.isnan(on_lattice)
        sampled, margin = np.full((2, *self.inside.shape), _FAR_OUTSIDE)
        if blank.all():
            return sampled, margin
        sampled[self._near] = self._interpolated(on_lattice, blank)
        blankness = self._spline(blank.astype(float), order=1)
        clearance = _CORNER_WEIGHT - 1e-6 - blankness
        margin[self._near] = np.minimum(clearance, self.inside[self._near])
        return sampled, _MARGIN_SLOPE * margin

    def _interpolated(self, values: Array, blank: Flags) -> Array:
        """Cubic, and held within the range of the four surrounding points."""
        nearest_known = ndimage.distance_transform_edt(
            blank, return_distances=False, return_indices=True
        )
        smooth = self._spline(values[tuple(nearest_known)], order=3)
        wider = np.pad(values, (0, 1), "edge")
        corners = [wider[:-1, :-1], wider[:-1, 1:], wider[1:, :-1], wider[1:, 1:]]
        row, column = self._coordinates.astype(np.intp)
        lowest = np.fmin.reduce(corners)[row, column]
        highest = np.fmax.reduce(corners)[row, column]
        return np.fmin(np.fmax(smooth, lowest), highest)

    def _spline(self, values: Array, order: int) -> Array:
        return ndimage.map_coordinates(values, self._coordinates, order=order, mode="nearest")


def lattice_step_deg(lat_deg: Array, lon_deg: Array) -> float:
    """One degree for a single point."""
    for axis_deg in (lat_deg, lon_deg):
        if len(axis_deg) > 1:
            return float(axis_deg[1] - axis_deg[0])
    return 1.0


def where_positive(x: Array, y: Array, field: Array) -> Polygons:
    """The areas in which a field over (y, x) is above zero."""
    contours: Any = contourpy.contour_generator(x, y, field, fill_type="OuterOffset")
    polygons = []
    for points, ring_starts in zip(*contours.filled(0, np.inf), strict=True):
        polygons.append(np.split(points, ring_starts[1:-1]))
    return polygons
