"""Weighted availability, and the ranking of satellites and stations."""

from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import remarks_of
from svsim.io.folder import write_csv
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table, percent
from svsim.report.summary import headline_table, span_line
from svsim.results.reading import coverage_of, main_services, scenario_of

_RANKED_IN_TABLE, _RANKED_IN_CHART = 5, 15


def headline_tables(study: xr.Dataset) -> list[Table]:
    weighted, service = headline_table(study), main_services(study)[1]
    tables = [weighted._replace(title=f"{weighted.title}, weighted over failure states")]
    for kind, ranked in _rankings(study).items():
        top = ranked.isel(element=slice(_RANKED_IN_TABLE))
        rows = [
            [str(name), f"{100 * loss:.3f}", percent(coverage_of(study, shares, 0.99))]
            for name, loss, shares in zip(
                top["element"].values,
                top["availability_loss"].values,
                top["outage_availability"].values,
                strict=True,
            )
        ]
        tables.append(
            Table(
                f"The {kind}s whose loss costs {service} most",
                [kind.title(), "Availability lost (points)", "Coverage at 99% (%)"],
                rows,
            )
        )
    return tables


def write_failures_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    scenario, service = scenario_of(study), main_services(study)[1]
    page, chances = (
        Page(folder, remarks_of(study), f"Failure states: {scenario.name}", span_line(study)),
        scenario.failures.probabilities,
    )
    for table in headline_tables(study):
        page.table(table)
    rankings = _rankings(study)
    rows = [
        [kind, *row]
        for kind, own in rankings.items()
        for row in zip(
            own["element"].values.tolist(), own["availability_loss"].values.tolist(), strict=True
        )
    ]
    write_csv(folder / "ranking.csv", ["kind", "name", f"{service} availability lost"], rows)
    if plots:
        from svsim.figures import maps, scales, style
        from svsim.report.panels import availability_panel
        from svsim.studies.failures import charts

        with style.house_style():
            users = maps.user_mapper(study)
            for name in main_services(study):
                states = {"nothing out": "nominal_availability", "weighted": "availability"}
                panels = [
                    availability_panel(
                        study, study[own].sel(service=name).values, f"{name}, {label}"
                    )
                    for label, own in states.items()
                ]
                page.figure(
                    f"availability-{name}",
                    users.figure(scales.AVAILABILITY, *panels),
                    "With all satellites, and weighted over failure states.",
                )
            tops = {
                f"{kind.title()}s": own.isel(element=slice(_RANKED_IN_CHART))
                for kind, own in rankings.items()
            }
            bars = {
                title: (own["element"].values.tolist(), 100 * own["availability_loss"].values)
                for title, own in tops.items()
            }
            page.figure(
                "ranking",
                charts.ranking_chart(bars, f"{service} availability lost (points)"),
                "With each one out for the whole run.",
            )
    states_line = (
        f"The chances that 0, 1{', 2' * (len(chances) > 2)} satellites are out are assumed to be "
        f"{', '.join(f'{chance:g}' for chance in chances)}. "
        f"The remaining {max(1 - sum(chances), 0):.3g} counts as unavailable. "
        "GEOs and stations do not fail in the weighting."
    )
    page.write(assumptions=[states_line, *assumptions(scenario)])


def _rankings(study: xr.Dataset) -> dict[str, xr.Dataset]:
    own = study[["availability_loss", "outage_availability"]].sel(service=main_services(study)[1])
    own = own.isel(element=np.argsort(-own["availability_loss"].values, kind="stable"))
    return {
        kind: own.isel(element=chosen)
        for kind in ("satellite", "station")
        if (chosen := own["element_kind"].values == kind).any()
    }
