"""Weighted availability, and the ranking of satellites and stations."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import remarks_of
from svsim.io.folder import write_csv
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table, percent
from svsim.report.summary import headline_table, span_line
from svsim.results.gaps import outside_gaps
from svsim.results.reading import chosen_service, coverage_of, scenario_of
from svsim.results.resolution import HEADLINE_LEVEL, Resolution

_RANKED_IN_TABLE = 5


def headline_tables(study: xr.Dataset) -> list[Table]:
    study = outside_gaps(study)
    weighted = headline_table(study)
    tables = [weighted._replace(title=f"{weighted.title}, weighted over failure states")]
    caveat = Resolution.of(study).caveat(HEADLINE_LEVEL)
    service = _ranked_service(study)
    for kind, ranked in _rankings(study, service).items():
        top = ranked.isel(element=slice(_RANKED_IN_TABLE))
        ranks = range(top.sizes["element"])
        rows = [_ranking_row(study, top.isel(element=rank)) for rank in ranks]
        header = [kind.title(), "Availability lost (points)", "Coverage at 99% (%)"]
        title = f"The {kind}s whose loss costs {service} most"
        tables.append(Table(title, header, rows, caveat=caveat))
    return tables


def _ranking_row(study: xr.Dataset, element: xr.Dataset) -> list[str]:
    loss = element["availability_loss"].item()
    coverage = coverage_of(study, element["outage_availability"].values, 0.99)
    return [element["element"].item(), f"{100 * loss:.3f}", percent(coverage)]


def write_failures_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    study = outside_gaps(study)
    scenario = scenario_of(study)
    service = _ranked_service(study)
    rankings = _rankings(study, service)
    _write_rankings(rankings, service, folder / "ranking.csv")
    page = Page(folder, remarks_of(study), f"Failure states: {scenario.name}", span_line(study))
    for table in headline_tables(study):
        page.table(table)
    if plots and rankings:
        from svsim.studies.failures.charts import add_failures_figures

        add_failures_figures(page, study, rankings, service)
    chances = _assumed_chances(scenario.failures.probabilities)
    page.write(assumptions=[chances, *assumptions(scenario)])


def _ranked_service(study: xr.Dataset) -> str:
    return chosen_service(study, name=None).name


def _rankings(study: xr.Dataset, service: str) -> dict[str, xr.Dataset]:
    """For each kind of element that there is, the costliest first. None if no epoch counts."""
    if not Resolution.of(study).epochs:
        return {}
    elements = study[["availability_loss", "outage_availability"]].sel(service=service)
    order = np.argsort(-elements["availability_loss"].values, kind="stable")
    ranked = elements.isel(element=order)
    rankings = {}
    for kind in ("satellite", "station"):
        is_of_kind = ranked["element_kind"].values == kind
        if is_of_kind.any():
            rankings[kind] = ranked.isel(element=is_of_kind)
    return rankings


def _write_rankings(rankings: Mapping[str, xr.Dataset], service: str, path: Path) -> None:
    rows = []
    for kind, ranked in rankings.items():
        names = ranked["element"].values.tolist()
        losses = ranked["availability_loss"].values.tolist()
        rows += [[kind, name, loss] for name, loss in zip(names, losses, strict=True)]
    write_csv(path, ["kind", "name", f"{service} availability lost"], rows)


def _assumed_chances(chances: Sequence[float]) -> str:
    numbers_out = ", ".join(map(str, range(len(chances))))
    values = ", ".join(f"{chance:g}" for chance in chances)
    remaining = max(1 - sum(chances), 0)
    return (
        f"The chances that {numbers_out} satellites are out are assumed to be {values}. "
        f"The remaining {remaining:.3g} counts as unavailable. "
        "GEOs and stations do not fail in the weighting."
    )
