"""The figures of an explanation."""

from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from svsim.arrays import Array
from svsim.figures import scales, style
from svsim.figures.basemap import Basemap
from svsim.figures.maps import Panel, igp_mapper
from svsim.geometry.sites import first_at_site
from svsim.mops.indices import GIVEI_NOT_MONITORED
from svsim.report.page import Page
from svsim.studies.explain.attributes import ExplainAttributes
from svsim.studies.explain.budget import BELOW_MASK, USED
from svsim.studies.explain.words import is_in_gap

_TERMS = {
    "sigma_flt": "clock and orbit",
    "sigma_uire": "ionosphere",
    "sigma_air": "receiver",
    "sigma_tropo": "troposphere",
}
_MARKERS = "oXsD^v<>"
_HEIGHT_WITHOUT_A_LIMIT_M = 50
# Rough sizes on the page, by which labels are kept apart.
_SKY_DEG_PER_IN = 60
_MAP_WIDTH_IN = 6
_CROWDED_IN = 0.3


def add_explain_figures(page: Page, study: xr.Dataset) -> None:
    about = ExplainAttributes.of(study)
    is_up = study["elevation"].values > 0
    in_view = study.isel(sat=is_up & (study["status"].values != BELOW_MASK))
    with style.house_style():
        page.heading("Through the run")
        caption = "Dashed lines are alert limits, and outages are shaded."
        if is_in_gap(study).any():
            caption += " Those that only a gap in the recording makes are hatched."
        page.figure("levels", _levels(study, about), caption)
        page.heading(f"At {about.epoch}")
        page.figure(
            "sky",
            _sky_and_variances(in_view),
            "The satellites above the mask, and the variance of each one's range.",
        )
        if study.sizes.get("igp") and in_view.sizes["sat"]:
            page.figure(
                "grid",
                _grid(in_view, about),
                "Rings mark the grid points in use, and crosses unused rays.",
            )


def _levels(study: xr.Dataset, about: ExplainAttributes) -> Figure:
    figure, (vertical, horizontal) = style.chart(2, 1, sharex=True)
    time = study["time"].values
    starts = time[0] + _to_timedelta(study["outage_start"].values)
    durations = _to_timedelta(study["outage_duration"].values)
    in_gap = is_in_gap(study)
    outages = list(zip(starts[~in_gap], durations[~in_gap], strict=True))
    gaps = list(zip(starts[in_gap], durations[in_gap], strict=True))

    def draw(axes: Axes, name: str, limit_m: float) -> None:
        top_m = 1.6 * (limit_m if np.isfinite(limit_m) else _HEIGHT_WITHOUT_A_LIMIT_M)
        axes.plot(time, study[name], linewidth=0.9, drawstyle="steps-post")
        if outages:
            axes.broken_barh(outages, (0, top_m), color=style.NO_SERVICE, zorder=0)
        if gaps:
            axes.broken_barh(gaps, (0, top_m), zorder=0, **style.IN_GAP)
        axes.axhline(min(limit_m, 2 * top_m), color=style.LINES[1], linewidth=0.7, linestyle="--")
        axes.set(ylabel=f"{name.upper()} (m)", ylim=(0, top_m), xmargin=0)

    draw(vertical, "vpl", about.val_m)
    draw(horizontal, "hpl", about.hal_m)
    for axes in (vertical, horizontal):
        axes.axvline(np.datetime64(about.epoch), color=style.INK, linewidth=0.6)
    vertical.set_title(f"{about.service} at {about.place}")
    horizontal.set_xlabel("GPS time")
    return figure


def _to_timedelta(span_s: Array) -> NDArray[Any]:
    return (1e9 * span_s).astype("timedelta64[ns]")


def _sky_and_variances(study: xr.Dataset) -> Figure:
    figure = Figure((style.WIDTH_IN, 4.2), layout="constrained")
    sky = figure.add_subplot(121, projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    bars = figure.add_subplot(122)
    _draw_sky(sky, study)
    figure.legend(loc="outside lower left", ncols=3)
    used = study.isel(sat=study["status"].values == USED)
    _draw_variances(bars, used.sortby("sigma"))
    return figure


def _draw_sky(axes: Axes, study: xr.Dataset) -> None:
    azimuth_rad = np.radians(study["azimuth"].values)
    zenith_deg = 90 - study["elevation"].values
    statuses = study["status"].values
    distinct = dict.fromkeys([USED, *statuses])
    for status, marker in zip(distinct, cycle(_MARKERS)):
        sats = statuses == status
        axes.scatter(
            azimuth_rad[sats],
            zenith_deg[sats],
            marker=marker,
            label=str(status),
            clip_on=False,
        )
    direction = np.column_stack([np.sin(azimuth_rad), np.cos(azimuth_rad)])
    shown_in = zenith_deg[:, None] / _SKY_DEG_PER_IN * direction
    _name_points(axes, study["sat"].values, azimuth_rad, zenith_deg, shown_in)
    axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
    axes.set_yticks([30, 60, 90], ["60°", "30°", ""], fontsize=7)
    axes.set_ylim(0, 90)


def _draw_variances(axes: Axes, used: xr.Dataset) -> None:
    sats = used["sat"].values
    if not len(sats):
        axes.set_axis_off()
        axes.text(0.5, 0.5, "No satellite can be used.", ha="center")
        return
    left_m2 = np.zeros(len(sats))
    for colour, (name, title) in zip(style.LINES, _TERMS.items(), strict=False):
        variance_m2 = used[name].values ** 2
        axes.barh(sats, variance_m2, left=left_m2, label=title, color=colour)
        left_m2 = left_m2 + variance_m2
    axes.set_xlabel("Variance (m²)")
    axes.legend(loc="lower right")


def _grid(study: xr.Dataset, about: ExplainAttributes) -> Figure:
    basemap = Basemap(study["pierce_lat"].values, study["pierce_lon"].values, 0.35)
    mapper = igp_mapper(study)
    mapper.basemap = mapper.layer.basemap = basemap
    givei = study["givei"].values
    monitored_givei = np.where(givei < GIVEI_NOT_MONITORED, givei, np.nan)
    figure = mapper.figure(scales.GIVE, Panel("GIVEs, and the pierce points", monitored_givei))
    axes = figure.axes[0]

    in_use = study.isel(igp=study["igp_weight"].values.any(axis=1))
    x, y = basemap.project(in_use["igp_lat"], in_use["igp_lon"])
    axes.scatter(x, y, s=40, c="none", edgecolors=style.INK)
    x, y = basemap.project(about.lat_deg, about.lon_deg)
    axes.scatter(x, y, s=140, c="white", marker="*", edgecolors=style.INK, zorder=5)
    _draw_pierce_points(axes, basemap, study)
    return figure


def _draw_pierce_points(axes: Axes, basemap: Basemap, study: xr.Dataset) -> None:
    x, y = basemap.project(study["pierce_lat"], study["pierce_lon"])
    used = study["status"].values == USED
    axes.plot(x[used], y[used], "o", color=style.INK, markersize=4)
    axes.plot(x[~used], y[~used], "x", color=style.INK, markersize=4)
    left, right, _, _ = basemap.extent
    shown_in = np.column_stack([x, y]) * _MAP_WIDTH_IN / (right - left)
    _name_points(axes, study["sat"].values, x, y, shown_in)


def _name_points(axes: Axes, names: Array, x: Array, y: Array, shown_in: Array) -> None:
    """Points that crowd each other, such as GEOs, share a label from left to right.

    `shown_in` (point, across/up) is roughly where each is on the page.
    """
    if not len(names):
        return
    crowd = first_at_site(shown_in, _CROWDED_IN)
    left_to_right = np.argsort(shown_in[:, 0])
    for first in np.unique(crowd):
        members = left_to_right[crowd[left_to_right] == first]
        middle = members[len(members) // 2]
        axes.annotate(
            " ".join(names[members]),
            xy=(x[middle], y[middle]),
            xytext=(0, 6),
            textcoords="offset points",
            fontsize=7,
            ha="center",
        )
