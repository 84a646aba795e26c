"""A prediction beside a recording: its tables, which calibration shares, and its maps."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from svsim.arrays import Counts
from svsim.report.page import Table, metres, percent
from svsim.results.agreement import Comparison
from svsim.results.index_scores import Agreement
from svsim.results.merit import Merit
from svsim.results.reading import coverage_of, main_services
from svsim.results.resolution import HEADLINE_LEVEL, Resolution, joined
from svsim.results.user_measures import BY_SERVICE

HOW_SCORED = (
    "GIVEIs and UDREIs are scored over those that the recording monitors, and a prediction of "
    "“not monitored” is a miss. The margin is two standard errors, counting each grid point and "
    "satellite once in half an hour. The baseline predicts each grid point's median in the other "
    "hours; a short log has none."
)


def agreement_table(recorded: xr.Dataset, predicted: xr.Dataset, found: Comparison) -> Table:
    """Of both results' views outside the recording's gaps."""
    rows = _score_rows(found.agreement)
    for region, ratio in found.vpl_ratio.items():
        rows.append([f"Median VPL ratio, {region}", f"{ratio:.3f}", "", ""])
    resolution = Resolution.of(recorded)
    caveat = ""
    if found.user_epochs:
        rows += _user_rows(found.users)
        caveat = joined(
            [resolution.caveat() if resolution.epochs else "", users_caveat(found.user_epochs)]
        )
    elif resolution.epochs:
        rows += _coverage_rows(recorded, predicted)
        caveat = resolution.caveat(HEADLINE_LEVEL)
    header = ["Measure", "Value", "Margin", "Baseline"]
    return Table("Agreement with the recording", header, rows, caveat=caveat)


def score_row(score: Merit, values: Sequence[float]) -> list[str]:
    spell = percent if score.unit == "%" else metres
    return [score.heading, *(spell(value, score.decimals) for value in values)]


def users_caveat(epochs: int) -> str:
    rests_on = f"The users' measures rest on {epochs:,} epochs, and count no outage between two."
    return joined([rests_on, Resolution(epochs).caveat(HEADLINE_LEVEL)])


def _user_rows(by_id: dict[str, float]) -> list[list[str]]:
    merits = [merit for of_service in BY_SERVICE.values() for merit in of_service]
    known = [merit for merit in merits if merit.id in by_id]
    return [[*score_row(merit, [by_id[merit.id]]), "", ""] for merit in known]


def _score_rows(agreement: Agreement) -> list[list[str]]:
    margins = agreement.margins()
    baselines = agreement.baseline_scores()
    rows = []
    for score, share in agreement.scores().items():
        if not np.isnan(share):
            rows.append(score_row(score, [share, margins[score], baselines[score]]))
    return rows


def _coverage_rows(recorded: xr.Dataset, predicted: xr.Dataset) -> list[list[str]]:
    """For a comparison that stored no users' measures."""
    rows = []
    for service in main_services(recorded):
        for name, view in {"recorded": recorded, "predicted": predicted}.items():
            availability = view["availability"].sel(service=service).values
            coverage = coverage_of(view, availability, HEADLINE_LEVEL)
            rows.append([f"{service} coverage at 99%, {name} (%)", percent(coverage), "", ""])
    return rows


def confusion_tables(givei: Counts, udrei: Counts) -> list[Table]:
    """For each index that has any counts."""
    by_index = {"GIVEI": givei, "UDREI": udrei}
    return [_confusion_table(index, counts) for index, counts in by_index.items() if counts.any()]


def _confusion_table(index: str, counts: Counts) -> Table:
    recorded = np.flatnonzero(counts.any(axis=1))
    predicted = np.flatnonzero(counts.any(axis=0))
    rows = []
    for value in recorded:
        cells = [f"{count:,}" if count else "" for count in counts[value, predicted]]
        rows.append([str(value), *cells])
    title = f"{index}: recorded (rows) against predicted (columns)"
    return Table(title, [index, *map(str, predicted)], rows)
