"""A threat table that was built from storms."""

from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import Provenance, remarks_of
from svsim.io.threat import write_threat_table
from svsim.report.page import Page, Table, metres, percent
from svsim.results.threat_tables import table_in


def metric_table(study: xr.Dataset) -> Table:
    rows = []
    for metric in study["metric"].values:
        table = study.sel(metric=metric)
        mean_m = float(table["mean_overbound"])
        worst_m = float(table["raw"].max())
        fits = table["accessed"].values
        has_no_value = np.isnan(table["sigma"].values)
        unknown_share = fits[has_no_value].sum() / max(fits.sum(), 1)
        rows.append([str(metric), metres(mean_m, 3), metres(worst_m), percent(unknown_share, 2)])
    header = [
        "Metric",
        "Mean overbound accessed (m)",
        "Worst threat (m)",
        "Fits without a value (%)",
    ]
    return Table("Threat tables", header, rows)


def write_threat_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    table = table_in(study)
    write_threat_table(table, folder / "threat.csv")
    tested = int(study["tested"].isel(metric=0).sum())
    subtitle = f"{tested:,} residuals tested. threat.csv has the table by {table.metric}."
    page = Page(folder, remarks_of(study), Provenance.of(study).title, subtitle)
    page.table(metric_table(study))
    centroid_m, wedge_m = study["mean_overbound"].values
    if centroid_m > 0:
        ratio = wedge_m / centroid_m
        page.text(
            f"The wedge spread's mean overbound is {ratio:.2f} times the relative centroid's."
        )
    page.text(
        "The table covers only threats like those in its storms. A grid point whose bin has no "
        "value is not monitored."
    )
    conditions = [f"{key}: {value}" for key, value in table.about.items()]
    page.bullets("What the table holds for", conditions)
    if plots:
        from svsim.studies.threat.charts import add_threat_figures

        add_threat_figures(page, study)
    page.write()
