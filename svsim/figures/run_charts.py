"""Charts of one result."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from svsim.arrays import Array, Counts
from svsim.figures.footnotes import add_footnote
from svsim.figures.scales import Scale
from svsim.figures.style import IN_GAP, INK, LINES, NO_SERVICE, WIDTH_IN, plain_chart
from svsim.geometry.frames import geodetic_to_ecef_m, local_axes
from svsim.geometry.sight import angles_deg
from svsim.mops.services import Service
from svsim.protection.counting import covered_share
from svsim.results.reading import region_title
from svsim.results.resolution import Resolution

_SKY_MARKS: dict[str, dict[str, Any]] = {
    "G": {"label": "GPS", "s": 1.5},
    "E": {"label": "Galileo", "s": 1.5},
    "R": {"label": "GLONASS", "s": 1.5},
    "C": {"label": "BeiDou", "s": 1.5},
    "J": {"label": "QZSS", "s": 1.5},
    "S": {"label": "GEO", "s": 30, "marker": "D"},
}
_SHADED_EPOCHS = {
    "recording_gap": {"label": "gap in the recording", "color": NO_SERVICE},
    "extreme_storm": {"label": "extreme storm", "color": "#fde0c5"},
}
_CURVE_TICKS = np.array([0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999])
_CURVE_STYLES = ("-", "--", "-.", ":")


class IndexCounts(NamedTuple):
    """How often an index takes each of its 16 values."""

    title: str
    scale: Scale
    counts: Counts


def index_histograms(indices: Sequence[IndexCounts]) -> Figure:
    """Values beyond a scale share its last bar."""
    figure, panels = plain_chart(len(indices), 1, 2.3 * len(indices))
    for axes, (title, scale, counts) in zip(panels, indices, strict=True):
        classes = len(scale.colours)
        by_bar = np.append(counts[:classes], counts[classes:].sum())
        percent = 100 * by_bar / max(counts.sum(), 1)
        places = range(len(by_bar))
        bars = axes.bar(places, percent, color=scale.palette(), edgecolor=INK, linewidth=0.5)
        labels = [f"{value:.1f}" if value else "" for value in percent]
        axes.bar_label(bars, labels, fontsize=7)
        axes.set_xticks(places, [*scale.class_labels, "none"])
        axes.set(title=title, xlabel=scale.label, ylabel="Share (%)", ymargin=0.12)
    return figure


def coverage_curves(result: xr.Dataset, services: Sequence[str]) -> Figure:
    """Coverage against availability, on an axis that gives each nine the same room."""
    figure, panels = plain_chart(1, len(services), 3.3, sharey=True)
    nines = np.linspace(-np.log10(0.5), 3, 200)
    levels = 1 - 10**-nines
    ticks = -np.log10(1 - _CURVE_TICKS)
    tick_labels = [f"{100 * level:g}" for level in _CURVE_TICKS]
    for axes, service in zip(panels, services, strict=True):
        availability = result["availability"].sel(service=service).values
        for area_sr, linestyle in zip(result["region_area"].values, cycle(_CURVE_STYLES)):
            percent = 100 * covered_share(availability, area_sr, levels)
            axes.plot(nines, percent, linestyle=linestyle)
        axes.set_xticks(ticks, tick_labels)
        axes.set(title=service, xlabel="Availability (%)", ylim=(0, 102))
        axes.grid()
    regions = [region_title(str(region)) for region in result["region"].values]
    panels[0].set_ylabel("Coverage (% of area)")
    panels[0].legend(panels[0].lines, regions, loc="lower left")
    return add_footnote(figure, Resolution.of(result).caveat(*_CURVE_TICKS))


def service_timeline(sample: xr.Dataset, shares: dict[str, Array]) -> Figure:
    """The share of users with each service over time, with gaps and storms shaded."""
    figure, (axes,) = plain_chart(1, 1, 2.8, under_in=0.25)
    time = sample["time"].values
    for service, share in shares.items():
        axes.plot(time, 100 * share, label=service, linewidth=1)
    for name, shade in _SHADED_EPOCHS.items():
        if name in sample and sample[name].any():
            axes.fill_between(time, 0, 102, where=sample[name].values > 0, zorder=0, **shade)
    axes.set(
        title="Service over time",
        xlabel="GPS time",
        ylabel="Served (%)",
        ylim=(0, 102),
        xmargin=0,
    )
    figure.legend(loc="lower center", ncols=4)
    return figure


def place_figure(place: xr.Dataset, services: Sequence[Service], mask_deg: float) -> Figure:
    """One place's protection levels over time, and its sky."""
    figure = Figure((WIDTH_IN, 3.7), layout="constrained")
    grid = figure.add_gridspec(2, 2, width_ratios=(3, 2))
    # A limit that several services share is named for the first.
    by_val_m = {service.val_m: service.name for service in reversed(services)}
    by_hal_m = {service.hal_m: service.name for service in reversed(services)}

    upper = figure.add_subplot(grid[0, 0])
    _draw_level(upper, place["vpl"], "VPL", by_val_m)
    upper.tick_params(labelbottom=False)
    lower = figure.add_subplot(grid[1, 0])
    _draw_level(lower, place["hpl"], "HPL", by_hal_m)
    lower.set_xlabel("GPS time")
    if "recording_gap" in place:
        for axes in (upper, lower):
            _hatch_gaps(axes, place)
    _draw_sky(figure, grid[:, 1], place, mask_deg)

    name = place["place"].item()
    figure.suptitle(f"{name}: protection levels and satellites in view", fontsize=10)
    return figure


def _hatch_gaps(axes: Axes, place: xr.Dataset) -> None:
    in_gap = place["recording_gap"].values > 0
    axes.fill_between(place["time"].values, *axes.get_ylim(), where=in_gap, **IN_GAP)


def _draw_level(axes: Axes, level: xr.DataArray, name: str, services: dict[float, str]) -> None:
    """`services` holds their names by alert limit."""
    time = level["time"].values
    levels_m = level.values
    limits_m = [limit_m for limit_m in services if np.isfinite(limit_m)]
    top_m = 1.25 * max(limits_m, default=50)
    unsolved: Any = np.isnan(levels_m)
    axes.plot(time, levels_m, linewidth=0.9)
    axes.fill_between(time, 0, top_m, where=unsolved, color=NO_SERVICE, zorder=0)
    for limit_m in limits_m:
        axes.axhline(limit_m, color=LINES[1], linewidth=0.7, linestyle="--")
        axes.annotate(
            services[limit_m],
            xy=(1, limit_m),
            xycoords=("axes fraction", "data"),
            xytext=(0, 1),
            textcoords="offset points",
            ha="right",
            va="bottom",
            fontsize=7,
        )
    axes.set(ylabel=f"{name} (m)", ylim=(0, top_m), xmargin=0)


def _draw_sky(figure: Figure, slot: SubplotSpec, place: xr.Dataset, mask_deg: float) -> None:
    lat_deg = float(place["lat"])
    lon_deg = float(place["lon"])
    position_m = geodetic_to_ecef_m(lat_deg, lon_deg, float(place["height"]))
    towards_m = place["sat_position"].values - position_m
    azimuth_deg, elevation_deg = angles_deg(local_axes(lat_deg, lon_deg), towards_m)
    systems = [str(sat)[0] for sat in place["sat"].values]
    axes = figure.add_subplot(slot, projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    for number, system in enumerate(dict.fromkeys(systems)):
        shown = (elevation_deg >= mask_deg) & (np.array(systems) == system)
        azimuth_rad = np.radians(azimuth_deg[shown])
        zenith_deg = 90 - elevation_deg[shown]
        marks = _SKY_MARKS[system]
        axes.scatter(azimuth_rad, zenith_deg, color=LINES[number], linewidths=0, **marks)
    axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
    axes.set_yticks([30, 60, 90], ["60°", "30°", ""], fontsize=7)
    axes.set_ylim(0, 90)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=3, markerscale=1.5)
