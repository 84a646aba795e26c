"""The figures of an explanation."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from svsim.arrays import Array
from svsim.figures import scales, style
from svsim.figures.basemap import Basemap
from svsim.figures.maps import Panel, igp_mapper
from svsim.geometry.sites import first_at_site
from svsim.report.page import Page
from svsim.studies.explain.budget import USED

_TERMS = {"flt": "clock and orbit", "uire": "ionosphere", "air": "receiver", "tropo": "troposphere"}


def add_explain_figures(page: Page, study: xr.Dataset) -> None:
    in_view = study.isel(
        sat=(study["elevation"].values > 0) & (study["status"].values != "below the mask")
    )
    with style.house_style():
        page.heading("Through the run")
        page.figure(
            "levels", _levels(study), "Dashed lines are alert limits, and outages are shaded."
        )
        page.heading(f"At {study.attrs['epoch']}")
        page.figure(
            "sky",
            _sky(in_view),
            "The satellites above the mask, and the variance of each one's range.",
        )
        if study.sizes.get("igp") and in_view.sizes["sat"]:
            page.figure(
                "grid",
                _grid(in_view),
                "Rings mark the grid points in use, and crosses unused rays.",
            )


def _levels(study: xr.Dataset) -> Figure:
    figure, panels = style.chart(2, 1, sharex=True)
    time = study["time"].values
    starts = time[0] + (1e9 * study["outage_start"].values).astype("m8[ns]")
    spans = list(zip(starts, (1e9 * study["outage_duration"].values).astype("m8[ns]"), strict=True))
    for axes, name, limit_m in zip(
        panels, ("vpl", "hpl"), (study.attrs["val_m"], study.attrs["hal_m"]), strict=True
    ):
        top_m = 1.6 * (limit_m if np.isfinite(limit_m) else 50)
        axes.plot(time, study[name], linewidth=0.9, drawstyle="steps-post")
        if spans:
            axes.broken_barh(spans, (0, top_m), color=style.NO_SERVICE, zorder=0)
        axes.axhline(min(limit_m, 2 * top_m), color=style.LINES[1], linewidth=0.7, linestyle="--")
        axes.axvline(np.datetime64(study.attrs["epoch"]), color=style.INK, linewidth=0.6)
        axes.set(ylabel=f"{name.upper()} (m)", ylim=(0, top_m), xmargin=0)
    panels[0].set_title(f"{study.attrs['service']} at {study.attrs['place']}")
    panels[1].set_xlabel("GPS time")
    return figure


def _sky(study: xr.Dataset) -> Figure:
    figure = Figure((style.WIDTH_IN, 4.2), layout="constrained")
    sky, bars = (
        figure.add_subplot(121, projection="polar", theta_offset=np.pi / 2, theta_direction=-1),
        figure.add_subplot(122),
    )
    angle_rad, zenith_deg, status = (
        np.radians(study["azimuth"].values),
        90 - study["elevation"].values,
        study["status"].values,
    )
    for number, own in enumerate(dict.fromkeys([USED, *status])):
        marker = "oXsD^v<>"[number % 8]
        sky.scatter(
            angle_rad[status == own],
            zenith_deg[status == own],
            marker=marker,
            label=str(own),
            clip_on=False,
        )
    shown_in = (zenith_deg / 60 * [np.sin(angle_rad), np.cos(angle_rad)]).T
    _name_points(sky, study["sat"].values, angle_rad, zenith_deg, shown_in)
    sky.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
    sky.set_yticks([30, 60, 90], ["60°", "30°", ""], fontsize=7)
    sky.set_ylim(0, 90)
    figure.legend(loc="outside lower left", ncols=3)
    used = study.isel(sat=status == USED).sortby("sigma")
    if not used.sizes["sat"]:
        bars.set_axis_off()
        bars.text(0.5, 0.5, "No satellite can be used.", ha="center")
        return figure
    left_m2 = np.zeros(used.sizes["sat"])
    for number, (name, title) in enumerate(_TERMS.items()):
        own_m2 = used[f"sigma_{name}"].values ** 2
        bars.barh(used["sat"].values, own_m2, left=left_m2, label=title, color=style.LINES[number])
        left_m2 = left_m2 + own_m2
    bars.set_xlabel("Variance (m²)")
    bars.legend(loc="lower right")
    return figure


def _grid(study: xr.Dataset) -> Figure:
    mapper, givei = igp_mapper(study), study["givei"].values
    mapper.basemap = mapper.layer.basemap = Basemap(
        study["pierce_lat"].values, study["pierce_lon"].values, 0.35
    )
    figure = mapper.figure(
        scales.GIVE, Panel("GIVEs, and the pierce points", np.where(givei < 15, givei, np.nan))
    )
    axes, project, leaned = (
        figure.axes[0],
        mapper.basemap.project,
        study["igp_weight"].values.any(axis=1),
    )
    axes.scatter(
        *project(study["igp_lat"][leaned], study["igp_lon"][leaned]),
        40,
        "none",
        edgecolors=style.INK,
    )
    axes.scatter(
        *project(study.attrs["lat_deg"], study.attrs["lon_deg"]),
        140,
        "white",
        marker="*",
        edgecolors=style.INK,
        zorder=5,
    )
    x, y = project(study["pierce_lat"], study["pierce_lon"])
    for shown, marker in (
        (study["status"].values == USED, "o"),
        (study["status"].values != USED, "x"),
    ):
        axes.plot(x[shown], y[shown], marker, color=style.INK, markersize=4)
    _name_points(
        axes,
        study["sat"].values,
        x,
        y,
        np.column_stack([x, y]) * 6 / np.ptp(mapper.basemap.extent[:2]),
    )
    return figure


def _name_points(axes: Axes, names: Array, x: Array, y: Array, shown_in: Array) -> None:
    """Points that crowd each other, such as GEOs, share a label from left to right. `shown_in` is roughly in inches."""
    if not len(names):
        return
    crowd, order = first_at_site(shown_in, 0.3), np.argsort(shown_in[:, 0])
    for first in np.unique(crowd):
        own = order[crowd[order] == first]
        middle, text = own[len(own) // 2], " ".join(names[own])
        axes.annotate(
            text,
            (x[middle], y[middle]),
            (0, 6),
            textcoords="offset points",
            fontsize=7,
            ha="center",
        )
