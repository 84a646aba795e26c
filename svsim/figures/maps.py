"""Maps of a result: one panel, or several side by side on one scale."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from svsim.arrays import Array
from svsim.figures.basemap import NOT_COMPUTED
from svsim.figures.layers import Cells, Dots, GridPoints, Lattice
from svsim.figures.look import look
from svsim.figures.style import INK, NO_SERVICE, WIDTH_IN, Scale
from svsim.io.builtin import builtin_files

_STATION: Any = {
    "marker": "^", "markersize": 4, "markerfacecolor": "white", "markeredgecolor": INK, "markeredgewidth": 0.7,
    "linestyle": "",
}  # fmt: skip
# Inches: beside each panel, above it, and under the last row.
_SIDE_IN, _TITLE_IN, _LEGEND_IN = 0.36, 0.55, 0.85


class Panel(NamedTuple):
    title: str
    values: ArrayLike
    areas: Sequence[tuple[Array, float]] = ()
    """For a scale of named classes: the smooth area of each but the last, as positions and the level to exceed."""


class Mapper:
    def __init__(
        self, layer: Dots | Cells, result: xr.Dataset, outline: Array | None = None
    ) -> None:
        """`outline` marks the points of a region to draw a line round."""
        self.layer, self.basemap, self._outline = layer, layer.basemap, outline
        has_stations = "station_lat" in result.coords
        self._stations = (
            self.basemap.project(result["station_lat"], result["station_lon"])
            if has_stations
            else None
        )

    def figure(self, scale: Scale, *panels: Panel) -> Figure:
        columns = min(len(panels), 2)
        rows = math.ceil(len(panels) / columns)
        width_in = min(WIDTH_IN / columns - _SIDE_IN - 0.1, 5.6 / self.basemap.aspect)
        height_in = width_in * self.basemap.aspect
        figure = Figure((WIDTH_IN, rows * (height_in + _TITLE_IN) + _LEGEND_IN))
        for number, panel in enumerate(panels):
            left_in = (
                (WIDTH_IN / columns) * (number % columns + 0.5) - width_in / 2 + _SIDE_IN / 2 - 0.05
            )
            bottom_in = _LEGEND_IN + (rows - 1 - number // columns) * (height_in + _TITLE_IN)
            self._draw(_add_axes(figure, left_in, bottom_in, width_in, height_in), scale, panel)
        if scale.named:
            figure.legend(
                handles=self._keys(scale),
                loc="lower center",
                ncols=4 + (len(scale.colours) < 4),
                borderaxespad=0.3,
            )
        else:
            _draw_bar(bar := _add_axes(figure, 0.45, 0.42, WIDTH_IN - 2.4, 0.14), scale)
            bar.legend(handles=self._keys(scale), loc="center left", bbox_to_anchor=(1.02, -0.3))
        return figure

    def draw_on(self, axes: Axes, scale: Scale, panel: Panel) -> None:
        """With its legend underneath."""
        self._draw(axes, scale, panel)
        if not scale.named:
            _draw_bar(axes.inset_axes((0, -0.11, 1, 0.035)), scale)
        below = (0.5, -0.05 if scale.named else -0.23)
        axes.legend(handles=self._keys(scale), loc="upper center", bbox_to_anchor=below, ncols=3)

    def _draw(self, axes: Axes, scale: Scale, panel: Panel) -> None:
        layer, values = self.layer, np.ravel(panel.values)
        if panel.areas and isinstance(layer, Lattice) and not look().cells:
            layer.enclose(axes, np.ones(len(values)), 0, facecolor=scale.colours[-1])
            for (positions, level), colour in reversed(
                list(zip(panel.areas, scale.colours, strict=False))
            ):
                layer.enclose(
                    axes, positions, level, facecolor=colour, edgecolor="#08306b", linewidth=0.7
                )
        else:
            layer.paint(axes, scale, values)
        if self._outline is not None and isinstance(layer, Lattice):
            layer.enclose(
                axes, self._outline, 0.5, fill=False, edgecolor=INK, linewidth=0.9, linestyle="--"
            )
        self.basemap.draw(axes, hatched=layer.fills)
        if self._stations:
            axes.plot(*self._stations, zorder=4, **_STATION)
        wide = axes.get_position().width * axes.figure.bbox.width > 4 * axes.figure.dpi
        axes.set_title(panel.title, fontsize=10 if wide else 8.5, y=1)

    def _keys(self, scale: Scale) -> list[Any]:
        colours = dict(zip(scale.class_labels, scale.colours, strict=True)) if scale.named else {}
        colours |= {scale.blank_label: NO_SERVICE} if scale.blank_label else {}
        keys: list[Any] = [
            Patch(facecolor=own, edgecolor=INK, linewidth=0.5, label=name)
            for name, own in colours.items()
        ]
        keys += [Patch(label="not computed", **NOT_COMPUTED)] * self.layer.fills
        return keys + [Line2D([], [], label="reference station", **_STATION)] * bool(self._stations)


def user_mapper(result: xr.Dataset, projection: Any = None) -> Mapper:
    lat_deg, lon_deg = result["lat"].values, result["lon"].values
    if "place" in result.dims:
        return Mapper(
            Dots(lat_deg, lon_deg, projection, [str(name) for name in result["place"].values]),
            result,
        )
    area_sr = result["region_area"].values[0]
    is_own = str(result["region"].values[0]) not in (*builtin_files("regions"), "grid")
    outline = area_sr / area_sr.max(axis=1, keepdims=True).clip(1e-300) if is_own else None
    return Mapper(Lattice(lat_deg, lon_deg, projection), result, outline)


def igp_mapper(result: xr.Dataset, projection: Any = None) -> Mapper:
    return Mapper(
        GridPoints(result["igp_lat"].values, result["igp_lon"].values, projection), result
    )


def _draw_bar(bar: Axes, scale: Scale) -> None:
    count = len(scale.colours)
    bar.pcolormesh(scale.colours[None])
    if scale.class_labels:
        bar.set_xticks(np.arange(count) + 0.5, scale.class_labels)
    else:
        bar.set_xticks(np.arange(1, count), [f"{edge:g}" for edge in scale.edges])
    bar.set(yticks=[], xlabel=scale.label)
    bar.spines[:].set(visible=True, linewidth=0.5)
    bar.tick_params(length=0 if scale.class_labels else 2, labelsize=8, pad=2)
    bar.xaxis.labelpad = 2


def _add_axes(
    figure: Figure, left_in: float, bottom_in: float, width_in: float, height_in: float
) -> Axes:
    across_in, up_in = figure.get_size_inches()
    return figure.add_axes(
        (left_in / across_in, bottom_in / up_in, width_in / across_in, height_in / up_in)
    )
