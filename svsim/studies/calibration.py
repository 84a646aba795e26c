"""Fitting the constants that are not public to a recorded broadcast: on even hours, judged on odd ones."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from svsim.errors import InputError
from svsim.geometry.orbits import is_geo
from svsim.inputs.iono import threat_settings
from svsim.inputs.prepare import prepare
from svsim.io.netcdf import global_attributes
from svsim.iono.domain import find_domains, wedge_spread
from svsim.iono.threat import Metric, ThreatTable
from svsim.mops.indices import GIVE_M, GIVEI_NOT_MONITORED, UDREI_NOT_MONITORED
from svsim.scenario.schema import Scenario
from svsim.simulation.ground import GridBounds
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.workers import Progress, Workers
from svsim.studies.agreement import agreement, index_scores, shared_igps, split_recording, usable_epochs
from svsim.studies.monotone_fit import fit_monotone_m
from svsim.studies.provenance import described
from svsim.studies.reading import coverage_of, notes_of
from svsim.studies.threat_bins import METRIC_EDGES, bin_coordinates, bin_numbers, radius_edges_km
from svsim.studies.udre_fit import fit_udre

Array = NDArray[np.float64]

SCORES = (
    "GIVEI exact",
    "GIVEI within one",
    "UDREI exact",
    "UDREI within one",
    "recorded coverage",
    "predicted coverage",
)
_MOST_UDRE_EPOCHS = 200
# An index that is rarer than this is not taken for the floor.
_FLOOR_SHARE = 0.002


def calibrate(scenario: Scenario, metric: Metric, workers: Workers, progress: Progress | None) -> xr.Dataset:
    users, iono = scenario.users, scenario.iono
    if not scenario.broadcast.files:
        raise InputError("broadcast.files is missing. Name the recording to fit to, with --recording.")
    if iono.estimator == "constant" or not iono.grid or (users.mode, users.frequency) != ("pa", "l1"):
        raise InputError(
            f"{scenario.name}: calibration needs an estimator on a grid, and L1 users in precision approach."
        )
    replay, bare = split_recording(scenario)
    bare = bare.with_settings({"iono.threat": "none", "udre.model": "covariance"})
    recorded, plan = run_in_memory(prepare(replay), workers, progress), prepare(bare)
    usable, is_odd = usable_epochs(recorded), (plan.epochs.time_s() - plan.epochs.start_s) // 3600 % 2 == 1
    parts = {"fitted": usable & ~is_odd, "judged": usable & is_odd}
    if not all(part.any() for part in parts.values()):
        raise InputError(
            "broadcast.files: calibration fits on one hour and judges on the next. Use at least two, with few gaps."
        )
    table, samples, floor_m = _fit_table(
        plan, recorded, run_in_memory(plan, workers, progress), parts["fitted"], metric
    )
    settings = {f"udre.{key}": value for key, value in _fit_udre(plan, recorded, parts["fitted"]).items()}
    predicted = run_in_memory(
        _with_table(prepare(bare.with_settings(settings | {"iono.floor_m": floor_m})), table), workers, progress
    )
    found = [agreement(recorded, predicted, part) for part in parts.values()]
    figures = [
        [*index_scores(own), *(coverage_of(recorded, shares, 0.99) for shares in own.availability["LPV200"])]
        for own in found
    ]
    logs = ", ".join(Path(name).name for name in scenario.broadcast.files)
    origin = (
        f"an empirical stand-in for a table that is not public, fitted to the GIVEIs in {logs}. "
        "It is no proof of integrity."
    )
    snippet = ["[udre]", *(f"{key.removeprefix('udre.')} = {value:g}" for key, value in settings.items())]
    snippet += ["", "[iono]", 'threat = "threat.csv"', f"floor_m = {floor_m:g}"]
    return xr.Dataset(
        {
            "sigma": described("fit_radius metric_value", table.sigma_m, "m", "fitted undersampled sigma"),
            "samples": described("fit_radius metric_value", samples, "1", "recorded GIVEIs in the fit"),
            "agreement": described(
                "part score", figures, "1", "share of what the recording monitors, or LPV200 coverage at 99%"
            ),
            "givei_confusion": described("recorded predicted", found[1].givei, "1", "GIVEIs in the judged hours"),
            "udrei_confusion": described("recorded predicted", found[1].udrei, "1", "UDREIs in the judged hours"),
            "epochs": described("part", [own.epochs for own in found], "1", "epochs"),
        },
        bin_coordinates(table.radius_edges_km)
        | {
            "part": described("part", list(parts), "", "hours"),
            "score": described("score", list(SCORES), "", "measure of agreement"),
        },
        global_attributes(f"Calibration: {scenario.name}", "calibration")
        | {"scenario": scenario.model_dump_json(), "input_checksums": recorded.attrs["input_checksums"]}
        | {"notes": json.dumps(notes_of(recorded, predicted)), "scenario_snippet": "\n".join(snippet)}
        | {"chosen_metric": metric, "table_header": json.dumps({"origin": origin, **threat_settings(iono)})},
    )


def _grid_bounds(plan: Plan) -> GridBounds:
    assert plan.system.ground is not None
    assert isinstance(plan.system.ground.grid, GridBounds)
    return plan.system.ground.grid


def _with_table(plan: Plan, table: ThreatTable) -> Plan:
    assert plan.system.ground is not None
    grid = replace(_grid_bounds(plan), model=replace(_grid_bounds(plan).model, threat=table))
    return replace(plan, system=replace(plan.system, ground=replace(plan.system.ground, grid=grid)))


def _lowest_index(indices: NDArray[np.uint8], not_monitored: int, name: str) -> int:
    if not (indices < not_monitored).any():
        raise InputError(
            f"broadcast.files: the recording has no {name} for this network to fit to. Use one of the same system."
        )
    return int(np.quantile(indices[indices < not_monitored], _FLOOR_SHARE, method="lower"))


def _fit_table(
    plan: Plan, recorded: xr.Dataset, bare: xr.Dataset, epochs: NDArray[np.bool_], metric: Metric
) -> tuple[ThreatTable, NDArray[np.intp], float]:
    there, here = shared_igps(recorded, bare)
    givei = recorded["givei"].values[epochs][:, there]
    sigma_m, radius_km, values = (
        bare[name].values[epochs][:, here].astype(float)
        for name in ("inflated_sigma", "fit_radius", "relative_centroid")
    )
    if metric == "wedge":
        values = _wedge_spreads(plan, plan.epochs.time_s()[epochs])[:, here]
    known, edges_km = np.isfinite(sigma_m), radius_edges_km(_grid_bounds(plan).model.domain)
    floor_m = float(GIVE_M[_lowest_index(givei[known], GIVEI_NOT_MONITORED, "GIVEI")])
    bins, shape = bin_numbers(edges_km, radius_km[known], values[known]), (len(edges_km), len(METRIC_EDGES))
    table = ThreatTable(
        edges_km, METRIC_EDGES, fit_monotone_m(bins, shape, sigma_m[known], givei[known], floor_m), metric
    )
    return table, np.bincount(bins, minlength=shape[0] * shape[1]).reshape(shape), floor_m


def _wedge_spreads(plan: Plan, all_times_s: Array) -> Array:
    ground, grid, spreads = plan.system.ground, _grid_bounds(plan), []
    assert ground is not None
    for time_s in np.array_split(all_times_s, -(-len(all_times_s) // 50)):
        for points in grid.observer.observe(
            time_s, ground.track(plan.system.fleet, time_s, plan.system.position_m(time_s))
        ):
            domains = find_domains(points.position_km, ground.igp_axes, grid.model.domain)
            spreads.append(wedge_spread(points.position_km, ground.igp_axes, domains, grid.model.wedge))
    return np.array(spreads)


def _fit_udre(plan: Plan, recorded: xr.Dataset, epochs: NDArray[np.bool_]) -> dict[str, Any]:
    system, chosen = plan.system, np.flatnonzero(epochs)[:: -(-epochs.sum() // _MOST_UDRE_EPOCHS)]
    time_s, names = plan.epochs.time_s()[chosen], list(system.fleet.names)
    tracks = system.ground.track(system.fleet, time_s, system.position_m(time_s)) if system.ground else None
    assert tracks is not None
    sent = (
        recorded[["udrei", "mt28_covariance"]]
        .isel(time=chosen)
        .reindex(sat=names, fill_value={"udrei": UDREI_NOT_MONITORED})
    )
    known = np.array([name in recorded["sat"].values and not is_geo(name) for name in names])
    min_udrei = _lowest_index(sent["udrei"].values[tracks.epoch, tracks.sat], UDREI_NOT_MONITORED, "UDREI")
    return fit_udre(
        tracks, sent["udrei"].values, sent["mt28_covariance"].values, known, min_udrei, plan.scenario.udre.clock_prior_m
    )
