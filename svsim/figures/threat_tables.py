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


def drawn_edges_km(radius_km: Array) -> Array:
    """The first column, and one for short fits, have no width of their own."""
    return (
        radius_km[0]
        - 50
        + np.cumsum([0, 50, *np.where(np.diff(radius_km) < 1, 50, np.diff(radius_km))])
    )


def threat_tables(tables: Mapping[str, xr.DataArray], metric: str) -> Figure:
    """Tables over (fit_radius, metric_value), on one scale."""
    figure, panels = chart(1, len(tables), 3.7, sharey=True)
    top_m = max(
        0.1, *(np.fmax.reduce(table.values, axis=None, initial=0) for table in tables.values())
    )
    colours = colormaps["viridis"].with_extremes(bad=NO_SERVICE)
    for axes, (title, table) in zip(panels, tables.items(), strict=True):
        radius_km, norm = table["fit_radius"].values, LogNorm(top_m / 30, top_m, clip=True)
        values_m = np.ma.masked_invalid(np.maximum(table.values.T, top_m / 30))
        mesh = axes.pcolormesh(
            drawn_edges_km(radius_km),
            np.append(0, table["metric_value"]),
            values_m,
            cmap=colours,
            norm=norm,
        )
        axes.set(title=title, xlabel="Fit radius (km)")
    panels[0].set_ylabel(METRIC_TITLES[metric])
    bar = figure.colorbar(mesh, ax=panels, label="σ undersampled (m)", extend="min")
    bar.set_ticks(
        [
            tick
            for tick in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20)
            if top_m / 30 <= tick <= top_m
        ]
    )
    bar.ax.yaxis.set_major_formatter("{x:g}")
    bar.ax.yaxis.set_minor_formatter("")
    return figure
