"""The built-ins against each recording, for docs/validation.md. Run `python -m benchmarks.recordings`."""

import warnings

import numpy as np

import svsim
from benchmarks.timing import validation_data
from svsim.mops.broadcast import Indices
from svsim.report.page import percent
from svsim.results.agreement import compare_with, median_baseline
from svsim.results.evidence import gather
from svsim.simulation.workers import Workers
from tests.support.recordings import RECORDINGS, recording
from tools.make_threat_tables import FITS

_NETWORKS = {
    "southpan": (range(-42, -10, 8), range(115, 176, 10), 143.5),
    "bdsbas": (range(20, 50, 7), range(80, 131, 10), 110.5),
}
"""Invented lattices of 28 and 30 stations, and a GEO."""


def main() -> None:
    shared = validation_data()
    evidence = {
        name: gather(recording(shared, name, {"time.duration_s": 172800})) for name in RECORDINGS
    }
    print(
        "| Recording | GIVEI exact | Within one | Monitored or not | UDREI exact | Within one | VPL ratio |"
    )
    for name, own in evidence.items():
        found, fitted = compare_with(own, Workers()), FITS[name.partition("-")[0]][0]
        counts = found.agreement
        if name not in fitted:
            known = Indices._make(
                map(np.concatenate, zip(*(evidence[other].giveis for other in fitted), strict=True))
            )
            counts = counts._replace(baseline=median_baseline(own.giveis, known))
        pairs = np.column_stack([counts.scores(), counts.margins(), counts.baseline_scores()])[
            [0, 1, 4, 2, 3]
        ]
        cells = [
            f"{percent(score)} ± {100 * margin:.0f} ({percent(baseline)})"
            for score, margin, baseline in pairs
        ]
        ratios = ", ".join(f"{region} {ratio:.2f}" for region, ratio in found.vpl_ratio.items())
        print(f"| {name} | {' | '.join(cells)} | {ratios} |\n  {own.describe()}", flush=True)


def dual_frequency() -> None:
    """The simulated L1/L5 ground model on invented stations, against what two systems sent."""
    folder = validation_data() / "data" / "asia-2025-02-15"
    print("| System | Recorded median VPL (m) | Simulated over recorded, median (10% to 90%) |")
    for name, (lat_deg, lon_deg, geo_lon_deg) in _NETWORKS.items():
        replay = svsim.load_scenario(
            folder.parents[1] / "reference" / f"replay-{name}-l5" / "scenario.toml",
            {"broadcast.ignore_type_0": name == "bdsbas"},
        )
        recorded = svsim.run(replay)
        # Both get the same satellites: those that the system monitored and the navigation file has.
        unused = (recorded["udrei"] >= 14).all("time") & recorded["sat_position"].notnull().any(
            ("time", "xyz")
        )
        systems = {"G": "gps", "E": "galileo", "C": "beidou"}
        orbits = [
            {"file": str(folder / "046r_rnx.nav.gz"), "system": systems[letter]}
            for letter in sorted({sat[0] for sat in recorded["sat"].values[~unused]} & set(systems))
        ]
        stations = [
            {"name": f"{lat},{lon}", "lat_deg": lat, "lon_deg": lon}
            for lat in lat_deg
            for lon in lon_deg
        ]
        simulated = svsim.run(
            replay.with_settings(
                {
                    "broadcast.files": [],
                    "ground.add_stations": stations,
                    "space.geos": [{"prn": 122, "lon_deg": geo_lon_deg, "ranging": False}],
                    "outages": [
                        {"satellite": str(sat)}
                        for sat in recorded["sat"].values[unused]
                        if sat[0] != "S"
                    ],
                    "space.orbits": orbits,
                    "space.use_unhealthy": True,
                }
            )
        )
        ratio = np.nanpercentile(simulated["vpl"] / recorded["vpl"], [50, 10, 90])
        print(
            f"| {name} | {float(recorded['vpl'].median()):.1f} | {ratio[0]:.2f} ({ratio[1]:.2f} to {ratio[2]:.2f}) |"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
    dual_frequency()
