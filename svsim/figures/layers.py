"""Painting values on a map: as dots, as cells, or as filled contours."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import PcolorImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from svsim.arrays import Array, Index
from svsim.figures.basemap import Basemap
from svsim.figures.look import look
from svsim.figures.style import INK, NO_SERVICE, Scale
from svsim.figures.surface import Surface, lattice_step_deg, where_positive

_PIXELS = 900
_MOST_PLACES_NAMED = 30


class Dots:
    """Values that belong to points."""

    fills = False

    def __init__(
        self, lat_deg: Array, lon_deg: Array, projection: Any = None, names: Sequence[str] = ()
    ) -> None:
        self.basemap, self._names = Basemap(lat_deg, lon_deg, 0.15, projection), names
        self.x, self.y = self.basemap.project(lat_deg, lon_deg)

    def paint(self, axes: Axes, scale: Scale, values: Array) -> None:
        classes, few = scale.classes(values), len(self.x) <= 500
        order = np.argsort(-classes, kind="stable")
        style: dict[str, Any] = {
            "edgecolors": INK,
            "linewidths": 0.5 * few,
            "zorder": 5 if few else 1,
        }
        axes.scatter(
            self.x[order], self.y[order], 50 if few else 9, scale.palette()[classes[order]], **style
        )
        for name, x, y in (
            zip(self._names, self.x, self.y, strict=False)
            if len(self.x) <= _MOST_PLACES_NAMED
            else ()
        ):
            axes.annotate(name, (x, y), (5, 4), textcoords="offset points", fontsize=7.5, zorder=6)


class Cells:
    """Values that each fill a cell."""

    fills = True
    basemap: Basemap

    def owners(self, basemap: Basemap, width: int) -> Index:
        """For each pixel of an image that fills a map, the number of the value that it shows; −1 for none."""
        raise NotImplementedError

    @cached_property
    def _owners(self) -> Index:
        return self.owners(self.basemap, _PIXELS)

    def paint(self, axes: Axes, scale: Scale, values: Array) -> None:
        colours = np.rint(
            255 * np.vstack([scale.palette()[scale.classes(values)], np.zeros(4)])
        ).astype(np.uint8)
        (left, right, bottom, top), (rows, columns) = self.basemap.extent, self._owners.shape
        x, y = np.linspace(left, right, columns + 1), np.linspace(bottom, top, rows + 1)
        # Unlike imshow, it draws bytes as they are, in a fifth of the memory.
        axes.add_image(PcolorImage(axes, x, y, colours[self._owners], extent=self.basemap.extent))


class GridPoints(Cells):
    """Each fills the part of the shell that is nearest to it in the standard's grid."""

    def __init__(self, lat_deg: Array, lon_deg: Array, projection: Any = None) -> None:
        self.basemap = Basemap(lat_deg, lon_deg, 0.05, projection)
        self._half_degrees = np.full((361, 720), -1, np.intp)
        for igp, (lat, lon) in enumerate(zip(lat_deg, lon_deg, strict=True)):
            half_width = 2.5 if abs(lat) <= 60 else 5 if abs(lat) <= 75 else 15
            towards_equator, towards_pole = (
                (5, 5) if abs(lat) == 85 else (2.5, 5) if abs(lat) == 75 else (2.5, 2.5)
            )
            south, north = sorted(
                lat + math.copysign(1, lat) * np.array([-towards_equator, towards_pole])
            )
            columns = np.arange(2 * (lon - half_width), 2 * (lon + half_width)).astype(int) % 720
            self._half_degrees[int(2 * south) + 180 : int(2 * north) + 180, columns] = igp

    def owners(self, basemap: Basemap, width: int) -> Index:
        lat_deg, lon_deg = basemap.pixels_deg(width)
        row, column = (
            np.nan_to_num(2 * lat_deg + 180, nan=360),
            np.floor(np.nan_to_num(2 * lon_deg)) % 720,
        )
        return self._half_degrees[row.astype(int), column.astype(int)]


class Lattice(Cells):
    """Filled contours, unless cells are asked for or the classes have no order."""

    def __init__(self, lat_deg: Array, lon_deg: Array, projection: Any = None) -> None:
        self._axes_deg, half_deg = (lat_deg, lon_deg), lattice_step_deg(lat_deg, lon_deg) / 2
        north, east = (
            np.linspace(own[0] - half_deg, own[-1] + half_deg, 60) for own in self._axes_deg
        )
        self.basemap = Basemap(north.clip(-90, 90)[:, None], east, 0.01, projection)

    def owners(self, basemap: Basemap, width: int) -> Index:
        return Surface(*self._axes_deg, *basemap.pixels_deg(width)).nearest()

    @cached_property
    def _surface(self) -> Surface:
        width = int(np.clip(5 * max(map(len, self._axes_deg)), 300, 1500))
        return Surface(*self._axes_deg, *self.basemap.pixels_deg(width))

    def paint(self, axes: Axes, scale: Scale, values: Array) -> None:
        if look().cells or scale.class_labels:
            return super().paint(axes, scale, values)
        self._fill(axes, self._surface.inside, facecolor=NO_SERVICE)
        position, margin = self._surface.sample(scale.positions(values))
        for level, colour in enumerate(scale.colours):
            self._fill(axes, np.minimum(position - level, margin), facecolor=colour)
        return None

    def enclose(self, axes: Axes, positions: Array, level: float, **style: Any) -> None:
        """Draw the area in which the positions on a scale are above a level."""
        position, margin = self._surface.sample(positions)
        self._fill(axes, np.minimum(position - level, margin), **style)

    def _fill(self, axes: Axes, field: Array, **style: Any) -> None:
        left, right, bottom, top = self.basemap.extent
        found = where_positive(
            np.linspace(left, right, field.shape[1]), np.linspace(bottom, top, len(field)), field
        )
        if found:
            path = Path.make_compound_path(
                *(Path(ring, closed=True) for polygon in found for ring in polygon)
            )
            axes.add_artist(
                PathPatch(path, transform=axes.transData, **{"linewidth": 0, "zorder": 1, **style})
            )
