"""Maps of the availability with and without failures, and the ranking as a chart."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.figure import Figure

from svsim.figures import scales
from svsim.figures.footnotes import add_footnote
from svsim.figures.maps import Panel, user_mapper
from svsim.figures.style import LINES, chart, house_style
from svsim.report.page import Page
from svsim.report.panels import availability_panel
from svsim.results.reading import main_services
from svsim.results.resolution import Resolution

_RANKED_IN_CHART = 15
_LONGEST_LABEL = 30


def add_failures_figures(
    page: Page, study: xr.Dataset, rankings: Mapping[str, xr.Dataset], ranked_service: str
) -> None:
    with house_style():
        mapper = user_mapper(study)
        for service in main_services(study):
            page.figure(
                f"availability-{service}",
                mapper.figure(scales.AVAILABILITY, *_availability_panels(study, service)),
                "With all satellites, and weighted over failure states.",
            )
        page.figure(
            "ranking",
            add_footnote(_ranking_chart(rankings, ranked_service), Resolution.of(study).caveat()),
            "With each one out for the whole run.",
        )


def _availability_panels(study: xr.Dataset, service: str) -> list[Panel]:
    nominal = study["nominal_availability"].sel(service=service).values
    weighted = study["availability"].sel(service=service).values
    return [
        availability_panel(study, nominal, f"{service}, nothing out"),
        availability_panel(study, weighted, f"{service}, weighted"),
    ]


def _ranking_chart(rankings: Mapping[str, xr.Dataset], service: str) -> Figure:
    figure, panels = chart(1, len(rankings), 4.2)
    for axes, (kind, ranked) in zip(panels, rankings.items(), strict=True):
        top = ranked.isel(element=slice(_RANKED_IN_CHART))
        names = top["element"].values.tolist()
        rows = range(len(names))
        axes.barh(rows, 100 * top["availability_loss"].values, color=LINES[0])
        axes.set_yticks(rows, [name[:_LONGEST_LABEL] for name in names])
        axes.invert_yaxis()
        axes.set(title=f"{kind.title()}s", xlabel=f"{service} availability lost (points)")
        axes.grid(axis="x")
    return figure
