"""Our numbers beside the published ones, and the paper's figures drawn again."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import remarks_of
from svsim.report.page import Page, Table


def beside_table(study: xr.Dataset) -> Table:
    rows = []
    for quantity, ours, low, high in zip(
        *(study[name].values for name in ("quantity", "ours", "published_low", "published_high")),
        strict=True,
    ):
        published = "–" if np.isnan(low) else f"{low:g}" if low == high else f"{low:g} to {high:g}"
        off = ours - np.clip(ours, low, high)
        difference = (
            "–"
            if np.isnan(off)
            else "none"
            if not off
            else f"{off:+.1f} points"
            if "(%" in quantity
            else f"{off / (ours - off):+.0%}"
            if ours != off
            else f"{off:+g}"
        )
        rows.append(
            [str(quantity), "–" if np.isnan(ours) else f"{ours:.3g}", published, difference]
        )
    return Table(
        "Beside the published figures", ["Quantity", "svsim", "Published", "Difference"], rows
    )


def write_reproduce_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    page, table = (
        Page(
            folder,
            remarks_of(study),
            study.attrs["title"],
            "Nothing is tuned towards a published figure.",
        ),
        beside_table(study),
    )
    page.table(table)
    table.write_csv(folder / "published.csv")
    if plots:
        page.heading("The paper's figures, drawn again")
        for name, caption in json.loads(study.attrs["figures"]):
            if (folder / name).is_file():
                page.picture(
                    folder / name, f"{caption} More is in {name.partition('/')[0]}/report.html."
                )
            else:
                page.text(f"{caption} These data give nothing to draw.")
    page.write(notes_heading="What differs in data and assumptions")
