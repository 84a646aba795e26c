"""Sparks and others 2003 and 2010: the threat model's metric, and what kriging gains."""

from itertools import product
from typing import Any, NamedTuple

import svsim
from svsim.remarks import note
from svsim.results.reading import Results
from svsim.results.threat_building import BuiltAttributes
from svsim.results.threat_tables import table_in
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
    with_built_tables = {
        "planar": _with_built_table(bench, "planar", of_model="8 and 10", of_threats="12"),
        "kriging": _with_built_table(bench, "kriging", of_model="9 and 11", of_threats="13"),
    }
    with_fitted_table = {
        name: {"iono.estimator": name, "iono.threat": "waas"} for name in with_built_tables
    }
    _goodness_of_fit(bench, with_built_tables)
    for kind in ("quiet", "disturbed"):
        figures = {
            "availability-lpv200": f"Table 1 as maps: {kind} day, fitted table.",
            "why-kriging": f"Why they differ: {kind} day, fitted table.",
        }
        day = bench.day(kind, {}, step_s=300, year=2010)
        results = bench.compare(f"{kind}-fitted", day, with_fitted_table, figures)
        _set_table_1_beside(bench, results, kind, "fitted table")
        results = bench.compare(f"{kind}-own", day, with_built_tables, {})
        _set_table_1_beside(bench, results, kind, "own tables")
    note(
        "The paper's tables come from 21 real storm days, and are not public; nor are its "
        "covariances and inflation constants. Table 1 is therefore given twice: with each "
        "estimator's own table from the storm, without padding, and with the table that svsim "
        "fitted to WAAS broadcasts, for both. The paper says that its two tables closely resemble "
        "each other. Nothing but the tables differs between those rows."
    )
    note(
        "The paper does not say how the χ² of Figures 5 and 6 is scaled. The irregularity metric "
        "is taken for it."
    )
    note(
        "The figures that say why they differ give the measured causes. The network and "
        "satellites are those of 2020, not of 2009."
    )


def _with_built_table(
    bench: Bench, estimator: str, of_model: str, of_threats: str
) -> dict[str, Any]:
    """The estimator's settings. The last two arguments are the numbers of the paper's figures."""
    settings = {"iono.estimator": estimator}
    storm = bench.day("storm", {**settings, "truth.seed": 2}, step_s=1200, year=2010)
    figures = {
        "threat-relative-centroid": f"Figures {of_model}: the threat model, {estimator}.",
        "threats": f"Figure {of_threats}: single threats, {estimator}.",
    }
    study = bench.run(f"threat-{estimator}", svsim.build_threat, storm, padding=0, figures=figures)
    threats = BuiltAttributes.of(study)
    ours = _Statistics(float(study["raw"].max()), threats.threat_mean_m, threats.threat_deviation_m)
    quantity = f"Single threats (m), {estimator}"
    _set_statistics_beside(bench, quantity, ours, _THREATS_M[estimator], unit="m")
    return {**settings, "iono.threat": table_in(study)}


def _goodness_of_fit(bench: Bench, variants: dict[str, Any]) -> None:
    storm = bench.day("storm", {"users.step_deg": 10}, step_s=1200, year=2010)
    figures = {"chi2": "Figures 5 and 6: goodness of fit in a storm."}
    for estimator, result in bench.compare("storm", storm, variants, figures).items():
        metric = result["irregularity"]
        ours = _Statistics(float(metric.max()), float(metric.mean()), float(metric.std()))
        quantity = f"Irregularity metric in the storm, {estimator}"
        _set_statistics_beside(bench, quantity, ours, _CHI2[estimator], unit="1")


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
