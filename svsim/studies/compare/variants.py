"""The scenarios that a comparison sets side by side."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any

from svsim.errors import InputError
from svsim.inputs.plug_ins import Algorithm
from svsim.inputs.sources import as_list
from svsim.inputs.users import make_receiver
from svsim.io.folder import safe_name
from svsim.remarks import note
from svsim.scenario.schema import Scenario, attached

RECORDED, PREDICTED = "recorded", "predicted"
MOST_VARIANTS = 8
ESTIMATORS = ("planar", "kriging", "additive")
Variants = Mapping[str, Mapping[str, Any]] | Sequence[Algorithm]
ADDED_TRUTH = (
    "The scenario has no truth, so all variants were given the same quiet synthetic ionosphere. "
    "Without measurements each estimator would only believe its own model."
)


def variant_scenarios(
    scenario: Scenario, variants: Variants | None, own_algorithms: Mapping[str, Any]
) -> dict[str, Scenario]:
    """By name, with the one that the others are measured against first."""
    estimates = make_receiver(scenario.users).uses_grid and not scenario.broadcast.files
    if variants is not None and not isinstance(variants, Mapping):
        variants = {
            _name_of(own): {"iono.estimator": own} if callable(own) else {}
            for own in as_list(variants)
        }
    if own_algorithms:
        listed = variants or [
            scenario.iono.estimator if "iono.estimator" in own_algorithms else "baseline"
        ]
        name = " and ".join(map(_name_of, own_algorithms.values()))
        variants = dict(listed) if isinstance(listed, Mapping) else {own: {} for own in listed}
        variants[name] = own_algorithms
    elif variants is None:
        if not estimates:
            raise InputError(
                f"{scenario.name}: these users need no ionospheric grid, so the estimator makes no difference. "
                "Name variants."
            )
        variants = ESTIMATORS[:2]
    variants = {
        name: _settings(name, variants[name] if isinstance(variants, Mapping) else {})
        for name in variants
    }
    if len(variants) == 1:
        variants = {"baseline": {}, **variants}
    folders = {safe_name(name).casefold() for name in variants}
    if not 2 <= len(variants) <= MOST_VARIANTS or len(folders) < len(variants):
        raise InputError(
            f"variants: give 2 to {MOST_VARIANTS}, with names that differ in their letters or digits."
        )
    scenarios = {name: scenario.with_settings(settings) for name, settings in variants.items()}
    if len(
        {
            (own.model_dump_json(), *map(id, attached(own).functions.values()))
            for own in scenarios.values()
        }
    ) < len(scenarios):
        raise InputError(
            "variants: two of them are the same scenario. Give each its settings, as in --variant mine:iono.floor_m=1.5"
        )
    bare = [
        name
        for name, own in scenarios.items()
        if estimates and own.truth.model == "none" and own.iono.estimator != "constant"
    ]
    bare = [
        name
        for name in bare
        if not scenarios[name].broadcast.files and "truth.model" not in variants[name]
    ]
    scenarios |= {
        name: scenarios[name].with_settings({"truth.model": "synthetic"}) for name in bare
    }
    if bare:
        note(ADDED_TRUTH)
    return scenarios


def _settings(name: str, given: Mapping[str, Any]) -> Mapping[str, Any]:
    """A variant that is named after an estimator uses it."""
    if name.lower() in ESTIMATORS:
        return {"iono.estimator": name.lower(), **given}
    if not given and (near := difflib.get_close_matches(name.lower(), ESTIMATORS, n=1)):
        raise InputError(
            f"variants: {name} has no settings, and is no estimator. Did you mean {near[0]}?"
        )
    return given


def _name_of(algorithm: Any) -> str:
    """A user's function does not pass for a built-in estimator."""
    if isinstance(algorithm, str):
        return algorithm
    name = getattr(algorithm, "__name__", type(algorithm).__name__).strip("<>")
    return f"my {name}" if name.lower() in ESTIMATORS else name
