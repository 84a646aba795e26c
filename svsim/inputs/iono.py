"""The GIVE model that a scenario asks for."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from svsim.errors import InputError
from svsim.inputs.ledger import Ledger
from svsim.inputs.plug_ins import load_plug_in, named_plug_in
from svsim.io.threat import read_threat_table
from svsim.iono.covariance import KRIGING_PRESETS, Covariance, Exponential
from svsim.iono.detectors import Detectors, ExtremeStormDetector
from svsim.iono.domain import DomainRule, WedgeRule
from svsim.iono.estimators import ESTIMATORS, Chi2Source, Estimator
from svsim.iono.give import GiveModel, GiveRule
from svsim.iono.inflation import Inflation
from svsim.iono.plug_in import PluggedInCovariance, PlugIn
from svsim.iono.threat import ThreatTable
from svsim.remarks import note, warn
from svsim.scenario import iono as settings
from svsim.scenario.schema import Scenario, attached


def make_give_model(scenario: Scenario, ledger: Ledger) -> GiveModel:
    iono = scenario.iono
    threat = _load_threat(scenario, ledger)
    estimator = make_estimator(scenario, ledger)
    is_static = estimator.tests_its_fits and iono.inflation == "static"
    if is_static and "chi2" not in active_detectors(iono):
        warn(
            "The static inflation bounds errors only together with the χ² detector, and "
            "iono.detectors lacks chi2.",
            "validity",
        )
    rule = GiveRule(
        detectors=Detectors() if scenario.truth.model == "none" else _detectors(iono),
        threat=threat,
        floor_m=iono.floor_m,
        well_sampled_sigma_m=iono.well_sampled_sigma_m or math.inf,
    )
    domain = DomainRule(**iono.fit.model_dump(exclude_none=True))
    return GiveModel(estimator, domain, _wedge(iono, threat), rule)


def make_estimator(scenario: Scenario, ledger: Ledger | None = None) -> Estimator:
    """Without a ledger it need only say what it is, so a plug-in's name is enough."""
    iono = scenario.iono

    def plug_in(key: str) -> PlugIn:
        return load_plug_in(scenario, key, ledger) if ledger else named_plug_in(scenario, key)

    def covariance() -> Covariance:
        if isinstance(iono.covariance, str) and iono.covariance not in KRIGING_PRESETS:
            return PluggedInCovariance(plug_in("iono.covariance"))
        return exponential(iono.covariance)

    made: dict[str, Callable[[], Any]] = {
        "covariance": covariance,
        "plug_in": lambda: plug_in("iono.estimator"),
        "chi2_source": lambda: _chi2_source(scenario),
        "inflation": lambda: Inflation(
            iono.inflation, iono.integrity_risk, iono.false_alarm, iono.missed_detection
        ),
    }
    kind: Any = ESTIMATORS[iono.estimator]
    keys = [field.name for field in fields(kind)]
    return kind(**{key: made[key]() if key in made else getattr(iono, key) for key in keys})


def exponential(choice: str | settings.Exponential) -> Exponential:
    if isinstance(choice, str):
        return KRIGING_PRESETS[choice]
    return Exponential(**choice.model_dump())


def estimates(iono: settings.Iono) -> bool:
    """Whether the grid is fitted to rays."""
    return iono.estimator in ESTIMATORS


def active_detectors(iono: settings.Iono) -> list[settings.Detector]:
    if not ESTIMATORS[iono.estimator].tests_its_fits:
        return []
    if iono.detectors is not None:
        return iono.detectors
    return ["chi2"] if iono.inflation == "static" else ["irregularity", "extreme-storm"]


def make_storm_detector(iono: settings.Iono) -> ExtremeStormDetector | None:
    if "extreme-storm" not in active_detectors(iono):
        return None
    return ExtremeStormDetector(**iono.extreme_storm.model_dump())


def threat_settings(scenario: Scenario) -> dict[str, str]:
    """What a threat table depends on, as it records it."""
    iono = scenario.iono
    if not estimates(iono):
        return {"estimator": iono.estimator}
    estimator = make_estimator(scenario)
    recorded = estimator.header() | {"fit": _figures(iono.fit.model_dump(exclude_none=True))}
    if not estimator.tests_its_fits:
        return recorded
    detectors = {
        "irregularity": f"irregularity {_trip_threshold(iono):g}",
        "chi2": f"chi2 {iono.false_alarm:g}",
        "extreme-storm": f"extreme-storm {_figures(iono.extreme_storm.model_dump())}",
    }
    active = [detectors[name] for name in sorted(set(active_detectors(iono)))]
    limit_m = iono.well_sampled_sigma_m
    return recorded | {
        "well_sampled_sigma_m": f"{limit_m:g}" if limit_m else "none",
        "detectors": " and ".join(active) or "none",
    }


def _figures(section: Mapping[str, float]) -> str:
    return " ".join(f"{value:g}" for value in section.values())


def _chi2_source(scenario: Scenario) -> Chi2Source:
    if scenario.truth.model == "none":
        return "quantile"
    return "measured" if scenario.truth.noise else "noise-free"


def _trip_threshold(iono: settings.Iono) -> float:
    return iono.trip_threshold or ESTIMATORS[iono.estimator].trip_threshold


def _detectors(iono: settings.Iono) -> Detectors:
    active = active_detectors(iono)
    return Detectors(
        irregularity_threshold=_trip_threshold(iono) if "irregularity" in active else math.inf,
        chi2_false_alarm=iono.false_alarm if "chi2" in active else None,
    )


def _wedge(iono: settings.Iono, table: ThreatTable | None) -> WedgeRule:
    """A table's bins mean something only with the wedge that it was built with."""
    asked = WedgeRule(**iono.wedge.model_dump())
    if table is None or table.metric != "wedge" or "wedge" not in table.about:
        return asked
    try:
        a, radius_km = map(float, table.about["wedge"].split())
        built = WedgeRule(**settings.Wedge(a=a, radius_km=radius_km).model_dump())
    except ValueError:
        raise InputError(
            "iono.threat: its header's wedge should be two numbers, as in '# wedge: 30 300'."
        ) from None
    if asked not in (built, WedgeRule()):
        warn(
            f"iono.wedge has no effect: the threat table was built with a = {a:g} and "
            f"radius_km = {radius_km:g}.",
            "idle",
        )
    return built


def _load_threat(scenario: Scenario, ledger: Ledger) -> ThreatTable | None:
    iono = scenario.iono
    if iono.threat == "none":
        if "threat" not in iono.model_fields_set:
            warn(
                "iono.threat is not set, so availability is optimistic. Name a table such as "
                '"waas", or say "none".',
                "validity",
            )
        return None
    table = attached(scenario).objects.get("iono.threat")
    if table is None:
        table = ledger.read(read_threat_table, ledger.file("iono.threat", iono.threat, "threats"))
    name = Path(iono.threat).stem
    if not (table.sigma_m > 0).any():
        warn(f"The threat table {name} is all zeros, so it adds nothing to any GIVE.", "validity")
    if "origin" in table.about:
        note(f"Threat table {name}: {table.about['origin']}")
    _check_built_for(scenario, table, name)
    return table


def _check_built_for(scenario: Scenario, table: ThreatTable, name: str) -> None:
    """In a comparison, it is enough that the table suits one of the variants that share it."""

    def differing(wanted: Mapping[str, str]) -> list[str]:
        return [key for key, value in wanted.items() if table.about.get(key, value) != value]

    wanted = threat_settings(scenario)
    if all(map(differing, (wanted, *attached(scenario).rivals))):
        key = differing(wanted)[0]
        in_python = {"iono.estimator", "iono.covariance"} & attached(scenario).objects.keys()
        warn(
            f"The threat table {name} was built with {key} {table.about[key]}, and this run has "
            f"{wanted[key]}. It may not bound this run's threats; build one with "
            f"{'svsim.build_threat' if in_python else 'svsim threat build'}.",
            "validity",
        )
