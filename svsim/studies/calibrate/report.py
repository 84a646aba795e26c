"""A threat table and constants that were fitted to a recording."""

from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import Provenance, remarks_of
from svsim.io.threat import write_threat_table
from svsim.iono.threat import Metric
from svsim.report.page import Page, Table
from svsim.report.recording import HOW_SCORED, confusion_tables, score_row, users_caveat
from svsim.results.threat_tables import table_in
from svsim.results.user_measures import USER_MERITS
from svsim.studies.calibrate.stored import SCORES, CalibrationAttributes

_TOML_COMMENT = (
    "# Fitted by svsim threat calibrate. Put an extends line above, or copy these keys into a "
    "scenario."
)
_HOW_JUDGED = (
    "The constants are fitted to all of the evidence. To judge them, each half of it is predicted "
    "by a fit to the other half: even and odd hours, or in a short log alternate grid points and "
    "satellites."
)


def score_table(study: xr.Dataset) -> Table:
    rows = []
    in_order = [score for score in SCORES if score not in USER_MERITS] + list(USER_MERITS)
    for score in [score for score in in_order if score.id in study["score"]]:
        found = study.sel(score=score.id)
        fitted = float(found["agreement"].sel(part="fitted"))
        judged = float(found["agreement"].sel(part="judged"))
        if np.isfinite(fitted):
            values = [fitted, judged, float(found["margin"]), float(found["baseline"])]
            rows.append(score_row(score, values))
    title = "Agreement with the recording"
    header = ["Measure", "Fitted", "Judged", "Margin", "Baseline"]
    compared = [int(epochs) for epochs in study["epochs"].values if epochs]
    caveat = users_caveat(min(compared)) if compared else ""
    return Table(title, header, rows, caveat=caveat)


def write_calibrate_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    attributes = CalibrationAttributes.of(study)
    snippet = attributes.scenario_snippet
    table = table_in(study)
    write_threat_table(table, folder / "threat.csv")
    (folder / "calibrated.toml").write_text(f"{_TOML_COMMENT}\n\n{snippet}\n", encoding="utf-8")

    title = Provenance.of(study).title
    page = Page(folder, remarks_of(study), title, subtitle=" ".join(attributes.evidence))
    page.table(score_table(study))
    page.text(f"{_HOW_JUDGED} {HOW_SCORED}")
    page.text(f"The table is {table.about['origin']} It depends on the geometry of each fit alone.")
    page.code(snippet)
    givei_counts = study["givei_confusion"].values
    udrei_counts = study["udrei_confusion"].values
    for confusion in confusion_tables(givei_counts, udrei_counts):
        page.table(confusion)
    if plots:
        _add_figure(page, study, table.metric)
    page.write()


def _add_figure(page: Page, study: xr.Dataset, metric: Metric) -> None:
    from svsim.figures import style
    from svsim.figures.threat_tables import threat_tables

    panels = {
        "Bins with samples": study["sigma"].where(study["samples"] > 0),
        "The whole table": study["sigma"],
    }
    caption = (
        "Grey bins of the whole table are not monitored. A bin without samples lies between its "
        "neighbours."
    )
    with style.house_style():
        page.figure("threat", threat_tables(panels, metric), caption)
