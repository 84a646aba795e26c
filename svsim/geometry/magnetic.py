"""Quasi-dipole coordinates, which follow the real field. Its equator is the ionosphere's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array, Index
from svsim.geometry.frames import lat_lon_deg


@dataclass(frozen=True)
class MagneticMap:
    vectors: Array
    """(lat, lon, xyz): the unit vector of the magnetic latitude and longitude.

    The grid is even, from 90°S to 90°N, and from 180°W once round.
    """

    def lat_lon_deg(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> tuple[Array, Array]:
        """Vectors are interpolated, since angles jump at the poles and at 180°."""
        rows, columns, _ = self.vectors.shape
        row = (np.asarray(lat_deg, float) + 90) / 180 * (rows - 1)
        column = (np.asarray(lon_deg, float) + 180) / 360 % 1 * columns
        south = np.minimum(row.astype(int), rows - 2)
        west = column.astype(int)
        northward, eastward = (row - south)[..., None], (column - west)[..., None]
        west, east = west % columns, (west + 1) % columns

        def along(at: Index) -> Array:
            return (1 - eastward) * self.vectors[at, west] + eastward * self.vectors[at, east]

        return lat_lon_deg((1 - northward) * along(south) + northward * along(south + 1))
