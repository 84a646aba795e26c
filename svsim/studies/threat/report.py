"""A threat table that was built from storms."""

from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import remarks_of
from svsim.io.threat import write_threat_table
from svsim.mops.services import K_VERTICAL
from svsim.report.page import Page, Table, metres, percent
from svsim.results.threat_tables import table_in


def metric_table(study: xr.Dataset) -> Table:
    rows = []
    for metric in study["metric"].values:
        own = study.sel(metric=metric)
        unknown = own["accessed"].values[np.isnan(own["sigma"].values)].sum() / max(
            own["accessed"].values.sum(), 1
        )
        rows.append(
            [
                str(metric),
                metres(float(own["mean_overbound"]), 3),
                metres(float(own["raw"].max())),
                percent(unknown, 2),
            ]
        )
    return Table(
        "Threat tables",
        ["Metric", "Mean overbound accessed (m)", "Worst threat (m)", "Fits without a value (%)"],
        rows,
    )


def write_threat_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    table = table_in(study)
    write_threat_table(table, folder / "threat.csv")
    page = Page(
        folder,
        remarks_of(study),
        study.attrs["title"],
        f"{int(study['tested'][0].sum()):,} residuals tested. threat.csv has the table by {table.metric}.",
    )
    page.table(metric_table(study))
    centroid_m, wedge_m = study["mean_overbound"].values
    if centroid_m > 0:
        page.text(
            f"The wedge spread's mean overbound is {wedge_m / centroid_m:.2f} times the relative centroid's."
        )
    page.text(
        "The table covers only threats like those in its storms. A grid point whose bin has no value is not monitored."
    )
    page.bullets(
        "What the table holds for", (f"{key}: {value}" for key, value in table.about.items())
    )
    if plots:
        from svsim.figures import style
        from svsim.figures.threat_tables import threat_tables
        from svsim.studies.threat import charts

        by_residual = study.attrs.get("form") == "sparks-2003"
        caption = (
            "Grey bins have no value."
            + " The last column has the fits that are short of points." * by_residual
        )
        with style.house_style():
            for metric in study["metric"].values:
                tables = {
                    "Largest residual over 5.33" if by_residual else "Worst threat seen": study[
                        "raw"
                    ].sel(metric=metric)
                    / (K_VERTICAL if by_residual else 1),
                    "Overbound with padding": study["sigma"].sel(metric=metric),
                }
                page.figure(f"threat-{metric}", threat_tables(tables, str(metric)), caption)
            page.figure(
                "accessed",
                charts.accessed_chart(study),
                f"Fits without deprivation, on {study.attrs.get('counted_on', 'the storms')}.",
            )
            if "threat_count" in study:
                page.figure(
                    "threats",
                    charts.threat_histogram(study),
                    "Each residual that gave a threat above zero counts once.",
                )
    page.write()
