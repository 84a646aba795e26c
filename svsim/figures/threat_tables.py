"""Threat tables as images."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from svsim.arrays import Array
from svsim.figures.style import NO_SERVICE, chart

METRIC_TITLES = {"relative-centroid": "Relative centroid", "wedge": "Wedge spread"}
_STAND_IN_WIDTH_KM = 50
_TICKS_M = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20)


def drawn_edges_km(radius_km: Array) -> Array:
    """The first column, and one for short fits, have no width of their own."""
    widths_km = np.diff(radius_km)
    widths_km = np.where(widths_km < 1, _STAND_IN_WIDTH_KM, widths_km)
    left_km = radius_km[0] - _STAND_IN_WIDTH_KM
    return left_km + np.cumsum([0, _STAND_IN_WIDTH_KM, *widths_km])


def threat_tables(tables: Mapping[str, xr.DataArray], metric: str) -> Figure:
    """Tables over (fit_radius, metric_value), on one scale."""
    figure, panels = chart(1, len(tables), 3.7, sharey=True)
    largest_m = [np.fmax.reduce(table.values, axis=None, initial=0) for table in tables.values()]
    top_m = max(0.1, *largest_m)
    bottom_m = top_m / 30
    colours = colormaps["viridis"].with_extremes(bad=NO_SERVICE)
    for axes, (title, table) in zip(panels, tables.items(), strict=True):
        mesh = axes.pcolormesh(
            drawn_edges_km(table["fit_radius"].values),
            np.append(0, table["metric_value"]),
            np.ma.masked_invalid(np.maximum(table.values.T, bottom_m)),
            cmap=colours,
            norm=LogNorm(bottom_m, top_m, clip=True),
        )
        axes.set(title=title, xlabel="Fit radius (km)")
    panels[0].set_ylabel(METRIC_TITLES[metric])
    bar = figure.colorbar(mesh, ax=panels, label="σ undersampled (m)", extend="min")
    bar.set_ticks([tick_m for tick_m in _TICKS_M if bottom_m <= tick_m <= top_m])
    bar.ax.yaxis.set_major_formatter("{x:g}")
    bar.ax.yaxis.set_minor_formatter("")
    return figure
