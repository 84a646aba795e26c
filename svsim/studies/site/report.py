"""The answer to "where should a station go?"."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.errors import listed
from svsim.io.attributes import remarks_of
from svsim.io.folder import write_csv
from svsim.io.igps import write_igps
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table, percent
from svsim.report.summary import span_line
from svsim.results.reading import area_name, place_name, scenario_of

MASK = "igps.csv"
_WORTH_SAYING = 0.005


def opening(study: xr.Dataset) -> str:
    found, reached = json.loads(study.attrs["coverages"]), float(study["pick_coverage"][-1])
    said = [
        f"With {listed(map(str, study['pick'].values))}, {study.attrs['service_name']} covers {percent(reached)}% of "
        f"{area_name(study)} at {100 * study.attrs['availability_level']:g}% availability, for "
        f"{percent(found['before'])}% now."
    ]
    if study.attrs["mask_extended"]:
        said.append(
            f"The mask has {study.attrs['added_igps']} more grid points, which alone give {percent(found['start'])}%."
        )
    elif found.get("extended", 0) > reached + _WORTH_SAYING:
        said.append(
            f"The grid mask is a limit: with --extend-mask these stations give {percent(found['extended'])}%."
        )
    elif (
        found.get("extended_ceiling", 0)
        > found.get("ceiling", 1) + _WORTH_SAYING
        >= reached
        >= found["ceiling"] - _WORTH_SAYING
    ):
        said.append("The grid mask is the limit, and not the network. Try --extend-mask.")
    if found.get("ceiling", 1) < 1 - _WORTH_SAYING:
        said.append(
            f"A GIVE of 3 m at every grid point would give {percent(found['ceiling'])}% on this mask, and "
            f"{percent(found['extended_ceiling'])}% on an extended one."
        )
    if reached <= found["start"]:
        said.append("No pick adds coverage; they are those that give the best mean availability.")
    return " ".join(said)


def pick_table(study: xr.Dataset) -> Table:
    rows = []
    for name in study["pick"].values:
        own = study.sel(pick=name, candidate=name)
        place = place_name(
            round(own["candidate_lat"].item(), 2), round(own["candidate_lon"].item(), 2)
        )
        shares = [percent(own["pick_coverage"].item()), percent(own["pick_availability"].item(), 2)]
        rows.append([str(name), place, f"{100 * own['gain'].item():+.1f}", *shares])
    return Table(
        "The picks, in order",
        ["Station", "At", "Gain (points)", "Coverage (%)", "Mean availability (%)"],
        rows,
        2,
    )


def write_site_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    scenario = scenario_of(study)
    (folder / "scenario.toml").write_text(study.attrs["scenario_toml"], encoding="utf-8")
    if study.attrs["mask_extended"]:
        write_igps(study["igp_lat"].values, study["igp_lon"].values, folder / MASK)
    columns = [
        study[name].values.tolist() for name in ("candidate", "candidate_lat", "candidate_lon")
    ]
    gains = [
        ["" if np.isnan(gain) else round(gain, 6) for gain in own]
        for own in study["gain"].values.tolist()
    ]
    header = ["name", "lat", "lon", *(f"gain_at_pick_{turn + 1}" for turn in range(len(gains)))]
    write_csv(folder / "candidates.csv", header, zip(*columns, *gains, strict=True))
    page = Page(
        folder, remarks_of(study), f"Where to add stations: {scenario.name}", span_line(study)
    )
    page.text(f"{opening(study)} scenario.toml has them added.")
    page.table(pick_table(study))
    if plots:
        from svsim.studies.site.charts import add_site_figures

        add_site_figures(page, study)
    own = (
        "Stations are chosen one at a time, so a better set may exist. The threat table stays as it is, and a new "
        "station is as good as the others."
    )
    page.write(assumptions=[own, *assumptions(scenario)])
