"""The scenarios that a comparison sets side by side, and what they differ in."""

from svsim.errors import InputError
from svsim.inputs.iono import estimates
from svsim.inputs.users import make_receiver
from svsim.inputs.variants import Settings, Variants, distinct_scenarios, named_settings
from svsim.remarks import note
from svsim.report.description import differing_keys
from svsim.scenario.schema import Scenario, attached

RECORDED, PREDICTED = "recorded", "predicted"
ADDED_TRUTH = (
    "The scenario has no truth, so all variants were given the same quiet synthetic ionosphere. "
    "Without measurements each estimator would only believe its own model."
)
_THREAT = "iono.threat"
# The keys of [iono] that belong to neither an estimator nor its detectors.
_OF_THE_MESSAGE = ("iono.floor_m", "iono.quantise", "iono.grid", "iono.givei", "iono.wedge")


def variant_scenarios(
    scenario: Scenario, variants: Variants | None, algorithms: Settings
) -> dict[str, Scenario]:
    """By name, with the one that the others are measured against first."""
    if algorithms and not variants:
        variants = [scenario.iono.estimator if "iono.estimator" in algorithms else "baseline"]
    elif variants is None:
        if not _has_a_grid(scenario):
            raise InputError(
                f"{scenario.name}: these users need no ionospheric grid, so the estimator makes no "
                "difference. Name variants."
            )
        variants = ["planar", "kriging"]
    settings = named_settings(variants, algorithms)
    scenarios = distinct_scenarios(scenario, settings)
    for name, variant in scenarios.items():
        lacks_a_truth = variant.truth.model == "none" and "truth.model" not in settings[name]
        if lacks_a_truth and _has_a_grid(scenario) and _is_estimated(variant):
            note(ADDED_TRUTH)
            scenarios[name] = variant.with_settings({"truth.model": "synthetic"})
    return scenarios


def differences(base: Scenario, variant: Scenario) -> list[str]:
    """The keys, also of plug-ins that share a name."""
    objects = attached(base).objects, attached(variant).objects
    swapped = [key for key in objects[0] if objects[0][key] is not objects[1].get(key)]
    return list(dict.fromkeys([*differing_keys(base, variant), *swapped]))


def differ_in_estimators(base: Scenario, variant: Scenario) -> bool:
    """Their detectors count as part of them."""
    return any(map(_is_of_the_estimator, differences(base, variant)))


def differ_in_estimators_alone(base: Scenario, variant: Scenario) -> bool:
    """Each may have its own threat table."""
    keys = [key for key in differences(base, variant) if key != _THREAT]
    return bool(keys) and all(map(_is_of_the_estimator, keys))


def _is_of_the_estimator(key: str) -> bool:
    return key.startswith("iono.") and not key.startswith((_THREAT, *_OF_THE_MESSAGE))


def _has_a_grid(scenario: Scenario) -> bool:
    return make_receiver(scenario.users).uses_grid and not scenario.broadcast.files


def _is_estimated(scenario: Scenario) -> bool:
    return estimates(scenario.iono) and not scenario.broadcast.files
