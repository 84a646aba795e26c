"""Blanch 2002 and the thesis of 2003: kriging, its cross-validation, and what it gains."""

from typing import Any

import xarray as xr

import svsim
from svsim.remarks import note
from svsim.results.decorrelation import Decorrelation
from svsim.results.threat_tables import table_in
from svsim.scenario.schema import Scenario
from svsim.studies.reproduce.bench import Bench, residual_figures, vpl_gain
from svsim.studies.reproduce.days import SUPERTRUTH

_ALGORITHM_2002 = SUPERTRUTH | {
    "iono.covariance": "blanch-2002",
    "iono.fit": {"min_radius_km": 2000, "max_radius_km": 2000},
    "iono.inflation": "static",
    "iono.well_sampled_sigma_m": 0.3,
    "truth.covariance": "blanch-2002",
}
_TABLE_OF_SIGMA = {"formal_sigma": "Table 1", "inflated_sigma": "Table 2, inflated"}
# Over the three nominal days, and over the two storms: the mean σ (m), the Gaussian overbound and
# the largest residual.
_TABLES_2002 = {
    ("quiet", "formal_sigma"): ((0.27,), (0.74, 1.05), (3.18, 4.45)),
    ("quiet", "inflated_sigma"): ((0.45, 0.46), (0.50, 0.65), (2.07, 2.78)),
    ("storm", "formal_sigma"): ((0.28,), (1.22, 1.25), (4.63, 5.13)),
    ("storm", "inflated_sigma"): ((0.46,), (0.73, 0.74), (2.77, 3.07)),
}

_THESIS = {
    "iono.covariance": "blanch-2003",
    "iono.inflation": "dynamic-resolved",
    "iono.floor_m": 0,
    "iono.detectors": [],
    "truth.noise": False,
}
_ESTIMATORS = {name: {"iono.estimator": name} for name in ("planar", "kriging")}
# The thesis's figures of GIVEs and of VPLs, by the day and whether there is a threat model.
_THESIS_MAPS = {
    ("quiet", "without"): ("6.6", "6.7 and 6.8"),
    ("quiet", "with"): ("6.12", "6.13 and 6.14"),
    ("disturbed", "without"): ("6.9", "6.10 and 6.11"),
    ("disturbed", "with"): ("6.15", "6.16 and 6.17"),
}
_MESSAGE_VARIANTS: dict[str, dict[str, Any]] = {
    "message": {},
    "no quantisation": {"iono.quantise": False},
    "no grid": {"iono.quantise": False, "iono.grid": False},
}


def blanch_2002(bench: Bench) -> None:
    _variograms_2002(bench)
    figures = {
        "snapshot-delay": "Figure 5: the kriged delay.",
        "snapshot-sigma": "Figures 6 and 7: the kriging bound, and where it is under 0.3 m.",
        "residuals": "Figure 8: normalised residuals.",
    }
    _tables_2002(bench, "quiet", figures)
    _tables_2002(bench, "storm", {})
    _deprivation_2002(bench)
    note(
        "The mean σ depends on the geometry of the fits that pass, and the inflation grows as "
        "their points get fewer. The paper chose its covariance to lie above its quiet days, and "
        "the synthetic truth has exactly that covariance, so a quiet overbound near 1 is expected "
        "here. Variograms use all pairs, and the paper only those of the densest region."
    )


def _variograms_2002(bench: Bench) -> None:
    figures = {
        "raw-variogram-by-period": "Figures 1 and 2: variograms with the trend, by period.",
        "variogram-by-period": "Figures 3 and 4: residual variograms by period, and a model.",
    }
    day = bench.day("quiet", _ALGORITHM_2002, step_s=900)
    study = bench.run(
        "variograms", svsim.variogram, day, radius_km=1500, bin_km=300, lags_s=[], figures=figures
    )
    _set_covariance_beside(bench, study, slope_m2_per_1000_km=0.1, nugget_m2=0.05)


def _tables_2002(bench: Bench, kind: str, figures: dict[str, str]) -> None:
    day = bench.day(kind, _ALGORITHM_2002, step_s=900)
    study = bench.run(kind, svsim.crossval, day, figures=figures)
    tripped = 100 * study["tripped"].mean()
    bench.set_beside(f"Fits that tripped the χ² detector (%), {kind}", tripped, unit="%")
    points = study["fit_points"][study["tripped"] == 0].median()
    bench.set_beside(f"Median pierce points in the others, {kind}", points, unit="1")
    for sigma, table in _TABLE_OF_SIGMA.items():
        ours = residual_figures(study, sigma)
        mean_sigma_m, overbound, largest = _TABLES_2002[kind, sigma]
        lead = f"{table}, {kind}"
        bench.set_beside(f"{lead}: mean σ (m)", ours.mean_sigma_m, *mean_sigma_m, unit="m")
        bench.set_beside(f"{lead}: Gaussian overbound", ours.overbound, *overbound, unit="1")
        bench.set_beside(f"{lead}: largest normalised residual", ours.largest, *largest, unit="1")


def _deprivation_2002(bench: Bench) -> None:
    def deprive(kind: str, scheme: str, distances_km: list[int], figure: int) -> xr.Dataset:
        return bench.run(
            f"{scheme}-{kind}",
            svsim.crossval,
            bench.day(kind, _ALGORITHM_2002, step_s=3600),
            scheme=scheme,
            distance_km=distances_km,
            figures={"distances": f"Figure {figure}: {scheme} deprivation, {kind} day."},
        )

    radii_km = [0, 100, 200, 300, 400, 500, 600]
    deprive("quiet", "disk", radii_km, figure=9)
    deprive("storm", "disk", radii_km, figure=9)
    offsets_km = [-200, -100, 0, 200, 400, 800]
    deprive("quiet", "half-plane", offsets_km, figure=10)
    storm = deprive("storm", "half-plane", offsets_km, figure=10)
    quantity = "Half-plane deprivation, storm: largest normalised residual"
    bench.set_beside(quantity, residual_figures(storm, "inflated_sigma").largest, 4.5, unit="1")


def blanch_2003(bench: Bench) -> None:
    _structure(bench)
    _integrity(bench)
    with_tables = {name: _with_threat_table(bench, name) for name in _ESTIMATORS}
    for kind in ("quiet", "disturbed"):
        day = bench.day(kind, _THESIS | {"iono.bound": "cell"}, step_s=900)
        _kriging_gain(bench, day, kind, "without", _ESTIMATORS)
        _kriging_gain(bench, day, kind, "with", with_tables)
        _gain_with_other_bounds(bench, day, kind)
    figures = {"vpl": "Figures 6.18 and 6.19: what the message costs."}
    _cost_of_message(bench, "with", with_tables["kriging"], figures)
    _cost_of_message(bench, "without", {}, {})
    note(
        "The thesis's one measured gain, almost 40% on a disturbed day, is against a Raytheon "
        "algorithm that it does not specify. Its 15 to 20% (7.1.3) is an expectation. Here the "
        "planar fit has the thesis's own dynamic inflation."
    )
    note(
        "A threat table from a severe storm puts GIVEs where the index's steps are wide (6, 15 and "
        "45 m), and quantisation then costs far more than in the thesis. The largest residuals of "
        "the storm are those of the snapshot's epoch; the thesis also finds its worst where a "
        "gradient hits a poorly surrounded ray."
    )
    note(
        "The planar fit pays nothing for interpolating, since its model has no correlation. The "
        "rows with the tight and the point bound show how much of kriging's gain the cell bound "
        "takes."
    )


def _structure(bench: Bench) -> None:
    figures = {
        "detrended-differences": "Figure 3.7: differences of residuals.",
        "containment-by-period": "Figure 3.8: sigma containment on the quiet day.",
        "variogram-by-period": "Figures 3.9 and 3.10: variograms, and a model.",
        "containment-by-lag": "Figure 3.14: decorrelation in space and time.",
    }
    quiet = bench.day("quiet", _THESIS | SUPERTRUTH, step_s=1200)
    study = bench.run("variograms", svsim.variogram, quiet, lags_s=[200, 400, 600], figures=figures)
    _set_covariance_beside(bench, study, slope_m2_per_1000_km=0.0625, nugget_m2=0.04)

    figures = {"containment-by-period": "Figures 3.11 and 3.12: sigma containment in the storm."}
    storm = bench.day("storm", _THESIS | SUPERTRUTH, step_s=1200)
    bench.run("storm-variograms", svsim.variogram, storm, lags_s=[], figures=figures)


def _integrity(bench: Bench) -> None:
    figures = {
        "snapshot-delay": "Figures 3.2 and 3.3: a quiet ionosphere.",
        "snapshot-sigma": "Figure 4.1: the estimation error.",
    }
    _cross_validate(bench, "quiet", "leave-one-out", figures)
    figures = {
        "snapshot-delay": "Figures 3.4, 3.5 and 3.13: a storm.",
        "residuals": "Figures 6.1 and 6.2: leave-one-out.",
    }
    _cross_validate(bench, "storm", "leave-one-out", figures)
    figures = {"residuals": "Figures 6.3 and 6.4: station removal."}
    _cross_validate(bench, "storm", "station", figures)

    figures = {
        "hmi": "Figures 4.3 and 4.5: P(HMI | u).",
        "beta": "Figures 4.2 and 4.4: the part of the measurement noise.",
    }
    noisy = bench.day("quiet", _THESIS | {"truth.noise": True}, step_s=3600)
    bench.run("noise", svsim.crossval, noisy, figures=figures)


def _cross_validate(bench: Bench, kind: str, scheme: str, figures: dict[str, str]) -> None:
    day = bench.day(kind, _THESIS | SUPERTRUTH, step_s=900)
    study = bench.run(f"{kind}-{scheme}", svsim.crossval, day, scheme=scheme, figures=figures)
    quantity = f"Largest normalised residual, {kind}, {scheme} (the thesis: under 5.33)"
    bench.set_beside(quantity, residual_figures(study, "inflated_sigma").largest, unit="1")


def _with_threat_table(bench: Bench, estimator: str) -> dict[str, Any]:
    """The estimator's settings, with a table that is built for it from the storm."""
    settings = _ESTIMATORS[estimator]
    detector = {"iono.detectors": ["irregularity"]}
    storm = bench.day("storm", _THESIS | detector | {"truth.seed": 2}, step_s=1800)
    study = bench.run(f"threat-{estimator}", svsim.build_threat, storm.with_settings(settings))
    return {**settings, "iono.threat": table_in(study), **detector}


def _kriging_gain(
    bench: Bench, day: Scenario, kind: str, threat: str, variants: dict[str, Any]
) -> None:
    """`threat` is "with" or "without"."""
    about = f"{kind} day, {threat} the threat model"
    of_gives, of_vpls = _THESIS_MAPS[kind, threat]
    figures = {
        "give": f"Figure {of_gives}: GIVEs, {about}.",
        "vpl": f"Figures {of_vpls}: VPLs, {about}.",
    }
    results = bench.compare(f"{kind}-{threat}-threat", day, variants, figures)
    gain = vpl_gain(results["planar"], results["kriging"])
    published = [40] if kind == "disturbed" and threat == "without" else []
    bench.set_beside(f"Kriging's gain in 95% VPL (%), {about}", gain, *published, unit="%")


def _gain_with_other_bounds(bench: Bench, day: Scenario, kind: str) -> None:
    with bench.collecting_warnings(f"{kind}-other-bounds"):
        planar = svsim.run(day.with_settings(_ESTIMATORS["planar"]), threads=bench.threads)
        for bound in ("tight", "point"):
            kriged = svsim.run(day.with_settings({"iono.bound": bound}), threads=bench.threads)
            quantity = f"The same, {kind}, without the threat model, with the {bound} bound"
            bench.set_beside(quantity, vpl_gain(planar, kriged), unit="%")


def _cost_of_message(
    bench: Bench, threat: str, settings: dict[str, Any], figures: dict[str, str]
) -> None:
    day = bench.day("quiet", _THESIS | settings | {"iono.bound": "cell"}, step_s=1800)
    results = bench.compare(f"message-{threat}-threat", day, _MESSAGE_VARIANTS, figures)
    message, unquantised, without_grid = results.values()
    about = f"{threat} the threat model"
    quantity = f"Quantisation's cost in VPL (%), {about} (the thesis: small)"
    bench.set_beside(quantity, vpl_gain(message, unquantised), unit="%")
    quantity = f"The grid's cost in VPL (%), {about} (the thesis: none)"
    bench.set_beside(quantity, vpl_gain(unquantised, without_grid), unit="%")
    bench.set_beside(f"Median GIVE (m), {about}", message["give"].median(), unit="m")


def _set_covariance_beside(
    bench: Bench, study: xr.Dataset, slope_m2_per_1000_km: float, nugget_m2: float
) -> None:
    fitted = Decorrelation.of(study)
    caveat = "" if "quiet" in bench.days else ", which the synthetic truth was given"
    bench.set_beside(
        f"Variogram's slope c/a (m² per 1000 km){caveat}",
        fitted.covariance_slope_m2_per_1000_km,
        slope_m2_per_1000_km,
        unit="m² per 1000 km",
    )
    bench.set_beside(f"Nugget (m²){caveat}", fitted.nugget_m2, nugget_m2, unit="m²")
