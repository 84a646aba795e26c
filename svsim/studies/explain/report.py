"""The answer to "why not here?"."""

from pathlib import Path

import numpy as np
import xarray as xr

from svsim.geometry.gpstime import label, to_seconds
from svsim.io.attributes import Provenance, remarks_of
from svsim.mops.indices import GIVE_M
from svsim.protection.counting import is_available
from svsim.report.assumptions import assumptions
from svsim.report.notices import add_notices
from svsim.report.page import Page, Table, metres, percent
from svsim.report.summary import MOST_ROWS_SHOWN
from svsim.results.reading import place_name, scenario_of
from svsim.studies.explain.attributes import Answer, ExplainAttributes
from svsim.studies.explain.words import is_in_gap

# Columns of the satellites' table: each variable, and its heading.
_WHOLE_NUMBERS = {"azimuth": "Azimuth (°)", "elevation": "Elevation (°)", "udrei": "Index"}
_SIGMAS = {
    "sigma_flt": "σ flt",
    "sigma_uire": "σ UIRE",
    "sigma_air": "σ air",
    "sigma_tropo": "σ tropo",
    "sigma": "σ",
}
_SHARE_HEADING = "Of the vertical variance (%)"


def headline_tables(study: xr.Dataset) -> list[Table]:
    outages = _outage_table(study.isel(outage=~is_in_gap(study)))
    if not outages.rows:
        return [_trial_table(study)]
    if len(outages.rows) > MOST_ROWS_SHOWN:
        outages = outages._replace(
            title="The first outages; all are in outages.csv",
            rows=outages.rows[:MOST_ROWS_SHOWN],
        )
    return [outages, _trial_table(study)]


def write_explain_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    about = ExplainAttributes.of(study)
    page = Page(folder, remarks_of(study), Provenance.of(study).title, "Times are GPS time.")
    page.text(Answer.of(study).paragraph)
    _outage_table(study).write_csv(folder / "outages.csv")
    for table in headline_tables(study):
        page.table(table)
    page.text(
        f"The best GIVE is taken as {GIVE_M[about.best_givei]:g} m at every point of the mask. "
        f"The best UDRE is index {about.best_udrei} in every direction and without degradation, "
        "for every healthy satellite."
    )
    if plots:
        from svsim.studies.explain.charts import add_explain_figures

        add_explain_figures(page, study)
    page.heading("The satellites")
    page.table(_satellite_table(study))
    grid_points = _grid_table(study)
    if grid_points.rows:
        page.heading("The grid points")
        page.table(grid_points)
    add_notices(page, study)
    page.write(assumptions=assumptions(scenario_of(study)))


def _outage_table(study: xr.Dataset) -> Table:
    starts_s = to_seconds(study["time"].values[0]) + study["outage_start"].values
    durations_s = study["outage_duration"].values
    causes = study["outage_cause"].values
    rows = []
    for start_s, duration_s, cause in zip(starts_s, durations_s, causes, strict=True):
        end_s = start_s + duration_s
        rows.append([label(start_s), label(end_s), str(cause), f"{duration_s:.10g}"])
    return Table("Outages", ["Start", "End", "Cause", "Duration (s)"], rows, labels=3)


def _trial_table(study: xr.Dataset) -> Table:
    about = ExplainAttributes.of(study)
    vpl_m = study["trial_vpl"].values
    hpl_m = study["trial_hpl"].values
    served = is_available(vpl_m, hpl_m, about.limits)
    rows = []
    for trial, name in enumerate(study["trial"].values):
        verdict = "yes" if served[trial] else "no"
        rows.append([str(name), metres(vpl_m[trial], 3), metres(hpl_m[trial], 3), verdict])
    return Table(f"Trials at {about.epoch}", ["With", "VPL (m)", "HPL (m)", "Service"], rows)


def _satellite_table(study: xr.Dataset) -> Table:
    rows = []
    for number in np.argsort(-study["elevation"].values):
        sat = study.isel(sat=number)
        if sat["elevation"] > 0:
            row = [sat["sat"].item(), sat["status"].item()]
            row += [f"{sat[name].item():.0f}" for name in _WHOLE_NUMBERS]
            row += [metres(sat[name].item()) for name in _SIGMAS]
            row.append(percent(sat["sat_share"].item()))
            rows.append(row)
    header = ["Satellite", "Status", *_WHOLE_NUMBERS.values(), *_SIGMAS.values(), _SHARE_HEADING]
    return Table("Error budgets in metres, of those above the horizon", header, rows, labels=2)


def _grid_table(study: xr.Dataset) -> Table:
    rows = []
    for number in np.argsort(-study["igp_share"].values, kind="stable"):
        serves = study["igp_weight"].values[number] > 0
        if not serves.any():
            continue
        igp = study.isel(igp=number)
        name = place_name(igp["igp_lat"].item(), igp["igp_lon"].item())
        sats = " ".join(study["sat"].values[serves])
        give = f"{GIVE_M[igp['givei'].item()]:g}"
        if igp["disturbed"]:
            give += ", disturbed"
        rows.append([name, sats, give, percent(igp["igp_share"].item())])
    header = ["Grid point", "Serves", "GIVE (m)", _SHARE_HEADING]
    return Table("Those that the solution leans on", header, rows, labels=2)
