"""Values on a lattice as smooth areas, which claim nothing that the surrounding points do not have."""

from typing import Any

import contourpy
import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from svsim.arrays import Array, Index
from svsim.geometry.frames import wrap_lon_deg

# At the corner of a point's cell, bilinear interpolation gives it this weight.
_CORNER_WEIGHT = 0.25
_FAR_OUTSIDE = -1e3

Polygons = list[list[Array]]
"""Each is its outline, then its holes."""


class Surface:
    """A lattice of latitudes and longitudes, sampled at the places of a finer one."""

    def __init__(
        self, lat_deg: Array, lon_deg: Array, at_lat_deg: Array, at_lon_deg: Array
    ) -> None:
        self._shape, step_deg = (len(lat_deg), len(lon_deg)), lattice_step_deg(lat_deg, lon_deg)
        row = (at_lat_deg - lat_deg[0]) / step_deg
        column = (wrap_lon_deg(at_lon_deg, lon_deg[[0, -1]].mean() - 180) - lon_deg[0]) / step_deg
        margins = [row + 0.5, len(lat_deg) - 0.5 - row, column + 0.5, len(lon_deg) - 0.5 - column]
        self.inside = np.nan_to_num(
            np.min(margins[: 2 if len(lon_deg) * step_deg >= 360 else 4], 0), nan=_FAR_OUTSIDE
        )
        """How many steps within the cells of the outermost points each place lies."""
        self._near = self.inside > -1
        self._at = np.clip(
            [row[self._near], column[self._near]], 0, np.subtract(self._shape, 1)[:, None]
        )

    def nearest(self) -> Index:
        """The number of each place's nearest point, row by row; −1 outside."""
        found = np.full(self.inside.shape, -1, np.intp)
        found[self._near] = np.ravel_multi_index(
            tuple(np.rint(self._at).astype(np.intp)), self._shape
        )
        return np.where(self.inside >= 0, found, -1)

    def sample(self, values: ArrayLike) -> tuple[Array, Array]:
        """The values, and a margin that is negative outside and all over the cell of a point that has none.

        The interpolation is cubic, and held within the range of the four surrounding points.
        """
        own = np.reshape(values, self._shape).astype(float)
        blank = np.isnan(own)
        found, margin = np.full((2, *self.inside.shape), _FAR_OUTSIDE)
        if blank.all():
            return found, margin
        filled = own[
            tuple(
                ndimage.distance_transform_edt(blank, return_distances=False, return_indices=True)
            )
        ]
        smooth = ndimage.map_coordinates(filled, self._at, order=3, mode="nearest")
        wider, cell = np.pad(own, (0, 1), "edge"), tuple(self._at.astype(np.intp))
        corners = [wider[:-1, :-1], wider[:-1, 1:], wider[1:, :-1], wider[1:, 1:]]
        found[self._near] = np.fmin(
            np.fmax(smooth, np.fmin.reduce(corners)[cell]), np.fmax.reduce(corners)[cell]
        )
        blankness = ndimage.map_coordinates(blank.astype(float), self._at, order=1, mode="nearest")
        margin[self._near] = np.minimum(_CORNER_WEIGHT - 1e-6 - blankness, self.inside[self._near])
        return (
            found,
            20 * margin,
        )  # Steeper than the values, so that it decides only at its own edge.


def lattice_step_deg(lat_deg: Array, lon_deg: Array) -> float:
    return float(np.concatenate([np.diff(lat_deg), np.diff(lon_deg), [1.0]])[0])


def where_positive(x: Array, y: Array, field: Array) -> Polygons:
    """The areas in which a field over (y, x) is above zero."""
    found: Any = contourpy.contour_generator(x, y, field, fill_type="OuterOffset").filled(0, np.inf)
    return [np.split(own, first[1:-1]) for own, first in zip(*found, strict=True)]
