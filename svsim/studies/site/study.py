"""Choosing stations one at a time, each for the most coverage."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

from svsim.arrays import Array, checked_index
from svsim.errors import InputError, some
from svsim.geometry.sites import Sites
from svsim.inputs.ledger import Ledger
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, as_scenario
from svsim.io.igps import write_igps
from svsim.protection.counting import covered_share
from svsim.remarks import remarks
from svsim.report.publishing import publish
from svsim.results.provenance import described
from svsim.results.reading import chosen_service, user_weights
from svsim.scenario.schema import Scenario, attached
from svsim.simulation import result
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.workers import Progress, Workers
from svsim.studies.site.candidates import apart, extended_mask, load_candidates
from svsim.studies.site.report import MASK, write_site_report
from svsim.studies.site.trying import planned, try_each, whole_run, with_stations

_BEST_GIVES = {
    "iono.estimator": "constant",
    "iono.givei": 9,
    "truth.model": "none",
    "truth.files": [],
    "truth.features": [],
}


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
    """Choose `add` stations, each for the most coverage of `service` at the availability `level` in `region`.

    `candidates` is a table of sites or a list of ICAO codes, and by default 200 of the region's airports.
    `extend_mask` first adds the grid points that the region's users could lean on.
    `pick` holds the chosen names, `pick_coverage` the coverage after each, and `gain` every candidate's at each pick.
    """
    scenario, workers, add = (
        as_scenario(scenario),
        Workers(threads, client),
        int(checked_index("add", add, 100, low=1)),
    )
    if not 0 < level <= 1:
        raise InputError(f"level is {level}. It should be a share, such as 0.99.")
    if region is not None:
        scenario = scenario.with_settings(
            {"users.region": os.fspath(region), "users.coverage_regions": []}
        )
    plan, ledger = prepare(scenario), Ledger()
    stations = _stations(plan)
    frame = result.frame(
        plan, result.coverage(plan, np.zeros((len(plan.services), len(plan.system.users))))
    )
    name, weights = chosen_service(frame, service).name, user_weights(frame).ravel()
    sites, counted = load_candidates(plan, stations, candidates, ledger), weights > 0
    fits = plan.system.ground is not None and plan.system.ground.grid.fitted is not None
    if extend_mask and not fits:
        raise InputError("extend_mask has no effect where no grid is estimated. Leave it out.")

    def covered(own: Scenario) -> float:
        return float(covered_share(whole_run(own, name, workers), weights, [level])[0])

    before, mask_deg = (
        whole_run(scenario, name, workers),
        extended_mask(plan, plan.system.users.select(counted)),
    )
    with tempfile.TemporaryDirectory() as scratch:
        write_igps(mask_deg[:, 0], mask_deg[:, 1], Path(scratch, MASK))
        extension = {"ground.igps": str(Path(scratch, MASK))}
        start = scenario.with_settings(extension) if extend_mask else scenario
        picks, coverages, means = _pick(start, sites, add, name, level, weights, workers, progress)
        final = with_stations(start, sites.select(picks))
        figures = {
            "before": float(covered_share(before, weights, [level])[0]),
            "start": covered(start),
        }
        if fits and not extend_mask:
            wider = final.with_settings(extension)
            figures |= {
                "extended": covered(wider),
                "ceiling": covered(final.with_settings(_BEST_GIVES)),
            }
            figures["extended_ceiling"] = covered(wider.with_settings(_BEST_GIVES))
        last = planned(final)
        after = run_in_memory(last, workers)
    reached = coverages[np.arange(add), picks]
    settings: dict[str, Any] = final.model_dump(exclude_unset=True, exclude_none=True) | {
        "name": f"{scenario.name}-plus-{add}",
        "description": f"{scenario.name} with {some((sites.names[own] for own in picks), 5)} added",
    }
    settings["ground"] |= {"igps": MASK} if extend_mask else {}
    users = " ".join(map(str, after["availability"].dims[1:]))
    study = after[
        [key for key in ("availability", "coverage", "region_area") if key in after]
    ].assign(
        availability_before=described(
            users, before.reshape(after["availability"].shape[1:]), "1", "of the service, as it was"
        ),
        pick_coverage=described(
            "pick", reached, "1", "coverage with this station and those before it"
        ),
        pick_availability=described("pick", means, "1", "mean availability with them"),
        gain=described(
            "pick candidate",
            coverages - np.append(figures["start"], reached[:-1])[:, None],
            "1",
            "coverage gained",
        ),
    )
    study = (
        study.assign_coords(
            {key: after[key] for key in after.coords if str(key).startswith(("station", "igp"))}
        )
        .assign_coords(
            pick=described("pick", [sites.names[own] for own in picks], "", "chosen station"),
            candidate=described("candidate", list(sites.names), "", "candidate"),
            candidate_lat=described(
                "candidate", sites.lat_deg, "degree", "latitude of the candidate"
            ),
            candidate_lon=described(
                "candidate", sites.lon_deg, "degree", "longitude of the candidate"
            ),
        )
        .assign_attrs(
            svsim_kind="site",
            scenario=scenario.model_dump_json(),
            input_checksums=json.dumps(
                plan.checksums | ledger.checksums | dict.fromkeys(attached(scenario).files, "")
            ),
            service_name=name,
            availability_level=level,
            added_igps=(len(mask_deg) - len(plan.igps_deg[0])) * bool(extend_mask),
            mask_extended=int(extend_mask),
            coverages=json.dumps(figures),
            scenario_toml=tomli_w.dumps(settings),
        )
    )
    return publish(study, output, "site.nc", write_site_report, plots)


def _stations(plan: Plan) -> Sites:
    ground = plan.system.ground
    if ground is None or ground.network is None or plan.scenario.truth.model == "measurements":
        raise InputError(
            "Stations can be added only to a simulated network. Name ground.stations, and no recording or measurements."
        )
    if not ground.depends_on_stations:
        raise InputError(
            "A station cannot change constant UDREs and GIVEs. Use udre.model = covariance."
        )
    return ground.network.stations


def _pick(
    scenario: Scenario,
    sites: Sites,
    add: int,
    service: str,
    level: float,
    weights: Array,
    workers: Workers,
    progress: Progress | None,
) -> tuple[list[int], Array, list[float]]:
    """The picks, each candidate's coverage (pick, candidate), and the mean availabilities, which break ties."""
    picks, means, counted = list[int](), [], weights > 0
    coverages, free = np.full((add, len(sites)), np.nan), np.ones(len(sites), bool)
    for turn in range(add):
        if free.sum() < add - turn:
            raise InputError(
                f"add is {add}, and there are too few candidates at different sites. Name more."
            )

        def step(done: int, total: int, turn: int = turn) -> None:
            if progress:
                progress(turn * total + done, add * total)

        shares = try_each(
            with_stations(scenario, sites.select(picks)),
            sites.select(free),
            service,
            counted,
            workers,
            step,
        )
        coverages[turn, free] = [covered_share(own, weights[counted], [level])[0] for own in shares]
        mean = shares @ weights[counted]
        best = np.lexsort((-mean.round(12), -coverages[turn, free].round(12)))[0]
        picks.append(int(np.flatnonzero(free)[best]))
        means.append(float(mean[best]))
        free &= apart(sites, sites.select(picks[-1:]))
    return picks, coverages, means
