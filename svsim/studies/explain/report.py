"""The answer to "why not here?"."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.geometry.gpstime import label, to_seconds
from svsim.io.attributes import remarks_of
from svsim.mops.indices import GIVE_M
from svsim.mops.services import Service
from svsim.protection.counting import is_available
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table, metres, percent
from svsim.report.summary import MOST_ROWS_SHOWN
from svsim.results.reading import place_name, scenario_of


def headline_tables(study: xr.Dataset) -> list[Table]:
    outages, service = _outage_table(study), Service("", study.attrs["hal_m"], study.attrs["val_m"])
    vpl_m, hpl_m = study["trial_vpl"].values, study["trial_hpl"].values
    tried = zip(
        study["trial"].values, vpl_m, hpl_m, is_available(vpl_m, hpl_m, service), strict=True
    )
    rows = [
        [str(name), metres(up_m, 3), metres(across_m, 3), "yes" if has else "no"]
        for name, up_m, across_m, has in tried
    ]
    trials = Table(
        f"Trials at {study.attrs['epoch']}", ["With", "VPL (m)", "HPL (m)", "Service"], rows
    )
    if len(outages.rows) > MOST_ROWS_SHOWN:
        outages = outages._replace(
            title="The first outages; all are in outages.csv", rows=outages.rows[:MOST_ROWS_SHOWN]
        )
    return [outages, trials] if outages.rows else [trials]


def write_explain_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    page = Page(folder, remarks_of(study), study.attrs["title"], "Times are GPS time.")
    page.text(" ".join(json.loads(study.attrs["words"])))
    _outage_table(study).write_csv(folder / "outages.csv")
    for table in headline_tables(study):
        page.table(table)
    page.text(
        f"The best GIVE is taken as {GIVE_M[study.attrs['best_givei']]:g} m at every point of the mask. The best UDRE "
        f"is index {study.attrs['best_udrei']} in every direction and without degradation, for every healthy "
        "satellite. Satellites that are out can be put back only while the scenario's orbit files are at hand."
    )
    if plots:
        from svsim.studies.explain.charts import add_explain_figures

        add_explain_figures(page, study)
    page.heading("The satellites")
    page.table(_satellite_table(study))
    if (leaned := _grid_table(study)).rows:
        page.heading("The grid points")
        page.table(leaned)
    page.write(assumptions=assumptions(scenario_of(study)))


def _outage_table(study: xr.Dataset) -> Table:
    starts_s = to_seconds(study["time"].values[0]) + study["outage_start"].values
    found = zip(
        starts_s, study["outage_duration"].values, study["outage_cause"].values, strict=True
    )
    rows = [
        [label(start_s), label(start_s + own_s), str(cause), f"{own_s:.10g}"]
        for start_s, own_s, cause in found
    ]
    return Table("Outages", ["Start", "End", "Cause", "Duration (s)"], rows, 3)


def _satellite_table(study: xr.Dataset) -> Table:
    terms, rows = ("sigma_flt", "sigma_uire", "sigma_air", "sigma_tropo", "sigma"), []
    for sat in np.argsort(-study["elevation"].values):
        own = study.isel(sat=sat)
        if own["elevation"] > 0:
            cells = [
                own["sat"].item(),
                own["status"].item(),
                *(f"{own[name].item():.0f}" for name in ("azimuth", "elevation", "udrei")),
            ]
            rows.append(
                [
                    *cells,
                    *(metres(own[name].item()) for name in terms),
                    percent(own["sat_share"].item()),
                ]
            )
    header = [
        "Satellite",
        "Status",
        "Azimuth (°)",
        "Elevation (°)",
        "Index",
        "σ flt",
        "σ UIRE",
        "σ air",
        "σ tropo",
        "σ",
    ]
    return Table(
        "Error budgets in metres, of those above the horizon",
        [*header, "Of the vertical variance (%)"],
        rows,
        2,
    )


def _grid_table(study: xr.Dataset) -> Table:
    rows = []
    for igp in np.argsort(-study["igp_share"].values, kind="stable"):
        if (serves := study["igp_weight"].values[igp] > 0).any():
            own = study.isel(igp=igp)
            give = f"{GIVE_M[own['givei'].item()]:g}" + ", disturbed" * own["disturbed"].item()
            name = place_name(own["igp_lat"].item(), own["igp_lon"].item())
            rows.append(
                [
                    name,
                    " ".join(study["sat"].values[serves]),
                    give,
                    percent(own["igp_share"].item()),
                ]
            )
    return Table(
        "Those that the solution leans on",
        ["Grid point", "Serves", "GIVE (m)", "Of the vertical variance (%)"],
        rows,
        2,
    )
