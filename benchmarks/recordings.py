"""The built-ins against each recording, for docs/validation.md.

python -m benchmarks.recordings
"""

import warnings
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

import svsim
from benchmarks.timing import validation_data
from svsim.mops.broadcast import Indices
from svsim.report.page import percent
from svsim.results.agreement import compare_with
from svsim.results.evidence import gather
from svsim.results.index_scores import (
    GIVEI_EXACT,
    GIVEI_NEAR,
    MONITORING,
    UDREI_EXACT,
    UDREI_NEAR,
    median_baseline,
)
from svsim.simulation.workers import Workers
from tests.support.recordings import EUROPE, RECORDINGS, ROUND_EUROPE, recording, users_measures
from tools.make_threat_tables import FITS


class Network(NamedTuple):
    """An invented lattice of stations, and a GEO."""

    lat_deg: range
    lon_deg: range
    geo_lon_deg: float

    def stations(self) -> list[dict]:
        places = product(self.lat_deg, self.lon_deg)
        return [{"name": f"{lat},{lon}", "lat_deg": lat, "lon_deg": lon} for lat, lon in places]


_NETWORKS = {
    "southpan": Network(range(-42, -10, 8), range(115, 176, 10), 143.5),
    "bdsbas": Network(range(20, 50, 7), range(80, 131, 10), 110.5),
}
_SYSTEMS = {"C": "beidou", "E": "galileo", "G": "gps"}
_COLUMNS = (GIVEI_EXACT, GIVEI_NEAR, MONITORING, UDREI_EXACT, UDREI_NEAR)


def single_frequency(shared: Path) -> None:
    two_days = {"time.duration_s": 172800}
    evidence = {name: gather(recording(shared, name, two_days)) for name in RECORDINGS}
    print(
        "| Recording | GIVEI exact | Within one | Monitored or not "
        "| UDREI exact | Within one | VPL ratio |"
    )
    for name, recorded in evidence.items():
        found = compare_with(recorded, Workers())
        counts = found.agreement
        system = name.partition("-")[0]
        fitted = FITS[system].recordings
        if name not in fitted:
            # The baseline may know only what the fit knew.
            columns = zip(*(evidence[other].giveis for other in fitted), strict=True)
            known = Indices._make(map(np.concatenate, columns))
            counts = counts._replace(baseline=median_baseline(recorded.giveis, known))
        shares = counts.scores()
        margins = counts.margins()
        baselines = counts.baseline_scores()
        cells = [
            f"{percent(shares[score])} ± {100 * margins[score]:.0f} ({percent(baselines[score])})"
            for score in _COLUMNS
        ]
        ratios = ", ".join(f"{region} {ratio:.2f}" for region, ratio in found.vpl_ratio.items())
        print(f"| {name} | {' | '.join(cells)} | {ratios} |\n  {recorded.describe()}", flush=True)


def observed(shared: Path) -> None:
    """In users' terms, with the kriged model of EGNOS beside the observed one."""
    days = ("egnos-2015-01-21", "egnos-2015-01-05")
    trials = [*product(days, ("egnos-observed", "egnos"), (ROUND_EUROPE, EUROPE))]
    for name, scenario, area in [*trials, ("southpan-2023-11-04", "southpan", {})]:
        measures = users_measures(shared, name, scenario, area)
        figures = ", ".join(f"{measure} {value:.3f}" for measure, value in measures.items())
        print(f"{scenario} against {name}, {area}:\n  {figures}", flush=True)


def dual_frequency(shared: Path) -> None:
    """The simulated L1/L5 ground model on invented stations, against what two systems sent."""
    navigation = shared / "data/asia-2025-02-15/046r_rnx.nav.gz"
    print("| System | Recorded median VPL (m) | Simulated over recorded, median (10% to 90%) |")
    for name, network in _NETWORKS.items():
        path = shared / f"reference/replay-{name}-l5/scenario.toml"
        replay = svsim.load_scenario(path, {"broadcast.ignore_type_0": name == "bdsbas"})
        recorded = svsim.run(replay)
        settings = {
            "broadcast.files": [],
            "ground.add_stations": network.stations(),
            "space.geos": [{"prn": 122, "lon_deg": network.geo_lon_deg, "ranging": False}],
            **_same_satellites(recorded, navigation),
        }
        simulated = svsim.run(replay.with_settings(settings))
        median, low, high = np.nanpercentile(simulated["vpl"] / recorded["vpl"], [50, 10, 90])
        recorded_m = float(recorded["vpl"].median())
        print(f"| {name} | {recorded_m:.1f} | {median:.2f} ({low:.2f} to {high:.2f}) |")


def _same_satellites(recorded: xr.Dataset, navigation: Path) -> dict:
    """Settings for the satellites that the system monitored and the navigation file has."""
    never_monitored = (recorded["udrei"] >= 14).all("time")
    has_orbit = recorded["sat_position"].notnull().any(("time", "xyz"))
    is_unused = (never_monitored & has_orbit).values
    sats = recorded["sat"].values
    letters = {sat[0] for sat in sats[~is_unused]}
    systems = [system for letter, system in _SYSTEMS.items() if letter in letters]
    return {
        "outages": [{"satellite": str(sat)} for sat in sats[is_unused] if sat[0] != "S"],
        "space.orbits": [{"file": str(navigation), "system": system} for system in systems],
        "space.use_unhealthy": True,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    single_frequency(validation_data())
    observed(validation_data())
    dual_frequency(validation_data())
