"""The figures that docs/validation.md sets beside published ones. Run `python -m benchmarks.published`."""

import tempfile
import warnings
from itertools import product
from pathlib import Path

import numpy as np

import svsim
from svsim.results.reading import user_weights, weighted_median

SEEDS = range(1, 6)
ESTIMATORS = ("planar", "kriging")
# Storms to build tables from. They share no seed with the days that are judged.
STORMS = {"waas-disturbed": {"truth.seed": 100}, "waas-storm": {"truth.seed": 101}}


def spread(values: list[float]) -> str:
    return f"{np.mean(values):.1f} ({min(values):.1f} to {max(values):.1f})"


def coverage_rows(label: str, threats: dict[str, str | Path]) -> None:
    variants = {name: {"iono.estimator": name, "iono.threat": threats[name]} for name in ESTIMATORS}
    for day in ("waas-quiet", "waas-disturbed"):
        runs = [
            svsim.compare(
                svsim.load_scenario(day, {"truth.seed": seed, "output.store": "statistics"}), variants=variants
            )
            for seed in SEEDS
        ]
        cells = [
            spread([100 * float(own[name].coverage.sel(service=service, level=1)[0]) for own in runs])
            for service in ("LPV", "LPV200")
            for name in ESTIMATORS
        ]
        print(f"| `{day}`, {label} | {' | '.join(cells)} |", flush=True)


def vpl_gain_row(roughness: float, bound: str) -> None:
    gains, thesis = (
        [],
        {"truth.model": "synthetic", "truth.noise": False, "truth.roughness": roughness, "users.step_deg": 2},
    )
    for seed in SEEDS:
        planar, kriging = svsim.compare(
            svsim.load_scenario("waas-2003", thesis | {"truth.seed": seed, "iono.bound": bound})
        ).values()
        ratio = (kriging.vpl_percentile / planar.vpl_percentile).values[0]
        gains.append(100 * (1 - weighted_median(ratio, user_weights(planar))))
    print(f"| `waas-2003`, u = {roughness:g}, {bound} bound | {spread(gains)} |", flush=True)


def main(folder: Path) -> None:
    for storm, settings in STORMS.items():
        for name in ESTIMATORS:
            study = svsim.build_threat(
                storm, folder / storm / name, settings=settings | {"iono.estimator": name}, plots=False
            )
            centroid_m, wedge_m = study.mean_overbound.values
            print(
                f"| Table from `{storm}`, {name} | {centroid_m:.3f} | {wedge_m:.3f} | "
                f"{100 * (1 - wedge_m / centroid_m):.0f}% |",
                flush=True,
            )
    coverage_rows("the `waas` table for both", dict.fromkeys(ESTIMATORS, "waas"))
    coverage_rows("each its own table", {name: folder / "waas-disturbed" / name / "threat.csv" for name in ESTIMATORS})
    for roughness, bound in product((1, 2), ("cell", "point")):
        vpl_gain_row(roughness, bound)


if __name__ == "__main__":
    warnings.simplefilter("ignore", svsim.SvsimWarning)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
