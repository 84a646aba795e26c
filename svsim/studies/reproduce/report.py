"""Our numbers beside the published ones, and the paper's figures drawn again."""

from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import Provenance, remarks_of
from svsim.report.borrowed import Borrowed
from svsim.report.page import Page, Table


def beside_table(study: xr.Dataset) -> Table:
    rows = []
    for number in range(study.sizes["quantity"]):
        row = study.isel(quantity=number)
        ours = float(row["ours"])
        low = float(row["published_low"])
        high = float(row["published_high"])
        unit = row["unit"].item() if "unit" in row.coords else None  # Release 2 recorded none.
        cells = [
            str(row["quantity"].item()),
            "–" if np.isnan(ours) else f"{ours:.3g}",
            _published(low, high),
            _difference(ours, np.clip(ours, low, high), unit),
        ]
        rows.append(cells)
    header = ["Quantity", "svsim", "Published", "Difference"]
    return Table("Beside the published figures", header, rows)


def _published(low: float, high: float) -> str:
    if np.isnan(low):
        return "–"
    if low == high:
        return f"{low:g}"
    return f"{low:g} to {high:g}"


def _difference(ours: float, nearest_published: float, unit: str | None) -> str:
    """Percentages differ by points, and other quantities by a share of the published figure.

    Where the unit is unknown, or that figure is zero, it is the plain difference.
    """
    difference = ours - nearest_published
    if np.isnan(difference):
        return "–"
    if difference == 0:
        return "none"
    if unit == "%":
        return f"{difference:+.1f} points"
    if unit is None or nearest_published == 0:
        return f"{difference:+g}"
    return f"{difference / nearest_published:+.0%}"


def write_reproduce_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    title = Provenance.of(study).title
    page = Page(folder, remarks_of(study), title, "Nothing is tuned towards a published figure.")
    table = beside_table(study)
    page.table(table)
    table.write_csv(folder / "published.csv")
    if plots:
        page.heading("The paper's figures, drawn again")
        for figure in Borrowed.of(study).figures:
            path = folder / figure.file
            if path.is_file():
                page.picture(path, f"{figure.caption} More is in {figure.study}/report.html.")
            else:
                page.text(f"{figure.caption} These data give nothing to draw.")
    page.write(notes_heading="What differs in data and assumptions")
