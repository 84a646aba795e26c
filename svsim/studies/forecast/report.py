"""A forecast's files: windows.csv, and a report that opens with the airports affected."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from svsim.errors import listed, some
from svsim.io.attributes import RunAttributes, remarks_of
from svsim.io.folder import write_csv
from svsim.io.notice_attributes import NoticeAttributes
from svsim.report.assumptions import assumptions
from svsim.report.description import opening_line, orbit_names
from svsim.report.notices import add_notices
from svsim.report.page import Page, Table, metres, percent
from svsim.results.reading import main_services, scenario_of
from svsim.scenario.relevance import is_drawn
from svsim.studies.forecast.stored import ForecastAttributes, airport_name, window_table

WINDOWS_FILE = "windows.csv"
_MOST_PLACES, _MOST_WINDOWS, _NAMED_FIRST = 50, 100, 3
_MINUTES_IN_DAY = 1440
_IN_PLAIN_WORDS = {
    "satellite outage": "a satellite that is out",
    "storm": "a disturbed ionosphere",
    "GIVEs": "large bounds on the ionosphere's error (GIVEs)",
    "UDREs": "large bounds on the satellites' errors (UDREs)",
    "GIVEs and UDREs": "large bounds on both the ionosphere's and the satellites' errors",
    "grid mask": "the edge of the system's ionospheric grid",
    "service area": "the edge of the system's service area",
    "no GEO": "that no satellite of the system is in view",
}
_APPROACHES = (
    "LPV and LPV200 are approaches guided by satellites; LPV200 goes lower, and fails first."
)


def minutes_lost(forecast: xr.Dataset) -> pd.DataFrame:
    """In its windows, by place and main service. Only the places affected, worst first."""
    services = main_services(forecast)
    windows = window_table(forecast)
    minutes = windows.pivot_table("duration_s", "place", "service", aggfunc="sum") / 60
    minutes = minutes.reindex(columns=services).fillna(0)
    return minutes.sort_values([services[1], services[0]], ascending=False, kind="stable")


def conclusion(forecast: xr.Dataset) -> str:
    about = ForecastAttributes.of(forecast)
    minutes = minutes_lost(forecast)
    looser, stricter, *_ = main_services(forecast)
    places = forecast.sizes["place"]
    if not len(minutes):
        nothing = f"No outage is predicted on {about.forecast_day} at {_places(places)}."
        return f"{nothing} {_rule(forecast)}".strip()
    counts = (minutes > 0).sum()
    verb = f"{'is' if counts[stricter] == 1 else 'are'} predicted to lose"
    if is_drawn(scenario_of(forecast)):
        verb = "may lose"
    sentences = [
        f"On {about.forecast_day}, {counts[stricter]:,} of {_places(places)} {verb} {stricter}, "
        f"and {counts[looser]:,} {looser}."
    ]
    never = minutes.index[minutes[stricter] >= _MINUTES_IN_DAY]
    if len(never):
        sentences.append(f"There is no {stricter} all day at {some(never, _NAMED_FIRST)}.")
    worst = minutes.drop(never)[stricter].head(_NAMED_FIRST)
    named = [f"{_called(place)} with {lost:,.0f} min" for place, lost in worst.items() if lost]
    if named:
        subject = "The worst of the others" if len(never) else "The worst"
        sentences.append(f"{subject} {'is' if len(named) == 1 else 'are'} {listed(named)}.")
        windows = window_table(forecast)
        passing = windows[~windows["place"].isin(never) & (windows["service"] == stricter)]
        cause = passing.groupby("cause")["duration_s"].sum().idxmax()
        sentences.append(f"The commonest cause is {_IN_PLAIN_WORDS.get(str(cause), cause)}.")
    return " ".join(filter(None, [*sentences, _rule(forecast)]))


def basis(forecast: xr.Dataset) -> str:
    """What it rests on, and what it is not."""
    scenario, about = scenario_of(forecast), ForecastAttributes.of(forecast)
    orbits = f"The orbits come from {some(orbit_names(scenario))}"
    if about.orbits_dated:
        orbits += f", of {_with_age(about.orbits_dated, about)}"
    ionosphere = (
        "a quiet ionosphere" if scenario.truth.model == "none" else "the scenario's ionosphere"
    )
    return (
        f"{orbits}. {_about_notices(forecast)} The forecast assumes {ionosphere}, and that nothing "
        "fails unannounced. It is no NOTAM, and not for planning a flight."
    )


def place_table(forecast: xr.Dataset) -> Table:
    minutes = minutes_lost(forecast)
    rows = []
    for place, by_service in minutes.head(_MOST_PLACES).iterrows():
        rows.append(
            [str(place), airport_name(str(place)), *(f"{lost:,.0f}" for lost in by_service)]
        )
    title = "Minutes without service, worst first"
    if len(rows) < len(minutes):
        title += f" ({len(rows)} of {len(minutes):,} places)"
    return Table(title, ["Place", "Name", *minutes.columns], rows, labels=2)


def write_forecast_report(forecast: xr.Dataset, folder: Path, plots: bool) -> None:
    scenario, about = scenario_of(forecast), ForecastAttributes.of(forecast)
    windows = window_table(forecast)
    records = windows.astype(object).where(windows.notna(), "").itertuples(index=False)
    write_csv(folder / WINDOWS_FILE, list(windows), map(_plain, records))

    step_s = RunAttributes.of(forecast).step_s
    title = f"Outage forecast for {about.forecast_day}: {scenario.name}"
    page = Page(folder, remarks_of(forecast), title, f"Times are UTC, at every {step_s:g} s.")
    page.lead(conclusion(forecast))
    page.text(
        f"{_APPROACHES if 'LPV' in main_services(forecast) else ''} {basis(forecast)}".strip()
    )
    minutes = minutes_lost(forecast)
    if plots:
        from svsim.studies.forecast.charts import add_forecast_figures

        add_forecast_figures(page, forecast, minutes)
    if len(minutes):
        page.heading("Places and windows")
        page.table(place_table(forecast))
        page.table(_window_table(forecast, minutes))
    add_notices(page, forecast)
    page.write([opening_line(scenario), *assumptions(scenario)])


def _with_age(dated: str, about: ForecastAttributes) -> str:
    days = (date.fromisoformat(about.forecast_day) - date.fromisoformat(dated)).days
    count = "1 day" if abs(days) == 1 else f"{abs(days)} days"
    return f"{dated}, {count} {'before' if days >= 0 else 'after'} the day"


def _about_notices(forecast: xr.Dataset) -> str:
    recorded = NoticeAttributes.of(forecast)
    if recorded.notices is None:
        return "No notice of satellite outages was read."
    in_force = [f"{each.satellite} ({each.title})" for each in recorded.notices if each.is_in_force]
    sentence = f"{recorded.notices_read:,} notices of satellite outages were read"
    if recorded.newest_notice_utc:
        newest = _with_age(recorded.newest_notice_utc[:10], ForecastAttributes.of(forecast))
        sentence += f", the newest of {newest}"
    return f"{sentence}. They take out {some(in_force) or 'no satellite'}."


def _plain(record: tuple[object, ...]) -> list[object]:
    return [f"{cell:.10g}" if isinstance(cell, float) else cell for cell in record]


def _places(count: int) -> str:
    return "1 place" if count == 1 else f"{count:,} places"


def _called(place: object) -> str:
    name = airport_name(str(place))
    return f"{place} ({name})" if name else str(place)


def _rule(forecast: xr.Dataset) -> str:
    return " ".join(_rule_sentences(forecast))


def _rule_sentences(forecast: xr.Dataset) -> Iterator[str]:
    about = ForecastAttributes.of(forecast)
    if about.draws > 1:
        yield (
            f"This counts the minutes that are lost in at least {about.least_probability:.0%} of "
            f"{about.draws} random draws; less likely outages may happen at other times."
        )
    elif is_drawn(scenario_of(forecast)):
        yield "This is one random draw, and another would have other windows. Use more seeds."
    if about.merge_gap_s:
        yield f"Windows up to {about.merge_gap_s:g} s apart are merged."
    if about.shortest_s:
        yield f"Windows under {about.shortest_s:g} s are left out."


def _window_table(forecast: xr.Dataset, minutes: pd.DataFrame) -> Table:
    windows, about = window_table(forecast), ForecastAttributes.of(forecast)
    level = "VPL" if scenario_of(forecast).users.mode == "pa" else "HPL"
    rank = minutes.index.get_indexer(pd.Index(windows["place"]))
    shown = windows.iloc[np.argsort(rank, kind="stable")[:_MOST_WINDOWS]]
    header = ["Place", "Service", "From", "Until", "Cause", f"Worst {level} (m)"]
    rows = []
    for window in shown.to_dict("records"):
        start, end = window["start_utc"], window["end_utc"]
        until = end[11:16] if end[:10] == start[:10] else "24:00"
        out = f" ({window['satellites_out']} out)" if window["satellites_out"] else ""
        row = [window["place"], window["service"], start[11:16], until, window["cause"] + out]
        rows.append([*row, metres(window[f"worst_{level.lower()}_m"], 1)])
        if about.draws > 1:
            rows[-1].append(percent(window["probability"], 0))
    if about.draws > 1:
        header.append("Chance (%)")
    title = f"Windows, UTC ({len(rows)} of {len(windows):,}; all are in {WINDOWS_FILE})"
    return Table(
        title, header, rows, labels=5, caveat=f"A dash for the {level} means no position at all."
    )
