"""The files that describe one result."""

from pathlib import Path

import xarray as xr

from svsim.io.attributes import remarks_of
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table, percent
from svsim.report.summary import (
    MOST_ROWS_SHOWN,
    headline_table,
    span_line,
    tables_outside_gaps,
    window_rows,
    write_summary,
)
from svsim.results.outage_windows import outage_windows
from svsim.results.reading import (
    largest_error_ratio,
    main_services,
    mean_trip_share,
    scenario_of,
)


def write_run_report(result: xr.Dataset, folder: Path, plots: bool) -> None:
    scenario = scenario_of(result)
    windows = outage_windows(result) if "place" in result.dims and "vpl" in result else None
    write_summary(result, windows, folder)
    about = "A recorded broadcast" if scenario.broadcast.files else scenario.description.rstrip(".")
    page = Page(
        folder,
        remarks_of(result),
        f"Service volume: {scenario.name}",
        f"{about}. {span_line(result)}".lstrip(". "),
    )
    page.table(headline_table(result))
    if plots:
        from svsim.studies.run.charts import add_headline, add_run_figures

        users = add_headline(page, result)
    if windows is not None:
        page.heading("Outages")
        shown = main_services(result)
        rows = window_rows([window for window in windows if window.service in shown])
        if rows:
            title = f"Outage windows, GPS time ({min(len(rows), MOST_ROWS_SHOWN)} of {len(rows):,}; all are in outages.csv)"
            page.table(
                Table(
                    title,
                    ["Place", "Service", "Start", "End", "Duration (s)", "Recording gap"],
                    rows[:MOST_ROWS_SHOWN],
                    4,
                )
            )
        else:
            page.text("No outage is predicted at any epoch.")
    _add_gaps(page, result)
    _add_integrity(page, result)
    if plots:
        add_run_figures(page, result, scenario, users)
    page.write(assumptions=assumptions(scenario))


def _add_gaps(page: Page, result: xr.Dataset) -> None:
    if not (gap_epochs := result.attrs.get("gap_epochs")):
        return
    page.heading("Gaps in the recording")
    page.text(
        f"{gap_epochs:,} of {result.attrs['epochs']:,} epochs fall in a gap of the recording, or so soon after one "
        "(or after its start) that the receiver may still lack messages. They count against the availability above, "
        "but they are not outages of the service."
    )
    for table in tables_outside_gaps(result):
        page.table(table)


def _add_integrity(page: Page, result: xr.Dataset) -> None:
    if "trip_share" not in result:
        return
    page.heading("Detectors and errors")
    page.text(
        f"Detectors tripped at {percent(mean_trip_share(result), 2)}% of the fits of a grid point, on average. The "
        f"extreme storm detector was tripped at {result.attrs['extreme_storm_epochs']:,} epochs."
    )
    if "misleading_epochs" in result:
        page.text(
            f"A position error exceeded its protection level in {int(result['misleading_epochs'].sum()):,} "
            f"user-epochs. The largest error was {largest_error_ratio(result):.2f} times its level."
        )
