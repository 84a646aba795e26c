"""The files that describe one result."""

from pathlib import Path

import xarray as xr

from svsim.io.attributes import RunAttributes, remarks_of
from svsim.report.assumptions import assumptions
from svsim.report.description import opening_line
from svsim.report.notices import add_notices
from svsim.report.page import Page, Table, percent
from svsim.report.summary import (
    MOST_ROWS_SHOWN,
    headline_table,
    span_line,
    window_row,
    write_summary,
)
from svsim.results.gaps import outside_gaps
from svsim.results.outage_windows import Window, outage_windows
from svsim.results.reading import (
    largest_error_ratio,
    main_services,
    mean_trip_share,
    scenario_of,
)
from svsim.results.resolution import Resolution

_NO_OUTAGE = "No outage is predicted at any epoch."


def write_run_report(result: xr.Dataset, folder: Path, plots: bool) -> None:
    scenario = scenario_of(result)
    has_windows = "place" in result.dims and "vpl" in result
    windows = outage_windows(result) if has_windows else None
    view = outside_gaps(result)
    write_summary(result, view, windows, folder)
    title = f"Service volume: {scenario.name}"
    page = Page(folder, remarks_of(result), title, f"{opening_line(scenario)} {span_line(result)}")
    page.table(headline_table(view))
    shows_service = Resolution.of(view).epochs > 0
    if plots:
        from svsim.studies.run.charts import add_headline, add_run_figures

        users = add_headline(page, view)
    if windows is not None and shows_service:
        _add_outages(page, view, windows)
    add_notices(page, result)
    _add_gaps(page, result)
    _add_integrity(page, result)
    if plots:
        add_run_figures(page, view, scenario, users)
    page.write(assumptions=assumptions(scenario))


def _add_outages(page: Page, result: xr.Dataset, windows: list[Window]) -> None:
    page.heading("Outages")
    services = main_services(result)
    real = [window for window in windows if window.service in services and not window.in_gap]
    caveat = Resolution.of(result).caveat()
    if not real:
        page.text(
            f"There is no outage at any epoch that counts. {caveat}" if caveat else _NO_OUTAGE
        )
        return
    rows = [window_row(window) for window in real[:MOST_ROWS_SHOWN]]
    title = f"Outage windows, GPS time ({len(rows)} of {len(real):,}; all are in outages.csv)"
    header = ["Place", "Service", "Start", "End", "Duration (s)"]
    page.table(Table(title, header, rows, labels=4, caveat=caveat))


def _add_gaps(page: Page, result: xr.Dataset) -> None:
    run = RunAttributes.of(result)
    if not run.gap_epochs:
        return
    page.heading("Gaps in the recording")
    page.text(
        f"{run.gap_epochs:,} of {run.epochs:,} epochs fall in a gap of the recording, or so soon "
        "after one (or after its start) that the receiver may still lack messages. They are "
        "not outages of the service, so this report sets them aside. In result.nc and the other "
        "files, the figures whose names end in outside_gaps do the same."
    )


def _add_integrity(page: Page, result: xr.Dataset) -> None:
    if "trip_share" not in result:
        return
    page.heading("Detectors and errors")
    tripped = percent(mean_trip_share(result), 2)
    text = f"Detectors tripped at {tripped}% of the fits of a grid point, on average."
    storm_epochs = RunAttributes.of(result).extreme_storm_epochs
    if storm_epochs is not None:
        text += f" The extreme storm detector was tripped at {storm_epochs:,} epochs."
    page.text(text)
    if "misleading_epochs" in result:
        misleading = int(result["misleading_epochs"].sum())
        page.text(
            f"A position error exceeded its protection level in {misleading:,} user-epochs. "
            f"The largest error was {largest_error_ratio(result):.2f} times its level."
        )
