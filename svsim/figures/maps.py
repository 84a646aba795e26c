"""Maps of a result: one panel, or several side by side on one scale."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from svsim.arrays import Array
from svsim.figures.basemap import NOT_COMPUTED
from svsim.figures.footnotes import FONT_SIZE, add_footnote
from svsim.figures.layers import Cells, Dots, GridPoints, Lattice
from svsim.figures.look import look
from svsim.figures.scales import Scale
from svsim.figures.style import INK, NO_SERVICE, WIDTH_IN
from svsim.geometry.regions import WORLD
from svsim.io.attributes import Provenance
from svsim.io.builtin import builtin_files
from svsim.io.countries import Country, countries, country_outline
from svsim.results.resolution import joined

_STATION: dict[str, Any] = {
    "marker": "^",
    "markersize": 4,
    "markerfacecolor": "white",
    "markeredgecolor": INK,
    "markeredgewidth": 0.7,
    "linestyle": "",
}
_AREA_EDGE = {"edgecolor": "#08306b", "linewidth": 0.7}
_REGION_OUTLINE = {"fill": False, "edgecolor": INK, "linewidth": 0.9, "linestyle": "--"}
_BESIDE_PANEL_IN = 0.36
_TITLE_IN = 0.55
_LEGEND_IN = 0.85
_TALLEST_PANEL_IN = 5.6


class Area(NamedTuple):
    """Where the positions on some scale exceed a level."""

    positions: Array
    level: float


class Panel(NamedTuple):
    title: str
    values: ArrayLike
    areas: Sequence[Area] = ()
    """For a scale of named classes: the smooth area of each but the last."""
    caveat: str = ""
    """Shown under the legend."""


class Mapper:
    def __init__(
        self,
        layer: Dots | Cells,
        result: xr.Dataset,
        outline: Array | None = None,
        border_deg: Array | None = None,
    ) -> None:
        """`outline` marks the points of a region to draw a line round.

        `border_deg` is the line itself, where it is known: (lon, lat), with NaN between rings.
        """
        self.layer = layer
        self.basemap = layer.basemap
        self._outline = outline
        self._border = None if border_deg is None else self.basemap.projected_lines(border_deg)
        self._stations = None
        if "station_lat" in result.coords:
            self._stations = self.basemap.project(result["station_lat"], result["station_lon"])

    def figure(self, scale: Scale, *panels: Panel) -> Figure:
        columns = min(len(panels), 2)
        rows = math.ceil(len(panels) / columns)
        column_in = WIDTH_IN / columns
        width_in = min(column_in - _BESIDE_PANEL_IN - 0.1, _TALLEST_PANEL_IN / self.basemap.aspect)
        height_in = width_in * self.basemap.aspect
        row_in = height_in + _TITLE_IN
        figure = Figure((WIDTH_IN, rows * row_in + _LEGEND_IN))
        for number, panel in enumerate(panels):
            row, column = divmod(number, columns)
            middle_in = column_in * (column + 0.5)
            left_in = middle_in - width_in / 2 + _BESIDE_PANEL_IN / 2 - 0.05
            bottom_in = _LEGEND_IN + (rows - 1 - row) * row_in
            axes = _add_axes(figure, left_in, bottom_in, width_in, height_in)
            self._draw(axes, scale, panel)
        self._add_legend(figure, scale)
        return add_footnote(figure, joined(panel.caveat for panel in panels))

    def draw_on(self, axes: Axes, scale: Scale, panel: Panel) -> None:
        """With its legend underneath."""
        self._draw(axes, scale, panel)
        if not scale.named:
            _draw_bar(axes.inset_axes((0, -0.11, 1, 0.035)), scale)
        below = (0.5, -0.05 if scale.named else -0.23)
        keys = self._keys(scale)
        legend = axes.legend(handles=keys, loc="upper center", bbox_to_anchor=below, ncols=3)
        legend.set_title(textwrap.fill(panel.caveat, 70), prop=FontProperties(size=FONT_SIZE))

    def _draw(self, axes: Axes, scale: Scale, panel: Panel) -> None:
        layer = self.layer
        if panel.areas and isinstance(layer, Lattice) and not look().cells:
            _paint_areas(axes, layer, scale, panel)
        else:
            layer.paint(axes, scale, np.ravel(panel.values))
        if self._outline is not None and isinstance(layer, Lattice):
            layer.enclose(axes, self._outline, 0.5, **_REGION_OUTLINE)
        if self._border:
            axes.plot(*self._border, color=INK, linewidth=1.1, zorder=2)
        self.basemap.draw(axes, hatched=layer.fills)
        if self._stations:
            axes.plot(*self._stations, zorder=4, **_STATION)
        width_px = axes.get_position().width * axes.figure.bbox.width
        is_wide = width_px > 4 * axes.figure.dpi
        axes.set_title(panel.title, fontsize=10 if is_wide else 8.5, y=1)

    def _add_legend(self, figure: Figure, scale: Scale) -> None:
        keys = self._keys(scale)
        if scale.named:
            columns = 5 if len(scale.colours) < 4 else 4
            figure.legend(handles=keys, loc="lower center", ncols=columns, borderaxespad=0.3)
            return
        bar = _add_axes(figure, 0.45, 0.42, width_in=WIDTH_IN - 2.4, height_in=0.14)
        _draw_bar(bar, scale)
        bar.legend(handles=keys, loc="center left", bbox_to_anchor=(1.02, -0.3))

    def _keys(self, scale: Scale) -> list[Any]:
        colours: dict[str, Any] = {}
        if scale.named:
            colours.update(zip(scale.class_labels, scale.colours, strict=True))
        if scale.blank_label:
            colours[scale.blank_label] = NO_SERVICE
        keys: list[Any] = [
            Patch(facecolor=colour, edgecolor=INK, linewidth=0.5, label=name)
            for name, colour in colours.items()
        ]
        if self.layer.fills:
            keys.append(Patch(label="not computed", **NOT_COMPUTED))
        if self._stations:
            keys.append(Line2D([], [], label="reference station", **_STATION))
        return keys


def user_mapper(result: xr.Dataset, projection: Any = None) -> Mapper:
    """A country, or a region of the user's own, is outlined."""
    lat_deg = result["lat"].values
    lon_deg = result["lon"].values
    if "place" in result.dims:
        names = [str(name) for name in result["place"].values]
        return Mapper(Dots(lat_deg, lon_deg, projection, names), result)
    lattice = Lattice(lat_deg, lon_deg, projection)
    region = str(result["region"].values[0])
    if region == "grid" or region in builtin_files("regions"):
        return Mapper(lattice, result)
    # A file may be named like a country.
    if region in countries() and f"regions/{region}" in Provenance.of(result).input_checksums:
        return Mapper(lattice, result, border_deg=_border_deg(countries()[region]))
    area_sr = result["region_area"].values[0]
    fullest_in_row_sr = area_sr.max(axis=1, keepdims=True).clip(1e-300)
    return Mapper(lattice, result, outline=area_sr / fullest_in_row_sr)


def _border_deg(country: Country) -> Array:
    """Without the cut along 180°."""
    border = country_outline(country).boundary - WORLD.boundary
    rows = []
    for line in shapely.get_parts(border.segmentize(1)):
        rows += [*line.coords, (np.nan, np.nan)]
    return np.array(rows)


def igp_mapper(result: xr.Dataset, projection: Any = None) -> Mapper:
    layer = GridPoints(result["igp_lat"].values, result["igp_lon"].values, projection)
    return Mapper(layer, result)


def _paint_areas(axes: Axes, lattice: Lattice, scale: Scale, panel: Panel) -> None:
    """The last class lies under all, and the first on top."""
    everywhere = np.ones(np.size(panel.values))
    lattice.enclose(axes, everywhere, 0, facecolor=scale.colours[-1])
    coloured = list(zip(panel.areas, scale.colours, strict=False))
    for area, colour in reversed(coloured):
        lattice.enclose(axes, area.positions, area.level, facecolor=colour, **_AREA_EDGE)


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
    box = (left_in / across_in, bottom_in / up_in, width_in / across_in, height_in / up_in)
    return figure.add_axes(box)
