"""A prediction beside a recording: its tables, which calibration shares, and its maps."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from svsim.arrays import Array, Counts, Index
from svsim.protection.counting import is_available
from svsim.report.page import Table, percent
from svsim.results.agreement import SCORES, Comparison
from svsim.results.reading import coverage_of, main_services, services_of, slabs

HOW_SCORED = (
    "GIVEIs and UDREIs are scored over those that the recording monitors, and a prediction of “not monitored” is a "
    "miss. The margin is two standard errors, counting each grid point and satellite once in half an hour. The "
    "baseline predicts each grid point's median in the other hours; a short log has none."
)


def clear_epochs(recorded: xr.Dataset) -> Index:
    """Those that no gap in the recording affects."""
    return np.flatnonzero(recorded.get("recording_gap", np.zeros(recorded.sizes["time"])) == 0)


def clear_availability(results: Sequence[xr.Dataset], service: str) -> list[Array]:
    """Of the recorded and the predicted result, over the first one's clear epochs."""
    epochs, limits = clear_epochs(results[0]), services_of(results[0])[service]
    counts = [
        [
            is_available(own["vpl"].values, own["hpl"].values, limits).sum(axis=0)
            for own in slabs(result.isel(time=epochs))
        ]
        for result in results
    ]
    return [np.sum(own, axis=0) / len(epochs) for own in counts]


def agreement_table(recorded: xr.Dataset, predicted: xr.Dataset, found: Comparison) -> Table:
    figures = found.agreement.scores(), found.agreement.margins(), found.agreement.baseline_scores()
    rows = [
        [f"{name} (%)", *map(percent, own)]
        for name, *own in zip(SCORES, *figures, strict=True)
        if own[0] == own[0]
    ]
    rows += [
        [f"Median VPL ratio, {name}", f"{ratio:.3f}", "", ""]
        for name, ratio in found.vpl_ratio.items()
    ]
    for service in main_services(recorded) if len(clear_epochs(recorded)) else ():
        rows += [
            [
                f"{service} coverage at 99%, {name} (%)",
                percent(coverage_of(recorded, own, 0.99)),
                "",
                "",
            ]
            for name, own in zip(
                ("recorded", "predicted"),
                clear_availability([recorded, predicted], service),
                strict=True,
            )
        ]
    return Table("Agreement with the recording", ["Measure", "Value", "Margin", "Baseline"], rows)


def confusion_tables(givei: Counts, udrei: Counts) -> list[Table]:
    tables = []
    for index, counts in (("GIVEI", givei), ("UDREI", udrei)):
        rows, columns = np.flatnonzero(counts.any(axis=1)), np.flatnonzero(counts.any(axis=0))
        cells = [
            [str(row), *(f"{count:,}" if count else "" for count in counts[row, columns])]
            for row in rows
        ]
        title = f"{index}: recorded (rows) against predicted (columns)"
        tables += [Table(title, [index, *map(str, columns)], cells)] if cells else []
    return tables
