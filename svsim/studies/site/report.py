"""The answer to "where should a station go?"."""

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
from svsim.scenario.portable import portable
from svsim.studies.site.attributes import Coverages, SiteAttributes

MASK = "igps.csv"
_WORTH_SAYING = 0.005
_METHOD = (
    "Stations are chosen one at a time, so a better set may exist. The threat table stays as it "
    "is, and a new station is as good as the others."
)


def opening(study: xr.Dataset) -> str:
    about = SiteAttributes.of(study)
    coverages = about.coverages
    reached = float(study["pick_coverage"][-1])
    picks = listed(map(str, study["pick"].values))
    said = [
        f"With {picks}, {about.service_name} covers {percent(reached)}% of {area_name(study)} at "
        f"{100 * about.availability_level:g}% availability, for {percent(coverages.before)}% now."
    ]
    if about.mask_extended:
        said.append(
            f"The mask has {about.added_igps} more grid points, which alone give "
            f"{percent(coverages.start)}%."
        )
    said += _limits_of_the_mask(coverages, reached)
    if reached <= coverages.start:
        said.append("No pick adds coverage; they are those that give the best mean availability.")
    return " ".join(said)


def _limits_of_the_mask(coverages: Coverages, reached: float) -> list[str]:
    extended = coverages.extended
    ceiling = coverages.ceiling
    extended_ceiling = coverages.extended_ceiling
    if extended is None or ceiling is None or extended_ceiling is None:
        return []
    is_at_the_ceiling = ceiling - _WORTH_SAYING <= reached <= ceiling + _WORTH_SAYING
    said = []
    if extended > reached + _WORTH_SAYING:
        said.append(
            "The grid mask is a limit: with --extend-mask these stations give "
            f"{percent(extended)}%."
        )
    elif is_at_the_ceiling and extended_ceiling > ceiling + _WORTH_SAYING:
        said.append("The grid mask is the limit, and not the network. Try --extend-mask.")
    if ceiling < 1 - _WORTH_SAYING:
        said.append(
            f"A GIVE of 3 m at every grid point would give {percent(ceiling)}% on this mask, and "
            f"{percent(extended_ceiling)}% on an extended one."
        )
    return said


def pick_table(study: xr.Dataset) -> Table:
    rows = []
    for name in study["pick"].values:
        pick = study.sel(pick=name, candidate=name)
        lat_deg = round(pick["candidate_lat"].item(), 2)
        lon_deg = round(pick["candidate_lon"].item(), 2)
        gain = f"{100 * pick['gain'].item():+.1f}"
        coverage = percent(pick["pick_coverage"].item())
        availability = percent(pick["pick_availability"].item(), 2)
        rows.append([str(name), place_name(lat_deg, lon_deg), gain, coverage, availability])
    header = ["Station", "At", "Gain (points)", "Coverage (%)", "Mean availability (%)"]
    return Table("The picks, in order", header, rows, labels=2)


def write_site_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    about = SiteAttributes.of(study)
    scenario = scenario_of(study)
    scenario_toml = SiteAttributes.of(portable(study, folder)).scenario_toml
    (folder / "scenario.toml").write_text(scenario_toml, encoding="utf-8")
    if about.mask_extended:
        write_igps(study["igp_lat"].values, study["igp_lon"].values, folder / MASK)
    _write_candidates(study, folder / "candidates.csv")
    title = f"Where to add stations: {scenario.name}"
    page = Page(folder, remarks_of(study), title, span_line(study))
    page.text(f"{opening(study)} scenario.toml has them added.")
    page.table(pick_table(study))
    if plots:
        from svsim.studies.site.charts import add_site_figures

        add_site_figures(page, study)
    page.write(assumptions=[_METHOD, *assumptions(scenario)])


def _write_candidates(study: xr.Dataset, path: Path) -> None:
    columns = {
        "name": study["candidate"].values.tolist(),
        "lat": study["candidate_lat"].values.tolist(),
        "lon": study["candidate_lon"].values.tolist(),
    }
    for turn, gains in enumerate(study["gain"].values.tolist(), 1):
        cells = ["" if np.isnan(gain) else round(gain, 6) for gain in gains]
        columns[f"gain_at_pick_{turn}"] = cells
    write_csv(path, list(columns), zip(*columns.values(), strict=True))
