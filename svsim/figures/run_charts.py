"""Charts of one result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from svsim.arrays import Array, Counts
from svsim.figures.style import INK, LINES, NO_SERVICE, Scale, plain_chart
from svsim.geometry.frames import geodetic_to_ecef_m, local_axes
from svsim.geometry.sight import angles_deg
from svsim.protection.counting import covered_share
from svsim.results.reading import region_title

_SYSTEMS = {"G": "GPS", "E": "Galileo", "R": "GLONASS", "C": "BeiDou", "J": "QZSS"}
_CURVE_TICKS = (0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999)


def index_histograms(*counted: tuple[str, Scale, Counts]) -> Figure:
    """Each is a title, the scale of an index, and the counts of its 16 values."""
    figure, panels = plain_chart(len(counted), 1, 2.3 * len(counted))
    for axes, (title, scale, counts) in zip(panels, counted, strict=True):
        classes = len(scale.colours)
        percent = 100 * np.append(counts[:classes], counts[classes:].sum()) / max(counts.sum(), 1)
        bars = axes.bar(
            range(classes + 1), percent, color=scale.palette(), edgecolor=INK, linewidth=0.5
        )
        axes.bar_label(bars, [f"{value:.1f}" if value else "" for value in percent], fontsize=7)
        axes.set_xticks(range(classes + 1), [*scale.class_labels, "none"])
        axes.set(title=title, xlabel=scale.label, ylabel="Share (%)", ymargin=0.12)
    return figure


def coverage_curves(result: xr.Dataset, services: Sequence[str]) -> Figure:
    """Coverage against availability, on an axis that gives each nine the same room."""
    figure, panels = plain_chart(1, len(services), 3.3, sharey=True)
    nines = np.linspace(-np.log10(0.5), 3, 200)
    for axes, service in zip(panels, services, strict=True):
        availability = result["availability"].sel(service=service).values
        for number, area_sr in enumerate(result["region_area"].values):
            percent = 100 * covered_share(availability, area_sr, 1 - 10**-nines)
            axes.plot(nines, percent, linestyle=("-", "--", "-.", ":")[number % 4])
        axes.set_xticks(
            -np.log10(1 - np.array(_CURVE_TICKS)), [f"{100 * level:g}" for level in _CURVE_TICKS]
        )
        axes.set(title=service, xlabel="Availability (%)", ylim=(0, 102))
        axes.grid()
    panels[0].set_ylabel("Coverage (% of area)")
    panels[0].legend(
        panels[0].lines,
        [region_title(str(region)) for region in result["region"].values],
        loc="lower left",
    )
    return figure


def service_timeline(sample: xr.Dataset, shares: dict[str, Array]) -> Figure:
    """The share of users with each service over time, with gaps and storms shaded."""
    figure, (axes,) = plain_chart(1, 1, 2.8, under_in=0.25)
    time = sample["time"].values
    for service, share in shares.items():
        axes.plot(time, 100 * share, label=service, linewidth=1)
    for name, label, colour in (
        ("recording_gap", "gap in the recording", NO_SERVICE),
        ("extreme_storm", "extreme storm", "#fde0c5"),
    ):
        if name in sample and sample[name].any():
            axes.fill_between(
                time, 0, 102, where=sample[name].values > 0, color=colour, label=label, zorder=0
            )
    axes.set(
        title="Service over time", xlabel="GPS time", ylabel="Served (%)", ylim=(0, 102), xmargin=0
    )
    figure.legend(loc="lower center", ncols=4)
    return figure


def place_figure(
    place: xr.Dataset, limits_m: dict[str, tuple[float, float]], mask_deg: float
) -> Figure:
    """One place's protection levels over time, and its sky. `limits_m` holds each service's VAL and HAL."""
    figure = Figure((7.2, 3.7), layout="constrained")
    grid = figure.add_gridspec(2, 2, width_ratios=(3, 2))
    for row, name in enumerate(("vpl", "hpl")):
        axes, levels_m = figure.add_subplot(grid[row, 0]), place[name].values
        limits = {
            limit[row]: service
            for service, limit in reversed(limits_m.items())
            if np.isfinite(limit[row])
        }
        top_m = 1.25 * max(limits, default=50)
        axes.plot(place["time"], levels_m, linewidth=0.9)
        axes.fill_between(
            place["time"].values, 0, top_m, where=np.isnan(levels_m), color=NO_SERVICE, zorder=0
        )
        for limit_m, service in limits.items():
            axes.axhline(limit_m, color=LINES[1], linewidth=0.7, linestyle="--")
            axes.annotate(
                service,
                (1, limit_m),
                (0, 1),
                ("axes fraction", "data"),
                "offset points",
                ha="right",
                va="bottom",
                fontsize=7,
            )
        axes.set(
            ylabel=f"{name.upper()} (m)",
            ylim=(0, top_m),
            xmargin=0,
            xlabel="GPS time" if row else "",
        )
        axes.tick_params(labelbottom=bool(row))
    _draw_sky(figure, grid[:, 1], place, mask_deg)
    figure.suptitle(
        f"{place['place'].item()}: protection levels and satellites in view", fontsize=10
    )
    return figure


def _draw_sky(figure: Figure, slot: SubplotSpec, place: xr.Dataset, mask_deg: float) -> None:
    lat_deg, lon_deg, names = (
        float(place["lat"]),
        float(place["lon"]),
        [str(name) for name in place["sat"].values],
    )
    towards_m = place["sat_position"].values - geodetic_to_ecef_m(
        lat_deg, lon_deg, float(place["height"])
    )
    azimuth_deg, elevation_deg = angles_deg(local_axes(lat_deg, lon_deg), towards_m)
    axes = figure.add_subplot(slot, projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    for number, letter in enumerate(dict.fromkeys(name[0] for name in names)):
        shown = (elevation_deg >= mask_deg) & [name[0] == letter for name in names]
        marks: dict[str, Any] = (
            {"s": 30, "marker": "D", "label": "GEO"}
            if letter == "S"
            else {"s": 1.5, "label": _SYSTEMS[letter]}
        )
        axes.scatter(
            np.radians(azimuth_deg[shown]),
            90 - elevation_deg[shown],
            color=LINES[number],
            linewidths=0,
            **marks,
        )
    axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
    axes.set_yticks([30, 60, 90], ["60°", "30°", ""], fontsize=7)
    axes.set_ylim(0, 90)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=3, markerscale=1.5)
