"""Maps of the estimate and its error at one epoch, with the pierce points."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from svsim.arrays import Floats
from svsim.figures.layers import Lattice
from svsim.figures.maps import Mapper, Panel
from svsim.figures.scales import Scale, sequential
from svsim.figures.style import INK

# So that a map without any estimate still has a scale.
_ALWAYS_COUNTED_M = 0.3


def snapshot_maps(study: xr.Dataset) -> dict[str, Figure]:
    """By the names of their files."""
    lattice = Lattice(study["map_lat"].values, study["map_lon"].values)
    mapper = Mapper(lattice, study)
    return {
        "snapshot-delay": _delay_map(study, mapper),
        "snapshot-sigma": _sigma_map(study, mapper),
    }


def _delay_map(study: xr.Dataset, mapper: Mapper) -> Figure:
    delay_m = study["map_delay"].values
    scale = _scale("Vertical delay (m)", delay_m, top_quantile=0.98)
    colours = scale.palette()[scale.classes(study["point_delay"])]
    panels = [Panel("Estimated and measured delay", delay_m)]
    return _with_pierce_points(study, mapper, scale, panels, colours)


def _sigma_map(study: xr.Dataset, mapper: Mapper) -> Figure:
    sigma_m = study["map_sigma"].values
    scale = _scale("σ before inflation (m)", sigma_m, top_quantile=0.9)
    panels = [Panel("Estimation error", sigma_m)]
    poorly_sampled = np.isfinite(sigma_m) & (study["map_monitored"].values == 0)
    if poorly_sampled.any():
        panels.append(Panel("Well sampled", np.where(poorly_sampled, np.nan, sigma_m)))
    return _with_pierce_points(study, mapper, scale, panels, "white")


def _scale(title: str, values_m: Floats, top_quantile: float) -> Scale:
    counted_m = np.append(values_m, _ALWAYS_COUNTED_M)
    low_m, high_m = np.nanquantile(counted_m, [0.02, top_quantile])
    edges_m = MaxNLocator(9).tick_values(low_m, high_m)
    return sequential(title, np.round(edges_m, 6).tolist(), "no estimate")


def _with_pierce_points(
    study: xr.Dataset, mapper: Mapper, scale: Scale, panels: list[Panel], colours: Any
) -> Figure:
    figure = mapper.figure(scale, *panels)
    x, y = mapper.basemap.project(study["point_lat"], study["point_lon"])
    size = 12 / len(panels)
    for axes in figure.axes[: len(panels)]:
        axes.scatter(x, y, s=size, c=colours, edgecolors=INK, linewidths=0.4, zorder=5)
    return figure
