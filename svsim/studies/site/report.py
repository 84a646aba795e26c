"""The answer to "where should a station go?"."""

from pathlib import Path

import numpy as np
import xarray as xr

from svsim.errors import listed
from svsim.io.attributes import RunAttributes, remarks_of
from svsim.io.folder import write_csv
from svsim.io.igps import write_igps
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table, percent
from svsim.report.summary import span_line
from svsim.results.reading import area_name, place_name, scenario_of
from svsim.results.resolution import Resolution
from svsim.scenario.portable import portable
from svsim.studies.site.attributes import Coverages, SiteAttributes
from svsim.studies.site.checking import as_checked

MASK = "igps.csv"
_WORTH_SAYING = 0.005
_METHOD = (
    "Stations are chosen one at a time, so a better set may exist. The threat table stays as it "
    "is, and a new station is as good as the others."
)


def opening(searched: xr.Dataset) -> str:
    study = as_checked(searched)
    about = SiteAttributes.of(study)
    coverages = about.coverages
    reached = float(study["pick_coverage"][-1])
    picks = listed(map(str, study["pick"].values))
    said = [
        f"With {picks}, {about.service_name} covers {percent(reached)}% of {area_name(study)} at "
        f"{100 * about.availability_level:g}% availability, for {percent(coverages.before)}% now."
    ]
    said += [Resolution.of(study).caveat(about.availability_level), _of_the_check(searched)]
    if about.mask_extended:
        said.append(
            f"The mask has {about.added_igps} more grid points, which alone give "
            f"{percent(coverages.start)}%."
        )
    said += _limits_of_the_mask(coverages, reached)
    if about.spread_picks:
        said.append(
            "Where the search could not tell the candidates apart, stations were spread evenly "
            f"instead: {listed(about.spread_picks)}."
        )
    if reached <= coverages.start and about.spread_picks:
        said.append("No pick adds coverage.")
    elif reached <= coverages.start:
        said.append("No pick adds coverage; they are those that give the best mean availability.")
    said += _of_idle_picks(study)
    return " ".join(filter(None, said))


def _of_the_check(searched: xr.Dataset) -> str:
    about = SiteAttributes.of(searched)
    if about.check is None:
        return ""
    return (
        f"That is checked on {about.check.epochs:,} epochs, every {about.check.step_s:g} s; the "
        f"search had only {RunAttributes.of(searched).epochs:,}, so a finer one may pick better."
    )


def _coverage_gains(study: xr.Dataset) -> np.ndarray:
    start = SiteAttributes.of(study).coverages.start
    return np.diff(study["pick_coverage"].values, prepend=start)


def _of_idle_picks(study: xr.Dataset) -> list[str]:
    """A pick that only raises the availability may prepare the ground for the next."""
    picks = study["pick"].values
    coverage = study["pick_coverage"].values
    lays_the_ground = (coverage == 0) & (coverage[-1] > 0)
    lays_the_ground &= SiteAttributes.of(study).coverages.start == 0
    adds_no_coverage = (_coverage_gains(study) < _WORTH_SAYING) & ~lays_the_ground
    is_idle = np.zeros(len(picks), bool)
    if "pick_availability_gain" in study:
        is_idle = adds_no_coverage & (study["pick_availability_gain"].values < _WORTH_SAYING)
    little = f"under {100 * _WORTH_SAYING:g} points of coverage"
    said = []
    if is_idle.any():
        said.append(
            f"Adding {listed(map(str, picks[is_idle]))} gains nothing worth having: {little}, and "
            "of mean availability."
        )
    others = picks[adds_no_coverage & ~is_idle]
    if len(others):
        said.append(f"Adding {listed(map(str, others))} gains {little} at that turn.")
    return said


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


def pick_table(searched: xr.Dataset) -> Table:
    study = as_checked(searched)
    rows = []
    for name, gained in zip(study["pick"].values, _coverage_gains(study), strict=True):
        pick = study.sel(pick=name, candidate=name)
        lat_deg = round(pick["candidate_lat"].item(), 2)
        lon_deg = round(pick["candidate_lon"].item(), 2)
        gain = f"{100 * gained:+z.1f}"
        coverage = percent(pick["pick_coverage"].item())
        availability = percent(pick["pick_availability"].item(), 2)
        rows.append([str(name), place_name(lat_deg, lon_deg), gain, coverage, availability])
    header = ["Station", "At", "Gain (points)", "Coverage (%)", "Mean availability (%)"]
    caveat = Resolution.of(study).caveat(SiteAttributes.of(study).availability_level)
    return Table("The picks, in order", header, rows, labels=2, caveat=caveat)


def write_site_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    about = SiteAttributes.of(study)
    scenario = scenario_of(study)
    scenario_toml = SiteAttributes.of(portable(study, folder)).scenario_toml
    (folder / "scenario.toml").write_text(scenario_toml, encoding="utf-8")
    if about.mask_extended:
        write_igps(study["igp_lat"].values, study["igp_lon"].values, folder / MASK)
    _write_candidates(study, folder / "candidates.csv")
    title = f"Where to add stations: {scenario.name}"
    page = Page(folder, remarks_of(study), title, span_line(as_checked(study)))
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
