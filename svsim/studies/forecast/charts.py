"""A forecast's timeline, and its map."""

import textwrap

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from svsim.figures import scales, style
from svsim.figures.maps import Panel, user_mapper
from svsim.report.page import Page
from svsim.results.reading import main_services
from svsim.studies.forecast.stored import ForecastAttributes, airport_name, window_table

_MOST_ROWS = 20
_ROW_IN = 0.19
_MINUTES_IN_DAY = 1440
_LEAST_BAR_H = 0.06  # One minute would not show.
_COLOURS = ("#7a1c00", style.LINES[4])
_MINUTE_EDGES = (0, 5, 15, 60, 240, 720)


def add_forecast_figures(page: Page, forecast: xr.Dataset, minutes: pd.DataFrame) -> None:
    stricter = main_services(forecast)[1]
    at_times = minutes.index[minutes[stricter] < _MINUTES_IN_DAY]
    with style.house_style():
        if len(at_times):
            shown = list(at_times[:_MOST_ROWS])
            caption = "The places that lose service for part of the day, worst first."
            if len(shown) < len(at_times):
                caption += f" These are {len(shown)} of {len(at_times):,}."
            if ForecastAttributes.of(forecast).draws > 1:
                caption += " A paler window is less likely."
            page.figure("timeline", _timeline(forecast, shown), caption)
        lost = minutes[stricter].reindex(forecast["place"].values).fillna(0)
        scale = scales.sequential(
            f"Minutes without {stricter}", _MINUTE_EDGES, "no service all day"
        )
        panel = Panel(f"Minutes without {stricter}", lost.where(lost < _MINUTES_IN_DAY).to_numpy())
        page.figure(
            "map", user_mapper(forecast).figure(scale, panel), "The palest places lose none."
        )


def _timeline(forecast: xr.Dataset, places: list[str]) -> Figure:
    figure, (axes,) = style.chart(height_in=0.9 + _ROW_IN * len(places))
    windows = window_table(forecast)
    midnight = pd.Timestamp(ForecastAttributes.of(forecast).forecast_day, tz="UTC")
    windows["start_h"] = (pd.to_datetime(windows["start_utc"]) - midnight) / pd.Timedelta(hours=1)
    colours = dict(zip(main_services(forecast), _COLOURS, strict=False))
    for service in reversed(colours):  # The looser one's windows lie within the stricter one's.
        shown = windows[(windows["service"] == service) & windows["place"].isin(places)]
        strengths = 0.3 + 0.7 * shown["probability"].fillna(1)
        axes.barh(
            [places.index(place) for place in shown["place"]],
            (shown["duration_s"] / 3600).clip(lower=_LEAST_BAR_H),
            height=0.7,
            left=shown["start_h"],
            color=[(colours[service], strength) for strength in strengths] or None,
        )
    labels = [
        textwrap.shorten(f"{place} {airport_name(place)}", 30, placeholder="…") for place in places
    ]
    axes.set_yticks(range(len(places)), labels, fontsize=7.5)
    axes.set_xticks(range(0, 25, 3), [f"{hour:02}:00" for hour in range(0, 25, 3)])
    axes.set(xlim=(0, 24), ylim=(len(places) - 0.5, -0.5), xlabel="UTC")
    axes.grid(axis="x")
    keys = [Patch(color=colour, label=f"no {service}") for service, colour in colours.items()]
    figure.legend(handles=keys, loc="outside upper right", ncols=2)
    return figure
