"""The table and chart of a sweep."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import remarks_of
from svsim.io.folder import write_csv
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table, metres, percent
from svsim.results.reading import scenario_of


def sweep_table(swept: xr.Dataset) -> Table:
    keys, quantities = json.loads(swept.attrs["swept_keys"]), _quantities(swept)
    rows = [
        [
            *map(_label, settings),
            *(
                metres(value, 1) if name.endswith("(m)") else percent(value / 100, 2)
                for name, value in zip(quantities, values, strict=True)
            ),
        ]
        for settings, values in _rows(swept)
    ]
    return Table("Sweep", [*keys, *quantities], rows, len(keys))


def write_sweep_report(swept: xr.Dataset, folder: Path, plots: bool) -> None:
    keys, quantities, scenario = (
        json.loads(swept.attrs["swept_keys"]),
        _quantities(swept),
        scenario_of(swept),
    )
    page = Page(folder, remarks_of(swept), swept.attrs["title"], f"Over {', '.join(keys)}.")
    page.table(sweep_table(swept))
    write_csv(
        folder / "sweep.csv",
        [*keys, *quantities],
        ([*settings, *values] for settings, values in _rows(swept)),
    )
    if plots:
        from svsim.figures import style
        from svsim.studies.sweep import charts

        others = [swept[key].values for key in keys[1:]]
        lines = {
            ", ".join(
                f"{key} = {_label(own[at])}"
                for key, own, at in zip(keys[1:], others, place, strict=True)
            ): place
            for place in np.ndindex(*map(len, others))
        }
        panels = {
            name: {label: values[:, *place] for label, place in lines.items()}
            for name, values in list(quantities.items())[-2:]
        }
        with style.house_style():
            page.figure(
                "sweep",
                charts.sweep_chart(keys[0], swept[keys[0]].values, panels),
                f"Against {keys[0]}.",
            )
    page.bullets("Assumptions, before the swept keys change them", assumptions(scenario))
    page.write()


def _label(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _quantities(swept: xr.Dataset) -> dict[str, np.ndarray]:
    """Each over the swept keys. The last two are charted."""
    found, services = {}, swept["service"].values[:2]
    for service in services:
        found[f"{service} mean availability (%)"] = (
            100 * swept["mean_availability"].sel(service=service).values
        )
    for service in services if "coverage" in swept else ():
        found[f"{service} coverage at 99% (%)"] = (
            100 * swept["coverage"].isel(region=0).sel(service=service, level=0.99).values
        )
    name = "vpl" if services[0] == "LPV" else "hpl"
    return found | {
        f"Median {scenario_of(swept).output.percentiles[0]:g}% {name.upper()} (m)": swept[
            f"median_{name}"
        ].values
    }


def _rows(swept: xr.Dataset) -> list[tuple[list[object], list[float]]]:
    labels, quantities = (
        [swept[key].values.tolist() for key in json.loads(swept.attrs["swept_keys"])],
        _quantities(swept),
    )
    return [
        (
            [own[at] for own, at in zip(labels, place, strict=True)],
            [float(values[place]) for values in quantities.values()],
        )
        for place in np.ndindex(*map(len, labels))
    ]
