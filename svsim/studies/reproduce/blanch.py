"""Blanch 2002 and the thesis of 2003: kriging, its cross-validation, and what it gains."""

from typing import Any

import xarray as xr

import svsim
from svsim.remarks import remarks
from svsim.results.threat_bins import table_in
from svsim.studies.reproduce.bench import SUPERTRUTH, Bench, residual_figures, vpl_gain

_ALGORITHM_2002 = SUPERTRUTH | {
    "iono.covariance": "blanch-2002", "iono.fit": {"min_radius_km": 2000, "max_radius_km": 2000},
    "iono.inflation": "static",
    "iono.well_sampled_sigma_m": 0.3, "truth.covariance": "blanch-2002",
}  # fmt: skip
# Tables 1 and 2, over the three nominal days and over the two storms: the mean σ, the overbound, the largest residual.
_TABLES_2002 = {
    ("quiet", "formal_sigma"): ((0.27,), (0.74, 1.05), (3.18, 4.45)),
    ("quiet", "inflated_sigma"): ((0.45, 0.46), (0.50, 0.65), (2.07, 2.78)),
    ("storm", "formal_sigma"): ((0.28,), (1.22, 1.25), (4.63, 5.13)),
    ("storm", "inflated_sigma"): ((0.46,), (0.73, 0.74), (2.77, 3.07)),
}
_THESIS = {
    "iono.covariance": "blanch-2003", "iono.inflation": "dynamic-resolved", "iono.floor_m": 0, "iono.detectors": [],
    "truth.noise": False,
}  # fmt: skip


def blanch_2002(bench: Bench) -> None:
    figures = {
        "raw-variogram-by-period": "Figures 1 and 2: variograms with the trend, by period.",
        "variogram-by-period": "Figures 3 and 4: residual variograms by period, and a model.",
    }
    study = bench.run(
        "variograms",
        svsim.variogram,
        bench.day("quiet", _ALGORITHM_2002, step_s=900),
        radius_km=1500,
        bin_km=300,
        lags_s=[],
        figures=figures,
    )
    _set_covariance_beside(bench, study, 0.1, 0.05)
    for kind in ("quiet", "storm"):
        figures = {
            "snapshot-delay": "Figure 5: the kriged delay.",
            "snapshot-sigma": "Figures 6 and 7: the kriging bound, and where it is under 0.3 m.",
            "residuals": "Figure 8: normalised residuals.",
        }
        study = bench.run(
            kind,
            svsim.crossval,
            bench.day(kind, _ALGORITHM_2002, step_s=900),
            figures=figures if kind == "quiet" else {},
        )
        bench.set_beside(
            f"Fits that tripped the χ² detector (%), {kind}", 100 * study["tripped"].mean()
        )
        bench.set_beside(
            f"Median pierce points in the others, {kind}",
            study["fit_points"][study["tripped"] == 0].median(),
        )
        for sigma, stage in (("formal_sigma", "Table 1"), ("inflated_sigma", "Table 2, inflated")):
            names = ("mean σ (m)", "Gaussian overbound", "largest normalised residual")
            for name, ours, published in zip(
                names, residual_figures(study, sigma), _TABLES_2002[kind, sigma], strict=True
            ):
                bench.set_beside(f"{stage}, {kind}: {name}", ours, *published)
    for number, scheme, distances_km in (
        (9, "disk", range(0, 601, 100)),
        (10, "half-plane", (-200, -100, 0, 200, 400, 800)),
    ):
        for kind in ("quiet", "storm"):
            day, figures = (
                bench.day(kind, _ALGORITHM_2002, step_s=3600),
                {"distances": f"Figure {number}: {scheme} deprivation, {kind} day."},
            )
            study = bench.run(
                f"{scheme}-{kind}",
                svsim.crossval,
                day,
                scheme=scheme,
                distance_km=list(distances_km),
                figures=figures,
            )
    bench.set_beside(
        "Half-plane deprivation, storm: largest normalised residual",
        residual_figures(study, "inflated_sigma")[2],
        4.5,
    )
    bench.notes.append(
        "The mean σ depends on the geometry of the fits that pass, and the inflation grows as their points get "
        "fewer. The paper chose its covariance to lie above its quiet days, and the synthetic truth has exactly that "
        "covariance, so a quiet overbound near 1 is expected here. Variograms use all pairs, and the paper only "
        "those of the densest region."
    )


def blanch_2003(bench: Bench) -> None:
    _structure_and_integrity(bench)
    estimators = {name: {"iono.estimator": name} for name in ("planar", "kriging")}
    with_tables: dict[str, dict[str, Any]] = {}
    for name, own in estimators.items():
        storm = bench.day(
            "storm", _THESIS | {"iono.detectors": ["irregularity"], "truth.seed": 2}, step_s=1800
        )
        table = table_in(bench.run(f"threat-{name}", svsim.build_threat, storm.with_settings(own)))
        with_tables[name] = own | {"iono.threat": table, "iono.detectors": ["irregularity"]}
    for kind, numbers in (
        ("quiet", ("6.6", "6.7 and 6.8", "6.12", "6.13 and 6.14")),
        ("disturbed", ("6.9", "6.10 and 6.11", "6.15", "6.16 and 6.17")),
    ):
        day = bench.day(kind, _THESIS | {"iono.bound": "cell"}, step_s=900)
        for threat, variants, (gives, levels) in (
            ("without", estimators, numbers[:2]),
            ("with", with_tables, numbers[2:]),
        ):
            about = f"{kind} day, {threat} the threat model"
            figures = {
                "give": f"Figure {gives}: GIVEs, {about}.",
                "vpl": f"Figures {levels}: VPLs, {about}.",
            }
            results = bench.compare(f"{kind}-{threat}-threat", day, variants, figures)
            published = (40,) if (kind, threat) == ("disturbed", "without") else ()
            bench.set_beside(
                f"Kriging's gain in 95% VPL (%), {about}", vpl_gain(*results.values()), *published
            )
        with remarks(pass_on=False):
            planar, *bounds = (
                svsim.run(day.with_settings(own), threads=bench.threads)
                for own in (estimators["planar"], {"iono.bound": "tight"}, {"iono.bound": "point"})
            )
        for bound, result in zip(("tight", "point"), bounds, strict=True):
            bench.set_beside(
                f"The same, {kind}, without the threat model, with the {bound} bound",
                vpl_gain(planar, result),
            )
    variants = {
        "message": {},
        "no quantisation": {"iono.quantise": False},
        "no grid": {"iono.quantise": False, "iono.grid": False},
    }
    for threat, settings in (("with", with_tables["kriging"]), ("without", {})):
        day = bench.day("quiet", _THESIS | settings | {"iono.bound": "cell"}, step_s=1800)
        figures = {"vpl": "Figures 6.18 and 6.19: what the message costs."} if settings else {}
        message, exact, direct = bench.compare(
            f"message-{threat}-threat", day, variants, figures
        ).values()
        bench.set_beside(
            f"Quantisation's cost in VPL (%), {threat} the threat model (the thesis: small)",
            vpl_gain(message, exact),
        )
        bench.set_beside(
            f"The grid's cost in VPL (%), {threat} the threat model (the thesis: none)",
            vpl_gain(exact, direct),
        )
        bench.set_beside(f"Median GIVE (m), {threat} the threat model", message["give"].median())
    bench.notes += [
        "The thesis's one measured gain, almost 40% on a disturbed day, is against a Raytheon algorithm that it does "
        "not specify. Its 15 to 20% (7.1.3) is an expectation. Here the planar fit has the thesis's own dynamic "
        "inflation.",
        "A threat table from a severe storm puts GIVEs where the index's steps are wide (6, 15 and 45 m), and "
        "quantisation then costs far more than in the thesis. The largest residuals of the storm are those of the "
        "snapshot's epoch; the thesis also finds its worst where a gradient hits a poorly surrounded ray.",
        "The planar fit pays nothing for interpolating, since its model has no correlation. The rows with the tight "
        "and the point bound show how much of kriging's gain the cell bound takes.",
    ]


def _structure_and_integrity(bench: Bench) -> None:
    supertruth = _THESIS | SUPERTRUTH
    figures = {
        "detrended-differences": "Figure 3.7: differences of residuals.",
        "containment-by-period": "Figure 3.8: sigma containment on the quiet day.",
        "variogram-by-period": "Figures 3.9 and 3.10: variograms, and a model.",
        "containment-by-lag": "Figure 3.14: decorrelation in space and time.",
    }
    study = bench.run(
        "variograms",
        svsim.variogram,
        bench.day("quiet", supertruth, step_s=1200),
        lags_s=[200, 400, 600],
        figures=figures,
    )
    _set_covariance_beside(bench, study, 0.0625, 0.04)
    figures = {"containment-by-period": "Figures 3.11 and 3.12: sigma containment in the storm."}
    bench.run(
        "storm-variograms",
        svsim.variogram,
        bench.day("storm", supertruth, step_s=1200),
        lags_s=[],
        figures=figures,
    )
    for kind, scheme, figures in (
        (
            "quiet",
            "leave-one-out",
            {
                "snapshot-delay": "Figures 3.2 and 3.3: a quiet ionosphere.",
                "snapshot-sigma": "Figure 4.1: the estimation error.",
            },
        ),
        (
            "storm",
            "leave-one-out",
            {
                "snapshot-delay": "Figures 3.4, 3.5 and 3.13: a storm.",
                "residuals": "Figures 6.1 and 6.2: leave-one-out.",
            },
        ),
        ("storm", "station", {"residuals": "Figures 6.3 and 6.4: station removal."}),
    ):
        study = bench.run(
            f"{kind}-{scheme}",
            svsim.crossval,
            bench.day(kind, supertruth, step_s=900),
            scheme=scheme,
            figures=figures,
        )
        bench.set_beside(
            f"Largest normalised residual, {kind}, {scheme} (the thesis: under 5.33)",
            residual_figures(study, "inflated_sigma")[2],
        )
    figures = {
        "hmi": "Figures 4.3 and 4.5: P(HMI | u).",
        "beta": "Figures 4.2 and 4.4: the part of the measurement noise.",
    }
    bench.run(
        "noise",
        svsim.crossval,
        bench.day("quiet", _THESIS | {"truth.noise": True}, step_s=3600),
        figures=figures,
    )


def _set_covariance_beside(
    bench: Bench, study: xr.Dataset, slope_m2: float, nugget_m2: float
) -> None:
    remark = "" if "quiet" in bench.days else ", which the synthetic truth was given"
    bench.set_beside(
        f"Variogram's slope c/a (m² per 1000 km){remark}",
        1e3 * study.attrs["partial_sill_m2"] / study.attrs["range_km"],
        slope_m2,
    )
    bench.set_beside(f"Nugget (m²){remark}", study.attrs["nugget_m2"], nugget_m2)
