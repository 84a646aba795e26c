"""Maps of a result: one panel, or several side by side on one scale."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from svsim.arrays import Array, Index
from svsim.figures.basemap import Basemap
from svsim.figures.style import INK, NO_SERVICE, WIDTH_IN, Scale
from svsim.geometry.frames import wrap_lon_deg
from svsim.io.builtin import builtin_files

_STATION: Any = {
    "marker": "^",
    "markersize": 4,
    "markerfacecolor": "white",
    "markeredgecolor": INK,
    "markeredgewidth": 0.7,
    "linestyle": "",
}
_MOST_PLACES_NAMED = 30
# Inches: beside each panel, above it, and under the last row.
_SIDE_IN, _TITLE_IN, _LEGEND_IN = 0.36, 0.55, 0.85


class Panel(NamedTuple):
    title: str
    values: ArrayLike


class Mapper:
    """Draws values that belong to points. Subclasses fill cells instead."""

    def __init__(self, lat_deg: ArrayLike, lon_deg: ArrayLike, result: xr.Dataset, names: Sequence[str] = ()) -> None:
        self.lat_deg, self.lon_deg, self.result, self.names = (np.asarray(lat_deg), np.asarray(lon_deg), result, names)

    @cached_property
    def basemap(self) -> Basemap:
        return Basemap(self.lat_deg, self.lon_deg, margin=0.15)

    def figure(self, scale: Scale, *panels: Panel) -> Figure:
        columns = min(len(panels), 2)
        rows = math.ceil(len(panels) / columns)
        width_in = min(WIDTH_IN / columns - _SIDE_IN - 0.1, 5.6 / self.basemap.aspect)
        height_in = width_in * self.basemap.aspect
        figure = Figure((WIDTH_IN, rows * (height_in + _TITLE_IN) + _LEGEND_IN))
        for number, panel in enumerate(panels):
            left_in = (WIDTH_IN / columns) * (number % columns + 0.5) - width_in / 2 + _SIDE_IN / 2 - 0.05
            bottom_in = _LEGEND_IN + (rows - 1 - number // columns) * (height_in + _TITLE_IN)
            axes = _add_axes(figure, left_in, bottom_in, width_in, height_in)
            self._paint(axes, scale.classes(np.ravel(panel.values)), scale.palette())
            self.basemap.draw(axes)
            if "station_lat" in self.result.coords:
                axes.plot(
                    *self.basemap.project(self.result["station_lat"], self.result["station_lon"]), zorder=4, **_STATION
                )
            axes.set_title(panel.title, fontsize=10 if columns == 1 else 8.5, y=1)
        self._add_legend(figure, scale)
        return figure

    def _paint(self, axes: Axes, classes: Index, palette: Array) -> None:
        x, y = self.basemap.project(self.lat_deg, self.lon_deg)
        few = len(x) <= 500
        order = np.argsort(-classes, kind="stable")
        axes.scatter(
            x[order],
            y[order],
            50 if few else 9,
            palette[classes[order]],
            edgecolors=INK,
            linewidths=0.5 * few,
            zorder=5 if few else 1,
        )
        for name, *place in zip(self.names, x, y, strict=True) if 0 < len(self.names) <= _MOST_PLACES_NAMED else ():
            axes.annotate(name, (place[0], place[1]), (5, 4), textcoords="offset points", fontsize=7.5, zorder=6)

    def _add_legend(self, figure: Figure, scale: Scale) -> None:
        bar, count = _add_axes(figure, 0.45, 0.42, WIDTH_IN - 2.4, 0.14), len(scale.colours)
        bar.imshow(scale.colours[None], extent=(0, count, 0, 1), aspect="auto", interpolation="nearest")
        if scale.class_labels:
            bar.set_xticks(np.arange(count) + 0.5, scale.class_labels)
        else:
            bar.set_xticks(np.arange(1, count), [f"{edge:g}" for edge in scale.edges])
        bar.set(yticks=[], xlabel=scale.label)
        bar.spines[:].set(visible=True, linewidth=0.5)
        bar.tick_params(length=0 if scale.class_labels else 2, labelsize=8, pad=2)
        bar.xaxis.labelpad = 2
        handles: list[Any] = [Patch(facecolor=NO_SERVICE, edgecolor=INK, linewidth=0.5, label=scale.blank_label)]
        if "station_lat" in self.result.coords:
            handles.append(Line2D([], [], label="reference station", **_STATION))
        bar.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.02, 1.6))


class _CellMapper(Mapper):
    owners: Index
    """For each pixel, the number of the value that it shows; −1 for none."""

    def _paint(self, axes: Axes, classes: Index, palette: Array) -> None:
        colours = np.rint(255 * np.vstack([palette[classes], np.ones(4)])).astype(np.uint8)
        axes.imshow(colours[self.owners], extent=self.basemap.extent, origin="lower", interpolation="nearest")


class LatticeMapper(_CellMapper):
    def __init__(self, lat_deg: Array, lon_deg: Array, result: xr.Dataset) -> None:
        super().__init__(lat_deg, lon_deg, result)
        steps_deg = np.concatenate([np.diff(self.lat_deg), np.diff(self.lon_deg)])
        step_deg = steps_deg[0] if len(steps_deg) else 1.0
        self.basemap = Basemap(self.lat_deg[:, None], self.lon_deg, 0.03)
        lat_deg, lon_deg = self.basemap.pixels_deg
        row = np.rint((lat_deg - self.lat_deg[0]) / step_deg)
        column = np.rint((wrap_lon_deg(lon_deg, self.lon_deg[0] - step_deg / 2) - self.lon_deg[0]) / step_deg)
        inside = (row >= 0) & (row < len(self.lat_deg)) & (column < len(self.lon_deg))
        self.owners = np.where(inside, row * len(self.lon_deg) + column, -1).astype(np.intp)


class UserGridMapper(LatticeMapper):
    def __init__(self, result: xr.Dataset) -> None:
        super().__init__(result["lat"].values, result["lon"].values, result)

    def _paint(self, axes: Axes, classes: Index, palette: Array) -> None:
        super()._paint(axes, classes, palette)
        if str(self.result["region"].values[0]) not in (*builtin_files("regions"), "grid"):
            area_sr = self.result["region_area"].values[0]
            mostly_in = np.append(area_sr > 0.5 * area_sr.max(axis=1, keepdims=True), False)[self.owners]
            if mostly_in.any() and not mostly_in.all():
                axes.contour(
                    mostly_in, [0.5], colors=INK, linewidths=0.9, linestyles="dashed", extent=self.basemap.extent
                )


class IgpMapper(_CellMapper):
    """Each grid point fills the part of the shell that is nearest to it in the standard's grid."""

    def __init__(self, result: xr.Dataset) -> None:
        super().__init__(result["igp_lat"], result["igp_lon"], result)
        self.basemap = Basemap(self.lat_deg, self.lon_deg)
        half_degrees = np.full((361, 720), -1, np.intp)
        for igp, (lat, lon) in enumerate(zip(self.lat_deg, self.lon_deg, strict=True)):
            half_width = 2.5 if abs(lat) <= 60 else 5 if abs(lat) <= 75 else 15
            towards_equator, towards_pole = (5, 5) if abs(lat) == 85 else (2.5, 5) if abs(lat) == 75 else (2.5, 2.5)
            south, north = sorted(lat + math.copysign(1, lat) * np.array([-towards_equator, towards_pole]))
            columns = np.arange(2 * (lon - half_width), 2 * (lon + half_width)).astype(int) % 720
            half_degrees[int(2 * south) + 180 : int(2 * north) + 180, columns] = igp
        lat_deg, lon_deg = self.basemap.pixels_deg
        row, column = np.nan_to_num(2 * lat_deg + 180, nan=360), np.floor(np.nan_to_num(2 * lon_deg)) % 720
        self.owners = half_degrees[row.astype(int), column.astype(int)]


def user_mapper(result: xr.Dataset) -> Mapper:
    if "place" in result.dims:
        return Mapper(result["lat"], result["lon"], result, [str(name) for name in result["place"].values])
    return UserGridMapper(result)


def _add_axes(figure: Figure, left_in: float, bottom_in: float, width_in: float, height_in: float) -> Axes:
    across_in, up_in = figure.get_size_inches()
    return figure.add_axes((left_in / across_in, bottom_in / up_in, width_in / across_in, height_in / up_in))
