"""Each candidate's gain, and the availability before and after."""

from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from svsim.figures import scales, style
from svsim.figures.layers import Dots
from svsim.figures.maps import Mapper, Panel, user_mapper
from svsim.report.page import Page
from svsim.report.panels import availability_panel

_PICKS_MAPPED, _LEAST_LOSS = 4, 0.1
_CAPTION = (
    "With the earlier picks in place. Rings mark the picks so far. A far station can cost coverage: it makes type 28 "
    "steeper, while the UDRE keeps its index."
)


def add_site_figures(page: Page, study: xr.Dataset) -> None:
    service, picks, gains = (
        study.attrs["service_name"],
        study["pick"].values,
        100 * study["gain"].values,
    )
    edges = np.round(MaxNLocator(7).tick_values(0, max(np.nanmax(gains), 0.5)), 6)[:-1].tolist()
    scale = scales.sequential(f"{service} coverage gained (points)", edges, "already chosen")
    if np.nanmin(gains) < -_LEAST_LOSS:
        colours = np.vstack([to_rgba(style.LINES[5]), scale.colours])
        scale = replace(scale, edges=[-_LEAST_LOSS, *edges], colours=colours)
    with style.house_style():
        page.heading("Each candidate's gain")
        mapper = Mapper(
            Dots(study["candidate_lat"].values, study["candidate_lon"].values),
            study.drop_sel(station=picks),
        )
        for turn, name in enumerate(picks[:_PICKS_MAPPED]):
            figure = mapper.figure(scale, Panel(f"Pick {turn + 1}: {name}", gains[turn]))
            chosen = study.sel(candidate=picks[: turn + 1])
            places = mapper.basemap.project(chosen["candidate_lat"], chosen["candidate_lon"])
            figure.axes[0].scatter(
                *places, 220, "none", edgecolors=style.LINES[0], linewidths=1.5, zorder=6
            )
            page.figure(f"gain-{turn + 1}", figure, _CAPTION)
        page.heading("Before and after")
        shares = {
            "before": study["availability_before"],
            "after": study["availability"].sel(service=service),
        }
        panels = [
            availability_panel(study, own.values, f"{service}, {when}")
            for when, own in shares.items()
        ]
        page.figure(
            "availability",
            user_mapper(study).figure(scales.AVAILABILITY, *panels),
            "Both show the new stations.",
        )
