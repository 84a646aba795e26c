"""Painting values on a map: as dots, as cells, or as filled contours."""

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
from svsim.figures.scales import Scale
from svsim.figures.style import INK, NO_SERVICE
from svsim.figures.surface import Surface, lattice_step_deg, where_positive

_WIDTH_PX = 900
_MOST_LARGE_DOTS = 500
_MOST_PLACES_NAMED = 30
_LARGE_DOT: dict[str, Any] = {"s": 50, "linewidths": 0.5, "zorder": 5}
_SMALL_DOT: dict[str, Any] = {"s": 9, "linewidths": 0.0, "zorder": 1}


class Dots:
    """Values that belong to points."""

    fills = False

    def __init__(
        self, lat_deg: Array, lon_deg: Array, projection: Any = None, names: Sequence[str] = ()
    ) -> None:
        self.basemap = Basemap(lat_deg, lon_deg, 0.15, projection)
        self.x, self.y = self.basemap.project(lat_deg, lon_deg)
        self._names = names

    def paint(self, axes: Axes, scale: Scale, values: Array) -> None:
        classes = scale.classes(values)
        order = np.argsort(-classes, kind="stable")
        colours = scale.palette()[classes[order]]
        dot = _LARGE_DOT if len(self.x) <= _MOST_LARGE_DOTS else _SMALL_DOT
        axes.scatter(self.x[order], self.y[order], c=colours, edgecolors=INK, **dot)
        if len(self.x) > _MOST_PLACES_NAMED:
            return
        for name, x, y in zip(self._names, self.x, self.y, strict=False):
            axes.annotate(name, (x, y), (5, 4), textcoords="offset points", fontsize=7.5, zorder=6)


class Cells:
    """Values that each fill a cell."""

    fills = True
    basemap: Basemap

    def owners(self, basemap: Basemap, width_px: int) -> Index:
        """For each pixel of an image of a map, the number of the value it shows; −1 for none."""
        raise NotImplementedError

    @cached_property
    def _owners(self) -> Index:
        return self.owners(self.basemap, _WIDTH_PX)

    def paint(self, axes: Axes, scale: Scale, values: Array) -> None:
        transparent = np.zeros(4)
        colours = np.vstack([scale.palette()[scale.classes(values)], transparent])
        pixels = np.rint(255 * colours).astype(np.uint8)[self._owners]
        rows, columns = self._owners.shape
        x, y = self.basemap.extent.steps(columns + 1, rows + 1)
        # Unlike imshow, it draws bytes as they are, in a fifth of the memory.
        axes.add_image(PcolorImage(axes, x, y, pixels, extent=self.basemap.extent))


class GridPoints(Cells):
    """Each fills the part of the shell that is nearest to it in the standard's grid."""

    def __init__(self, lat_deg: Array, lon_deg: Array, projection: Any = None) -> None:
        self.basemap = Basemap(lat_deg, lon_deg, 0.05, projection)
        # The owner of each half degree of the globe. The last row is for pixels beyond it.
        self._half_degrees = np.full((361, 720), -1, np.intp)
        for igp, place_deg in enumerate(zip(lat_deg, lon_deg, strict=True)):
            west, east, south, north = _cell_deg(*place_deg)
            rows = slice(int(2 * south) + 180, int(2 * north) + 180)
            columns = np.arange(2 * west, 2 * east).astype(int) % 720
            self._half_degrees[rows, columns] = igp

    def owners(self, basemap: Basemap, width_px: int) -> Index:
        lat_deg, lon_deg = basemap.pixels_deg(width_px)
        row = np.nan_to_num(2 * lat_deg + 180, nan=360)
        column = np.floor(np.nan_to_num(2 * lon_deg)) % 720
        return self._half_degrees[row.astype(int), column.astype(int)]


def _cell_deg(lat_deg: float, lon_deg: float) -> tuple[float, float, float, float]:
    """West, east, south and north. Grid points lie farther apart near the poles."""
    size_deg = abs(lat_deg)
    if size_deg <= 60:
        half_width_deg = 2.5
    elif size_deg <= 75:
        half_width_deg = 5
    else:
        half_width_deg = 15
    west = lon_deg - half_width_deg
    east = lon_deg + half_width_deg
    towards_equator_deg = 5 if size_deg == 85 else 2.5
    towards_pole_deg = 5 if size_deg in (75, 85) else 2.5
    if lat_deg < 0:
        return west, east, lat_deg - towards_pole_deg, lat_deg + towards_equator_deg
    return west, east, lat_deg - towards_equator_deg, lat_deg + towards_pole_deg


class Lattice(Cells):
    """Filled contours, unless cells are asked for or the classes have no order."""

    def __init__(self, lat_deg: Array, lon_deg: Array, projection: Any = None) -> None:
        self._lat_deg = lat_deg
        self._lon_deg = lon_deg
        half_deg = lattice_step_deg(lat_deg, lon_deg) / 2
        north_deg = np.linspace(lat_deg[0] - half_deg, lat_deg[-1] + half_deg, 60)
        east_deg = np.linspace(lon_deg[0] - half_deg, lon_deg[-1] + half_deg, 60)
        self.basemap = Basemap(north_deg.clip(-90, 90)[:, None], east_deg, 0.01, projection)

    def owners(self, basemap: Basemap, width_px: int) -> Index:
        return self._surface_on(basemap, width_px).nearest()

    def paint(self, axes: Axes, scale: Scale, values: Array) -> None:
        if look().cells or scale.class_labels:
            super().paint(axes, scale, values)
            return
        self._fill(axes, self._surface.inside, facecolor=NO_SERVICE)
        position, margin = self._surface.sample(scale.positions(values))
        for level, colour in enumerate(scale.colours):
            self._fill(axes, np.minimum(position - level, margin), facecolor=colour)

    def enclose(self, axes: Axes, positions: Array, level: float, **style: Any) -> None:
        """Draw the area in which the positions on a scale are above a level."""
        position, margin = self._surface.sample(positions)
        self._fill(axes, np.minimum(position - level, margin), **style)

    def _surface_on(self, basemap: Basemap, width_px: int) -> Surface:
        return Surface(self._lat_deg, self._lon_deg, *basemap.pixels_deg(width_px))

    @cached_property
    def _surface(self) -> Surface:
        longest = max(len(self._lat_deg), len(self._lon_deg))
        width_px = int(np.clip(5 * longest, 300, 1500))
        return self._surface_on(self.basemap, width_px)

    def _fill(self, axes: Axes, field: Array, **style: Any) -> None:
        rows, columns = field.shape
        x, y = self.basemap.extent.steps(columns, rows)
        rings = []
        for polygon in where_positive(x, y, field):
            rings += [Path(ring, closed=True) for ring in polygon]
        if rings:
            path = Path.make_compound_path(*rings)
            style = {"linewidth": 0, "zorder": 1, **style}
            axes.add_artist(PathPatch(path, transform=axes.transData, **style))
