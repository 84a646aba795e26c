"""Sparks and others 2003 and 2010: the threat model's metric, and kriging's effect on availability."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import svsim
from svsim.results.threat_bins import table_in
from svsim.studies.reproduce.bench import SUPERTRUTH, Bench

_PLANAR_2003 = SUPERTRUTH | {"iono.estimator": "planar", "iono.inflation": "static"}
_TABLE_1 = {
    ("quiet", "LPV"): (88.8, 92.2),
    ("disturbed", "LPV"): (79.1, 91.4),
    ("quiet", "LPV200"): (66.5, 75.5),
    ("disturbed", "LPV200"): (56.6, 71.9),
}
# The largest value, the mean and the standard deviation: of χ² (Figures 5 and 6), and of single threats (12 and 13).
_STATISTICS = {
    "planar": ((489, 3.3, 16.6), (5.48, 1.28, 0.94)),
    "kriging": ((291, 2.6, 12.6), (4.96, 0.91, 1.24)),
}


def sparks_2003(bench: Bench) -> None:
    gains: dict[str, float] = {}
    for a, radius_km in product((30, 10), (300, 100, 500)):
        settings, pair = (
            _PLANAR_2003 | {"iono.wedge": {"a": a, "radius_km": radius_km}},
            f"A = {a}, R = {radius_km} km",
        )
        figures = {"accessed": f"Figures 1, 9 and 12: the bins' use, with {pair}."}
        if not gains:
            figures |= {
                "threat-relative-centroid": "Figures 2 and 3: the largest residual, and its overbound.",
                "threat-wedge": f"Figures 10 and 11: the same by wedge spread, with {pair}.",
            }
        kinds = ("storm",) if bench.days else ("storm", "disturbed")
        storms = [bench.day(kind, settings | {"truth.seed": 2}, step_s=600) for kind in kinds]
        quiet = bench.day("quiet", settings, step_s=600)
        study = bench.run(
            f"wedge-{a}-{radius_km}",
            svsim.build_threat,
            storms,
            metric="wedge",
            form="sparks-2003",
            quiet=quiet,
            figures=figures,
        )
        centroid_m, wedge_m = study["mean_overbound"].values
        gains[pair] = 100 * (1 - wedge_m / centroid_m)
        bench.set_beside(
            f"Gain in mean overbound (%), {pair}", gains[pair], *((32,) if len(gains) == 1 else ())
        )
    bench.set_beside("Gain of the best pair (%)", max(gains.values()), 32)
    bench.notes += [
        "The paper's 32% is that of its best pair, A = 30 and R = 300 km, on six real storm days. The gain depends "
        "on the storms: the metric sees gaps to one side, and a blob can hide in any gap.",
        "The paper gives neither the sizes of its rings and quadrants nor the planar fit's decorrelation; both are "
        "assumed.",
    ]


def sparks_2010(bench: Bench) -> None:
    variants = {}
    for name, numbers in (("planar", ("8 and 10", "12")), ("kriging", ("9 and 11", "13"))):
        storm = bench.day(
            "storm", {"iono.estimator": name, "truth.seed": 2}, step_s=1200, year=2010
        )
        figures = {
            "threat-relative-centroid": f"Figures {numbers[0]}: the threat model, {name}.",
            "threats": f"Figure {numbers[1]}: single threats, {name}.",
        }
        study = bench.run(f"threat-{name}", svsim.build_threat, storm, padding=0, figures=figures)
        _set_statistics_beside(
            bench,
            f"Single threats (m), {name}",
            (study["raw"].max(), study.attrs["threat_mean_m"], study.attrs["threat_deviation_m"]),
            _STATISTICS[name][1],
        )
        variants[name] = {"iono.estimator": name, "iono.threat": table_in(study)}
    storm = bench.day("storm", {"users.step_deg": 10}, step_s=1200, year=2010)
    for name, result in bench.compare(
        "storm", storm, variants, {"chi2": "Figures 5 and 6: goodness of fit in a storm."}
    ).items():
        metric = result["irregularity"]
        _set_statistics_beside(
            bench,
            f"Irregularity metric in the storm, {name}",
            (metric.max(), metric.mean(), metric.std()),
            _STATISTICS[name][0],
        )
    fitted: dict[str, Any] = {
        name: {"iono.estimator": name, "iono.threat": "waas"} for name in variants
    }
    for kind, (tables, chosen) in product(
        ("quiet", "disturbed"), (("fitted table", fitted), ("own tables", variants))
    ):
        figures = {
            "availability-lpv200": f"Table 1 as maps: {kind} day, {tables}.",
            "why-kriging": f"Why they differ: {kind} day, {tables}.",
        }
        day = bench.day(kind, {}, step_s=300, year=2010)
        results = bench.compare(
            f"{kind}-{tables.split()[0]}", day, chosen, figures if chosen is fitted else {}
        )
        for service in ("LPV", "LPV200"):
            for (name, result), published in zip(
                results.items(), _TABLE_1[kind, service], strict=True
            ):
                coverage = 100 * result["coverage"].sel(service=service, level=1)[0]
                bench.set_beside(
                    f"Table 1, {tables}: {service} coverage (%), {kind}, {name}",
                    coverage,
                    published,
                )
    bench.notes += [
        "The paper's tables come from 21 real storm days, and are not public; nor are its covariances and inflation "
        "constants. Table 1 is therefore given twice: with each estimator's own table from the storm, without "
        "padding, and with the table that svsim fitted to WAAS broadcasts, for both. The paper says that its two "
        "tables closely resemble each other. Nothing but the tables differs between those rows.",
        "The paper does not say how the χ² of Figures 5 and 6 is scaled. The irregularity metric is taken for it.",
        "The figures that say why they differ give the measured causes. The network and satellites are those of "
        "2020, not of 2009.",
    ]


def _set_statistics_beside(
    bench: Bench, quantity: str, ours: Sequence[Any], published: Sequence[float]
) -> None:
    for name, value, printed in zip(
        ("largest", "mean", "standard deviation"), ours, published, strict=True
    ):
        bench.set_beside(f"{quantity}: {name}", value, printed)
