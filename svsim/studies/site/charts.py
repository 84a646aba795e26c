"""Each candidate's gain, and the availability before and after."""

from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from svsim.arrays import Floats
from svsim.figures import scales, style
from svsim.figures.layers import Dots
from svsim.figures.maps import Mapper, Panel, user_mapper
from svsim.report.page import Page
from svsim.report.panels import availability_panel
from svsim.results.resolution import Resolution
from svsim.studies.site.attributes import SiteAttributes
from svsim.studies.site.checking import as_checked

_PICKS_MAPPED = 4
_LEAST_LOSS_POINTS = 0.1
_GAIN_CAPTION = (
    "With the earlier picks in place. Rings mark the picks so far. Any new station can cost "
    "coverage: it makes type 28 steeper, while the UDRE keeps its index."
)


def add_site_figures(page: Page, study: xr.Dataset) -> None:
    service = SiteAttributes.of(study).service_name
    with style.house_style():
        _add_gain_maps(page, study, service)
        page.heading("Before and after")
        figure = _before_and_after(as_checked(study), service)
        page.figure("availability", figure, "Both show the new stations.")


def _add_gain_maps(page: Page, study: xr.Dataset, service: str) -> None:
    picks = study["pick"].values
    gains_points = 100 * study["gain"].values
    is_spread = np.isin(picks, SiteAttributes.of(study).spread_picks)
    all_gain_alike = np.nanmax(gains_points, axis=1) == np.nanmin(gains_points, axis=1)
    turns = np.flatnonzero(~(is_spread & all_gain_alike))[:_PICKS_MAPPED] + 1
    if len(turns):
        page.heading("Each candidate's gain")
    scale = _gain_scale(gains_points, service)
    candidates = Dots(study["candidate_lat"].values, study["candidate_lon"].values)
    mapper = Mapper(candidates, study.drop_sel(station=picks))
    caveat = Resolution.of(study).caveat(SiteAttributes.of(study).availability_level)
    for turn in turns:
        title = f"Pick {turn}: {picks[turn - 1]}, as the search saw it"
        figure = mapper.figure(scale, Panel(title, gains_points[turn - 1], caveat=caveat))
        so_far = study.sel(candidate=picks[:turn])
        x, y = mapper.basemap.project(so_far["candidate_lat"], so_far["candidate_lon"])
        axes = figure.axes[0]
        axes.scatter(x, y, s=220, c="none", edgecolors=style.LINES[0], linewidths=1.5, zorder=6)
        page.figure(f"gain-{turn}", figure, _GAIN_CAPTION)


def _gain_scale(gains_points: Floats, service: str) -> scales.Scale:
    """Losses, if there are any, have a colour of their own."""
    top_points = max(float(np.nanmax(gains_points)), 0.5)
    ticks = MaxNLocator(7).tick_values(0, top_points)
    edges = np.round(ticks[:-1], 6).tolist()
    scale = scales.sequential(f"{service} coverage gained (points)", edges, "already chosen")
    if np.nanmin(gains_points) < -_LEAST_LOSS_POINTS:
        colours = np.vstack([to_rgba(style.LINES[5]), scale.colours])
        return replace(scale, edges=[-_LEAST_LOSS_POINTS, *edges], colours=colours)
    return scale


def _before_and_after(study: xr.Dataset, service: str) -> Figure:
    before = study["availability_before"].values
    after = study["availability"].sel(service=service).values
    return user_mapper(study).figure(
        scales.AVAILABILITY,
        availability_panel(study, before, f"{service}, before"),
        availability_panel(study, after, f"{service}, after"),
    )
