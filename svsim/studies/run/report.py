"""The files that describe one result."""

from pathlib import Path

import xarray as xr

from svsim.io.attributes import RunAttributes, remarks_of
from svsim.report.assumptions import assumptions
from svsim.report.description import opening_line
from svsim.report.page import Page, Table, percent
from svsim.report.summary import (
    MOST_ROWS_SHOWN,
    headline_table,
    span_line,
    tables_outside_gaps,
    window_row,
    write_summary,
)
from svsim.results.outage_windows import Window, outage_windows
from svsim.results.reading import (
    largest_error_ratio,
    main_services,
    mean_trip_share,
    scenario_of,
)


def write_run_report(result: xr.Dataset, folder: Path, plots: bool) -> None:
    scenario = scenario_of(result)
    has_windows = "place" in result.dims and "vpl" in result
    windows = outage_windows(result) if has_windows else None
    write_summary(result, windows, folder)
    title = f"Service volume: {scenario.name}"
    page = Page(folder, remarks_of(result), title, f"{opening_line(scenario)} {span_line(result)}")
    page.table(headline_table(result))
    if plots:
        from svsim.studies.run.charts import add_headline, add_run_figures

        users = add_headline(page, result)
    if windows is not None:
        _add_outages(page, result, windows)
    _add_gaps(page, result)
    _add_integrity(page, result)
    if plots:
        add_run_figures(page, result, scenario, users)
    page.write(assumptions=assumptions(scenario))


def _add_outages(page: Page, result: xr.Dataset, windows: list[Window]) -> None:
    page.heading("Outages")
    services = main_services(result)
    of_main_services = [window for window in windows if window.service in services]
    if not of_main_services:
        page.text("No outage is predicted at any epoch.")
        return
    rows = [window_row(window) for window in of_main_services[:MOST_ROWS_SHOWN]]
    shown = f"{len(rows)} of {len(of_main_services):,}"
    title = f"Outage windows, GPS time ({shown}; all are in outages.csv)"
    header = ["Place", "Service", "Start", "End", "Duration (s)", "Recording gap"]
    page.table(Table(title, header, rows, labels=4))


def _add_gaps(page: Page, result: xr.Dataset) -> None:
    run = RunAttributes.of(result)
    if not run.gap_epochs:
        return
    page.heading("Gaps in the recording")
    page.text(
        f"{run.gap_epochs:,} of {run.epochs:,} epochs fall in a gap of the recording, or so soon "
        "after one (or after its start) that the receiver may still lack messages. They count "
        "against the availability above, but they are not outages of the service."
    )
    for table in tables_outside_gaps(result):
        page.table(table)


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
