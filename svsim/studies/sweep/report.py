"""The table and chart of a sweep."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from svsim.io.attributes import Attributes, Provenance, remarks_of
from svsim.io.folder import write_csv
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table, metres, percent
from svsim.results.reading import scenario_of
from svsim.results.resolution import HEADLINE_LEVEL, Resolution

_EPOCHS_UNKNOWN = (
    "This sweep did not record its numbers of epochs. Fewer than 100 cannot resolve 99%."
)


class SweepAttributes(Attributes):
    swept_keys: list[str]
    """In the order of their dimensions."""


class _Quantity(NamedTuple):
    name: str
    unit: str
    """% or m."""
    values: np.ndarray
    """Over the swept keys."""

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})"

    def cell(self, member: tuple[int, ...]) -> str:
        value = float(self.values[member])
        return percent(value / 100, 2) if self.unit == "%" else metres(value, 1)


def sweep_table(swept: xr.Dataset) -> Table:
    keys = SweepAttributes.of(swept).swept_keys
    quantities = _quantities(swept)
    rows = []
    for member, settings in _combinations(swept, keys).items():
        cells = [quantity.cell(member) for quantity in quantities]
        rows.append([*map(_label, settings), *cells])
    titles = [quantity.title for quantity in quantities]
    return Table("Sweep", [*keys, *titles], rows, labels=len(keys), caveat=_caveat(swept))


def _caveat(swept: xr.Dataset) -> str:
    if "counted_epochs" not in swept:
        return _EPOCHS_UNKNOWN
    counts = zip(swept["counted_epochs"].values.flat, swept["gap_epochs"].values.flat, strict=True)
    resolutions = {Resolution(int(counted), int(in_gaps)) for counted, in_gaps in counts}
    levels = sorted({scenario_of(swept).output.percentiles[0] / 100, HEADLINE_LEVEL})
    caveats = [resolution.caveat(*levels) for resolution in sorted(resolutions)]
    worst = next(filter(None, caveats), "")
    if worst and len(resolutions) > 1:
        return f"The rows rest on different epochs. Of the fewest: {worst}"
    return worst


def write_sweep_report(swept: xr.Dataset, folder: Path, plots: bool) -> None:
    keys = SweepAttributes.of(swept).swept_keys
    quantities = _quantities(swept)
    page = Page(folder, remarks_of(swept), Provenance.of(swept).title, f"Over {', '.join(keys)}.")
    table = sweep_table(swept)
    page.table(table)
    unrounded = []
    for member, settings in _combinations(swept, keys).items():
        values = [float(quantity.values[member]) for quantity in quantities]
        unrounded.append([*settings, *values])
    write_csv(folder / "sweep.csv", table.header, unrounded)
    if plots:
        _add_chart(page, swept, keys, quantities[-2:])
    page.bullets("Assumptions, before the swept keys change them", assumptions(scenario_of(swept)))
    page.write()


def _add_chart(page: Page, swept: xr.Dataset, keys: list[str], quantities: list[_Quantity]) -> None:
    from svsim.figures import style
    from svsim.figures.footnotes import add_footnote
    from svsim.studies.sweep import charts

    first, *others = keys
    lines = {}
    for index, settings in _combinations(swept, others).items():
        named = [f"{key} = {_label(value)}" for key, value in zip(others, settings, strict=True)]
        lines[", ".join(named)] = index
    panels = {}
    for quantity in quantities:
        first_key_last = np.moveaxis(quantity.values, 0, -1)
        panels[quantity.title] = {name: first_key_last[index] for name, index in lines.items()}
    with style.house_style():
        figure = charts.sweep_chart(first, swept[first].values, panels)
        page.figure("sweep", add_footnote(figure, _caveat(swept)), f"Against {first}.")


def _label(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _quantities(swept: xr.Dataset) -> list[_Quantity]:
    """The last two are charted."""
    services = swept["service"].values[:2]
    quantities = []
    for service in services:
        mean = swept["mean_availability"].sel(service=service).values
        quantities.append(_Quantity(f"{service} mean availability", "%", 100 * mean))
    if "coverage" in swept:
        for service in services:
            coverage = swept["coverage"].isel(region=0).sel(service=service, level=0.99).values
            quantities.append(_Quantity(f"{service} coverage at 99%", "%", 100 * coverage))
    level = "vpl" if services[0] == "LPV" else "hpl"
    percentile = scenario_of(swept).output.percentiles[0]
    name = f"Median {percentile:g}% {level.upper()}"
    return [*quantities, _Quantity(name, "m", swept[f"median_{level}"].values)]


def _combinations(swept: xr.Dataset, keys: list[str]) -> dict[tuple[int, ...], list[object]]:
    """The keys' values, by their indices."""
    axes = [swept[key].values.tolist() for key in keys]
    combinations = {}
    for index in np.ndindex(*map(len, axes)):
        combinations[index] = [axis[step] for axis, step in zip(axes, index, strict=True)]
    return combinations
