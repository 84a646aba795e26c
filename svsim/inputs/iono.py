"""The GIVE model that a scenario asks for."""

import math
from pathlib import Path

from svsim.errors import InputError
from svsim.inputs.ledger import Ledger
from svsim.inputs.plug_ins import load_plug_in
from svsim.io.threat import read_threat_table
from svsim.iono.covariance import KRIGING_PRESETS, Covariance, additive, planar
from svsim.iono.detectors import Detectors, ExtremeStormDetector
from svsim.iono.domain import DomainRule, WedgeRule
from svsim.iono.give import GiveModel
from svsim.iono.inflation import Inflation
from svsim.iono.threat import ThreatTable
from svsim.remarks import note, warn
from svsim.scenario.iono import Exponential, Iono, Wedge
from svsim.scenario.schema import Scenario, attached


def make_give_model(scenario: Scenario, ledger: Ledger) -> GiveModel:
    iono, truth = scenario.iono, scenario.truth
    detectors, threat = iono.active_detectors(), _load_threat(scenario, ledger)
    if iono.inflation == "static" and "chi2" not in detectors and iono.estimator != "plug-in":
        warn(
            "The static inflation bounds errors only together with the χ² detector, and iono.detectors lacks chi2."
        )
    return GiveModel(
        covariance=estimator_covariance(iono),
        domain=DomainRule(**iono.fit.model_dump()),
        chi2_source="quantile"
        if truth.model == "none"
        else "measured"
        if truth.noise
        else "noise-free",
        chi2_quantile=iono.chi2_quantile,
        inflation=Inflation(
            iono.inflation, iono.integrity_risk, iono.false_alarm, iono.missed_detection
        ),
        detectors=Detectors(
            iono.irregularity_threshold() if "irregularity" in detectors else math.inf,
            iono.false_alarm if "chi2" in detectors else None,
        ),
        well_sampled_sigma_m=iono.well_sampled_sigma_m or math.inf,
        threat=threat,
        wedge=_wedge(iono, threat, ledger),
        allows_for_noise=iono.measurement_noise,
        floor_m=iono.floor_m,
        plug_in=load_plug_in(scenario, "iono", ledger) if iono.estimator == "plug-in" else None,
    )


def make_storm_detector(iono: Iono) -> ExtremeStormDetector | None:
    return (
        ExtremeStormDetector(**iono.extreme_storm.model_dump())
        if "extreme-storm" in iono.active_detectors()
        else None
    )


def exponential(choice: str | Exponential) -> Covariance:
    return KRIGING_PRESETS[choice] if isinstance(choice, str) else Covariance(**choice.model_dump())


def estimator_covariance(iono: Iono) -> Covariance:
    if iono.estimator == "additive":
        return additive(iono.additive_intercept_m, iono.additive_slope_m_per_km)
    return (
        planar(iono.planar_sigma_m) if iono.estimator == "planar" else exponential(iono.covariance)
    )


def threat_settings(iono: Iono) -> dict[str, str]:
    """What a threat table depends on, as it records it."""
    fit = " ".join(f"{value:g}" for value in iono.fit.model_dump().values())
    if iono.estimator == "plug-in":
        return {"estimator": f"plug-in {iono.plug_in}", "fit": fit}
    detectors = {
        "irregularity": f"irregularity {iono.irregularity_threshold():g}",
        "chi2": f"chi2 {iono.false_alarm:g}",
        "extreme-storm": " ".join(
            ["extreme-storm", *(f"{value:g}" for value in iono.extreme_storm.model_dump().values())]
        ),
    }
    risks = {"static": [iono.false_alarm, iono.missed_detection], "none": []}
    return {
        "estimator": iono.estimator,
        "covariance": " ".join(f"{value:g}" for value in estimator_covariance(iono)),
        "fit": fit,
        "inflation": " ".join(
            [
                iono.inflation,
                *(f"{risk:g}" for risk in risks.get(iono.inflation, [iono.integrity_risk])),
            ]
        ),
        "well_sampled_sigma_m": f"{iono.well_sampled_sigma_m:g}"
        if iono.well_sampled_sigma_m
        else "none",
        "detectors": " and ".join(detectors[name] for name in sorted(set(iono.active_detectors())))
        or "none",
    }


def _wedge(iono: Iono, table: ThreatTable | None, ledger: Ledger) -> WedgeRule:
    """A table's bins mean something only with the wedge that it was built with."""
    asked = WedgeRule(**iono.wedge.model_dump())
    if table is None or table.metric != "wedge" or "wedge" not in table.about:
        return asked
    try:
        a, radius_km = map(float, table.about["wedge"].split())
        built = WedgeRule(**Wedge(a=a, radius_km=radius_km).model_dump())
    except ValueError:
        raise InputError(
            "iono.threat: its header's wedge should be two numbers, as in '# wedge: 30 300'."
        ) from None
    if asked not in (built, WedgeRule()):
        warn(
            f"iono.wedge has no effect: the threat table was built with a = {a:g} and radius_km = {radius_km:g}."
        )
    return built


def _load_threat(scenario: Scenario, ledger: Ledger) -> ThreatTable | None:
    iono = scenario.iono
    if iono.threat == "none":
        if "threat" not in iono.model_fields_set:
            warn(
                'iono.threat is not set, so availability is optimistic. Name a table such as "waas", or say "none".'
            )
        return None
    path = Path(iono.threat)
    table = attached(scenario).threat or ledger.read(
        read_threat_table, ledger.file("iono.threat", iono.threat, "threats")
    )
    if not (table.sigma_m > 0).any():
        warn(f"The threat table {path.stem} is all zeros, so it adds nothing to any GIVE.")
    if "origin" in table.about:
        note(f"Threat table {path.stem}: {table.about['origin']}")
    if differing := _differing(table, iono):
        key, recorded, own = differing[0]
        said = (
            f"The threat table {path.stem} was built with {key} {recorded}, and this run has {own}."
        )
        if all(_differing(table, rival) for rival in attached(scenario).rivals):
            remedy = "svsim.build_threat" if iono.plug_in else "svsim threat build"
            warn(f"{said} It may not bound this run's threats; build one with {remedy}.")
    return table


def _differing(table: ThreatTable, iono: Iono) -> list[tuple[str, str, str]]:
    return [
        (key, table.about[key], own)
        for key, own in threat_settings(iono).items()
        if table.about.get(key, own) != own
    ]
