"""Sparks and others 2003 and 2010: the threat model's metric, and what kriging gains."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

import svsim
from svsim.remarks import note
from svsim.results.reading import Results
from svsim.results.storm_trials import StormTrials
from svsim.results.threat_building import BuiltAttributes
from svsim.studies.reproduce.bench import Bench
from svsim.studies.reproduce.days import SUPERTRUTH


class _Statistics(NamedTuple):
    largest: float
    mean: float
    deviation: float


_PLANAR_2003 = SUPERTRUTH | {"iono.estimator": "planar", "iono.inflation": "static"}
# The wedge's A and R (km) that did best in the paper, and their gain.
_BEST_WEDGE = (30, 300)
_BEST_GAIN_PERCENT = 32

_ESTIMATORS: dict[str, Any] = {"planar": {}, "kriging": {}}
# Coverage (%), by the day and the service.
_TABLE_1 = {
    ("quiet", "LPV"): {"planar": 88.8, "kriging": 92.2},
    ("disturbed", "LPV"): {"planar": 79.1, "kriging": 91.4},
    ("quiet", "LPV200"): {"planar": 66.5, "kriging": 75.5},
    ("disturbed", "LPV200"): {"planar": 56.6, "kriging": 71.9},
}
# Figures 5 and 6.
_CHI2 = {"planar": _Statistics(489, 3.3, 16.6), "kriging": _Statistics(291, 2.6, 12.6)}
# Figures 12 and 13.
_THREATS_M = {"planar": _Statistics(5.48, 1.28, 0.94), "kriging": _Statistics(4.96, 0.91, 1.24)}


def sparks_2003(bench: Bench) -> None:
    wedges = product((30, 10), (300, 100, 500))
    gains = [_gain_of_wedge(bench, a, radius_km) for a, radius_km in wedges]
    bench.set_beside("Gain of the best pair (%)", max(gains), _BEST_GAIN_PERCENT, unit="%")
    note(
        "The paper's 32% is that of its best pair, A = 30 and R = 300 km, on six real storm days. "
        "The gain depends on the storms: the metric sees gaps to one side, and a blob can hide in "
        "any gap."
    )
    note(
        "The paper gives neither the sizes of its rings and quadrants nor the planar fit's "
        "decorrelation; both are assumed."
    )


def _gain_of_wedge(bench: Bench, a: int, radius_km: int) -> float:
    """In percent, over the relative centroid."""
    settings = _PLANAR_2003 | {"iono.wedge": {"a": a, "radius_km": radius_km}}
    pair = f"A = {a}, R = {radius_km} km"
    figures = {"accessed": f"Figures 1, 9 and 12: the bins' use, with {pair}."}
    published = []
    if (a, radius_km) == _BEST_WEDGE:
        published = [_BEST_GAIN_PERCENT]
        figures |= {
            "threat-relative-centroid": "Figures 2 and 3: the largest residual, and its overbound.",
            "threat-wedge": f"Figures 10 and 11: the same by wedge spread, with {pair}.",
        }
    kinds = ["storm"] if bench.days else ["storm", "disturbed"]
    storms = [bench.day(kind, settings | {"truth.seed": 2}, step_s=600) for kind in kinds]
    study = bench.run(
        f"wedge-{a}-{radius_km}",
        svsim.build_threat,
        storms,
        metric="wedge",
        form="sparks-2003",
        quiet=bench.day("quiet", settings, step_s=600),
        figures=figures,
    )
    centroid_m, wedge_m = study["mean_overbound"].values
    gain = 100 * (1 - wedge_m / centroid_m)
    bench.set_beside(f"Gain in mean overbound (%), {pair}", gain, *published, unit="%")
    return gain


def sparks_2010(bench: Bench) -> None:
    _single_threats(bench, "planar", of_model="8 and 10", of_threats="12")
    _single_threats(bench, "kriging", of_model="9 and 11", of_threats="13")
    _goodness_of_fit(bench)
    for kind in ("quiet", "disturbed"):
        _table_1(bench, kind)
    note(
        "The paper's tables come from 21 real storm days, and are not public; nor are its "
        "covariances and inflation constants. Table 1 is therefore given twice: with each "
        "estimator's own table, and with the table that svsim fitted to WAAS broadcasts, for both. "
        "Without measurements of yours, the own tables come from the moderate storm, whose size "
        "was chosen to give a table like that one."
    )
    note(
        "The paper does not say how the χ² of Figures 5 and 6 is scaled. The irregularity metric "
        "is taken for it."
    )
    note(
        "Table 1 uses the paper's trip thresholds, with an assumed planar σ, and on a disturbed "
        "day that assumption decides it. The rows at equal protection are free of it. The network "
        "and satellites are those of 2020, not of 2009."
    )


def _single_threats(bench: Bench, estimator: str, of_model: str, of_threats: str) -> None:
    """The last two arguments are the numbers of the paper's figures."""
    settings = {"iono.estimator": estimator, "truth.seed": 2}
    storm = bench.day("storm", settings, step_s=1200, year=2010)
    figures = {
        "threat-relative-centroid": f"Figures {of_model}: the threat model, {estimator}.",
        "threats": f"Figure {of_threats}: single threats, {estimator}.",
    }
    study = bench.run(f"threat-{estimator}", svsim.build_threat, storm, padding=0, figures=figures)
    threats = BuiltAttributes.of(study)
    ours = _Statistics(float(study["raw"].max()), threats.threat_mean_m, threats.threat_deviation_m)
    quantity = f"Single threats (m), {estimator}"
    _set_statistics_beside(bench, quantity, ours, _THREATS_M[estimator], unit="m")


def _goodness_of_fit(bench: Bench) -> None:
    storm = bench.day("storm", {"users.step_deg": 10}, step_s=1200, year=2010)
    figures = {"chi2": "Figures 5 and 6: goodness of fit in a storm."}
    for estimator, result in bench.compare("storm", storm, _ESTIMATORS, figures).items():
        metric = result["irregularity"]
        ours = _Statistics(float(metric.max()), float(metric.mean()), float(metric.std()))
        quantity = f"Irregularity metric in the storm, {estimator}"
        _set_statistics_beside(bench, quantity, ours, _CHI2[estimator], unit="1")


def _table_1(bench: Bench, kind: str) -> None:
    day = bench.day(kind, {"iono.threat": "waas"}, step_s=300, year=2010)
    figures = {
        "availability-lpv200": f"Table 1 as maps: {kind} day, fitted table.",
        "thresholds": f"What the detectors do to it: {kind} day, fitted table.",
    }
    with_invented_storms = kind == "disturbed" and not bench.days
    if with_invented_storms:
        figures["equal-protection"] = "The paper's argument: a table for each threshold."
    results = bench.compare(
        f"{kind}-fitted", day, _ESTIMATORS, figures, equal_protection=with_invented_storms
    )
    _set_table_1_beside(bench, results, kind, "fitted table")
    _set_equal_protection_beside(bench, results)

    storms = bench.day("storm", {}, step_s=1200) if bench.days else "moderate-storm"
    results = bench.compare(f"{kind}-own", day, _ESTIMATORS, {}, storms=storms)
    _set_table_1_beside(bench, results, kind, "own tables")


def _set_equal_protection_beside(bench: Bench, results: Results) -> None:
    """The paper's own gain is for every epoch of a day, so it is no like figure."""
    for trial in StormTrials.of(results["kriging"]).equal_protection or []:
        about = f"Equal protection, {trial.storms}"
        for estimator, protected in trial.by_name.items():
            quantity = f"{about}: LPV200 coverage at 99% (%), {estimator}"
            bench.set_beside(quantity, np.mean(protected.best), unit="%")
        gains = np.subtract(trial.by_name["kriging"].best, trial.by_name["planar"].best)
        for name, gain in {"mean": gains.mean(), "least": gains.min(), "most": gains.max()}.items():
            bench.set_beside(f"{about}: kriging's gain (points), {name}", gain, unit="%")


def _set_table_1_beside(bench: Bench, results: Results, kind: str, tables: str) -> None:
    for service in ("LPV", "LPV200"):
        for estimator, published in _TABLE_1[kind, service].items():
            coverage = results[estimator]["coverage"].sel(service=service, level=1)[0]
            quantity = f"Table 1, {tables}: {service} coverage (%), {kind}, {estimator}"
            bench.set_beside(quantity, 100 * coverage, published, unit="%")


def _set_statistics_beside(
    bench: Bench, quantity: str, ours: _Statistics, published: _Statistics, unit: str
) -> None:
    names = ("largest", "mean", "standard deviation")
    for name, value, printed in zip(names, ours, published, strict=True):
        bench.set_beside(f"{quantity}: {name}", value, printed, unit=unit)
