"""Where new stations give the most coverage, and what else limits it."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

from svsim.arrays import Array, checked_index
from svsim.errors import InputError, some
from svsim.geometry.sites import Sites
from svsim.inputs.ledger import Ledger
from svsim.inputs.sources import PathLike, as_scenario
from svsim.io.attributes import Provenance
from svsim.io.igps import write_igps
from svsim.remarks import remarks
from svsim.report.publishing import publish
from svsim.results.provenance import described
from svsim.results.reading import chosen_service
from svsim.scenario.schema import Scenario, attached
from svsim.simulation import result
from svsim.simulation.plan import Plan
from svsim.simulation.workers import Progress, Workers
from svsim.studies.site.attributes import SiteAttributes
from svsim.studies.site.availability import Goal, with_stations
from svsim.studies.site.candidates import extended_mask
from svsim.studies.site.checking import finer_times, with_check
from svsim.studies.site.judging import Judge
from svsim.studies.site.outset import check_new_network, load_outset
from svsim.studies.site.picks import Picks, pick_stations
from svsim.studies.site.report import MASK, write_site_report

_MOST_ADDED = 100


@remarks()
def site(
    scenario: Scenario | PathLike,
    output: PathLike | None = None,
    *,
    add: int,
    candidates: Any = None,
    region: PathLike | None = None,
    service: str | None = None,
    level: float = 0.99,
    extend_mask: bool = False,
    plots: bool = True,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Choose where to add reference stations, one at a time, each for the most coverage.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, a built-in one's name, or a TOML file or result that holds one. It may have
        no stations yet.
    output : str or path, optional
        A folder for `site.nc`, `candidates.csv`, the report, and a `scenario.toml` with the
        stations added. Without it, nothing is written.
    add : int
        How many stations to add, from 1 to 100.
    candidates : str, path or list of str, optional
        A table of sites, or ICAO codes; by default up to 200 of the region's airports.
    region : str or path, optional
        The area to cover: a built-in region, a country or a polygon file; by default the
        scenario's.
    service : str, optional
        A service of the scenario; by default LPV200.
    level : float, default 0.99
        The availability that counts as covered, as a share.
    extend_mask : bool, default False
        First add the grid points that the region's users could lean on.
    plots : bool, default True
        Whether the report has figures.
    threads : int, optional
        How many cores to use; by default all.
    client : dask.distributed.Client, optional
        Run on its cluster.
    progress : callable, optional
        Called with the steps done and their total.

    Returns
    -------
    xarray.Dataset
        `pick` holds the chosen names, `pick_coverage` the coverage after each, and `gain` what
        every candidate would add at each pick. Both are shares of the area, from 0 to 1. `gain` is
        NaN for candidates that were not tried, as while the stations are too few to run. If the
        scenario has few epochs, the picks are judged again on more, and the variables whose names
        end in `_checked` hold that answer.
    """
    scenario = as_scenario(scenario)
    workers = Workers(threads, client)
    add = int(checked_index("add", add, _MOST_ADDED, low=1))
    if not 0 < level <= 1:
        raise InputError(f"level is {level}. It should be a share, such as 0.99.")
    if region is not None:
        only_there = {"users.region": os.fspath(region), "users.coverage_regions": []}
        scenario = scenario.with_settings(only_there)
    ledger = Ledger()
    outset = load_outset(scenario, candidates, ledger)
    plan = outset.plan
    goal = _goal(plan, service, level)
    fits_a_grid = plan.system.simulated.grid.fitted is not None
    if extend_mask and not fits_a_grid:
        raise InputError("extend_mask has no effect where no grid is estimated. Leave it out.")

    mask_deg = extended_mask(outset.mask_deg, plan.system.users.select(goal.counted))
    with _settings_for_mask(mask_deg) as extension:
        start = scenario.with_settings(extension) if extend_mask else scenario
        picks = pick_stations(
            start, outset.stations, outset.candidates, add, goal, workers, progress
        )
        final = with_stations(start, picks.sites)
        if not outset.runs:
            check_new_network(final, add)
        judge = Judge(picks.sites, goal, extension, extend_mask, fits_a_grid, workers)
        study, coverages = judge.on(scenario, searched=picks)
        finer = finer_times(plan.epochs, level)
        checked = judge.on(scenario.with_settings(finer)) if finer else None

    about = SiteAttributes(
        service_name=goal.service,
        availability_level=level,
        added_igps=len(mask_deg) - len(outset.mask_deg) if extend_mask else 0,
        mask_extended=bool(extend_mask),
        coverages=coverages,
        spread_picks=tuple(compress(picks.sites.names, picks.spread)),
        scenario_toml=_toml(final, picks.sites, extend_mask),
    )
    scenario_files = dict.fromkeys(attached(scenario).files, "")
    provenance = Provenance(
        title=Provenance.of(study).title,
        svsim_kind="site",
        scenario=scenario.model_dump_json(),
        input_checksums=plan.checksums | ledger.checksums | scenario_files,
    )
    study = _with_candidates(study, picks, coverages.start)
    study = study.assign_attrs(provenance.written() | about.written())
    if checked:
        study = with_check(study, *checked)
    return publish(study, output, "site.nc", write_site_report, plots)


def _goal(plan: Plan, service_name: str | None, level: float) -> Goal:
    service = chosen_service(result.frame(plan, {}), service_name)
    return Goal(service.name, level, weights=plan.user_weights / plan.user_weights.sum())


@contextmanager
def _settings_for_mask(mask_deg: Array) -> Iterator[dict[str, str]]:
    """A scenario takes a mask only as a file, which lasts as long as the block."""
    lat_deg, lon_deg = mask_deg.T
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, MASK)
        write_igps(lat_deg, lon_deg, path)
        yield {"ground.igps": str(path)}


def _toml(final: Scenario, added: Sites, mask_extended: bool) -> str:
    settings = final.model_dump(exclude_unset=True, exclude_none=True)
    settings["name"] = f"{final.name}-plus-{len(added)}"
    settings["description"] = f"{final.name} with {some(added.names, 5)} added"
    if mask_extended:
        settings["ground"]["igps"] = MASK
    return tomli_w.dumps(settings)


def _with_candidates(study: xr.Dataset, picks: Picks, start_coverage: float) -> xr.Dataset:
    previous = np.append(start_coverage, picks.coverage[:-1])
    gain = picks.candidate_coverage - previous[:, None]
    study = study.assign(gain=described("pick candidate", gain, "1", "coverage gained"))
    sites = picks.candidates
    return study.assign_coords(
        candidate=described("candidate", list(sites.names), "", "candidate"),
        candidate_lat=described("candidate", sites.lat_deg, "degree", "latitude of the candidate"),
        candidate_lon=described("candidate", sites.lon_deg, "degree", "longitude of the candidate"),
    )
