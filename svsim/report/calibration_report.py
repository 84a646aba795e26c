"""A threat table and constants that were fitted to a recording."""

from pathlib import Path

import xarray as xr

from svsim.io.threat import write_threat_table
from svsim.report.compare_report import confusion_table
from svsim.report.page import Page, Table, percent
from svsim.studies.reading import notes_of
from svsim.studies.threat_bins import table_in


def score_table(study: xr.Dataset) -> Table:
    rows = [
        [str(score), *map(percent, shares)]
        for score, shares in zip(study["score"].values, study["agreement"].values.T, strict=True)
    ]
    header = [
        "Measure",
        *(
            f"{str(part).title()} ({epochs} epochs)"
            for part, epochs in zip(study["part"].values, study["epochs"].values, strict=True)
        ),
    ]
    return Table("Agreement with the recording (%); coverage is of LPV200 at 99%", header, rows)


def write_calibration_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    table, snippet = table_in(study), study.attrs["scenario_snippet"]
    write_threat_table(table, folder / "threat.csv")
    lead = "# Fitted by svsim threat calibrate. Put an extends line above, or copy these keys into a scenario."
    (folder / "calibrated.toml").write_text(f"{lead}\n\n{snippet}\n", encoding="utf-8")
    page = Page(
        folder,
        study.attrs["title"],
        "Fitted on the run's even hours and judged on its odd ones, leaving out epochs that gaps affect.",
    )
    page.table(score_table(study))
    page.text(f"The table is {table.about['origin']} It depends on the geometry of each fit alone.")
    page.code(snippet)
    for index in ("GIVEI", "UDREI"):
        page.table(confusion_table(index, study[f"{index.lower()}_confusion"].values))
    page.bullets("Notes on the inputs", notes_of(study))
    if plots:
        from svsim.figures import integrity_charts, style

        with style.house_style():
            figure = integrity_charts.threat_tables(
                {"Bins with samples": study["sigma"].where(study["samples"] > 0), "The whole table": study["sigma"]},
                table.metric,
            )
            page.figure("threat", figure, "A bin without samples is as high as its neighbours allow.")
    page.write()
