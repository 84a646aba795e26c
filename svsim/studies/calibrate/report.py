"""A threat table and constants that were fitted to a recording."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import remarks_of
from svsim.io.threat import write_threat_table
from svsim.report.page import Page, Table, metres, percent
from svsim.report.recording import HOW_SCORED, confusion_tables
from svsim.results.threat_tables import table_in


def score_table(study: xr.Dataset) -> Table:
    figures = np.vstack(
        [study["agreement"].values, study["margin"].values, study["baseline"].values]
    ).T
    rows = [
        [str(name), *(metres(value, 3) for value in own)]
        if name == "VPL ratio"
        else [f"{name} (%)", *map(percent, own)]
        for name, own in zip(study["score"].values, figures, strict=True)
        if np.isfinite(own[0])
    ]
    title = "Agreement with the recording; coverage is of LPV200 at 99%"
    return Table(title, ["Measure", "Fitted", "Judged", "Margin", "Baseline"], rows)


def write_calibrate_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    table, snippet = table_in(study), study.attrs["scenario_snippet"]
    write_threat_table(table, folder / "threat.csv")
    lead = "# Fitted by svsim threat calibrate. Put an extends line above, or copy these keys into a scenario."
    (folder / "calibrated.toml").write_text(f"{lead}\n\n{snippet}\n", encoding="utf-8")
    page = Page(
        folder,
        remarks_of(study),
        study.attrs["title"],
        " ".join(json.loads(study.attrs["evidence"])),
    )
    page.table(score_table(study))
    page.text(
        "The constants are fitted to all of the evidence. To judge them, each half of it is predicted by a fit to the "
        f"other half: even and odd hours, or in a short log alternate grid points and satellites. {HOW_SCORED}"
    )
    page.text(f"The table is {table.about['origin']} It depends on the geometry of each fit alone.")
    page.code(snippet)
    for confusion in confusion_tables(
        study["givei_confusion"].values, study["udrei_confusion"].values
    ):
        page.table(confusion)
    if plots:
        from svsim.figures import style
        from svsim.figures.threat_tables import threat_tables

        with style.house_style():
            figure = threat_tables(
                {
                    "Bins with samples": study["sigma"].where(study["samples"] > 0),
                    "The whole table": study["sigma"],
                },
                table.metric,
            )
            page.figure(
                "threat",
                figure,
                "Grey bins of the whole table are not monitored. A bin without samples lies between its neighbours.",
            )
    page.write()
