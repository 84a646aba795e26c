"""The GIVE model that a scenario asks for."""

import math

from svsim.inputs.ledger import Ledger
from svsim.inputs.plug_ins import load_plug_in
from svsim.io.threat import read_threat_table
from svsim.iono.covariance import KRIGING_PRESETS, Covariance, additive, planar
from svsim.iono.detectors import Detectors, ExtremeStormDetector
from svsim.iono.domain import DomainRule
from svsim.iono.give import GiveModel
from svsim.iono.inflation import Inflation
from svsim.iono.threat import ThreatTable
from svsim.scenario.iono import Exponential, Iono
from svsim.scenario.schema import Scenario


def make_give_model(scenario: Scenario, ledger: Ledger) -> GiveModel:
    iono, truth = scenario.iono, scenario.truth
    detectors = iono.active_detectors()
    if iono.inflation == "static" and "chi2" not in detectors and iono.estimator != "plug-in":
        ledger.warn(
            "The static inflation bounds errors only together with the χ² detector, and iono.detectors lacks chi2."
        )
    return GiveModel(
        covariance=estimator_covariance(iono),
        domain=DomainRule(**iono.fit.model_dump()),
        chi2_source="quantile" if truth.model == "none" else "measured" if truth.noise else "noise-free",
        chi2_quantile=iono.chi2_quantile,
        inflation=Inflation(iono.inflation, iono.integrity_risk, iono.false_alarm, iono.missed_detection),
        detectors=Detectors(
            iono.irregularity_threshold() if "irregularity" in detectors else math.inf,
            iono.false_alarm if "chi2" in detectors else None,
        ),
        well_sampled_sigma_m=iono.well_sampled_sigma_m or math.inf,
        threat=_load_threat(iono, ledger),
        floor_m=iono.floor_m,
        plug_in=load_plug_in(scenario, "iono", ledger) if iono.estimator == "plug-in" else None,
    )


def make_storm_detector(iono: Iono) -> ExtremeStormDetector | None:
    return (
        ExtremeStormDetector(**iono.extreme_storm.model_dump()) if "extreme-storm" in iono.active_detectors() else None
    )


def exponential(choice: str | Exponential) -> Covariance:
    return KRIGING_PRESETS[choice] if isinstance(choice, str) else Covariance(**choice.model_dump())


def estimator_covariance(iono: Iono) -> Covariance:
    if iono.estimator == "additive":
        return additive(iono.additive_intercept_m, iono.additive_slope_m_per_km)
    return planar(iono.planar_sigma_m) if iono.estimator == "planar" else exponential(iono.covariance)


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
            [iono.inflation, *(f"{risk:g}" for risk in risks.get(iono.inflation, [iono.integrity_risk]))]
        ),
        "well_sampled_sigma_m": f"{iono.well_sampled_sigma_m:g}" if iono.well_sampled_sigma_m else "none",
        "detectors": " and ".join(detectors[name] for name in sorted(set(iono.active_detectors()))) or "none",
    }


def _load_threat(iono: Iono, ledger: Ledger) -> ThreatTable | None:
    if iono.threat == "none":
        if "threat" not in iono.model_fields_set:
            ledger.warn(
                'iono.threat is not set, so availability is optimistic. Name a table such as "waas", or say "none".'
            )
        return None
    path = ledger.file("iono.threat", iono.threat, "threats")
    table = ledger.read(read_threat_table, path)
    if not (table.sigma_m > 0).any():
        ledger.warn(f"The threat table {path.stem} is all zeros, so it adds nothing to any GIVE.")
    if "origin" in table.about:
        ledger.note(f"Threat table {path.stem}: {table.about['origin']}")
    differing = [
        (key, table.about[key], own) for key, own in threat_settings(iono).items() if table.about.get(key, own) != own
    ]
    if differing:
        key, recorded, own = differing[0]
        ledger.warn(
            f"The threat table {path.stem} was built with {key} {recorded}, and this run has {own}. It may not bound "
            f"this run's threats; build one with {'svsim.build_threat' if iono.plug_in else 'svsim threat build'}."
        )
    return table
