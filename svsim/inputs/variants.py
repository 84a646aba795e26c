"""Variants of a scenario that a study sets side by side, each under a name of its own."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from svsim.errors import InputError
from svsim.inputs.plug_ins import Algorithm
from svsim.inputs.sources import as_list
from svsim.io.folder import safe_name
from svsim.iono import estimators
from svsim.scenario.base import PLUG_IN
from svsim.scenario.objects import name_of
from svsim.scenario.schema import Scenario, attached

MOST_VARIANTS = 8
_FILE_ENDINGS = (".html", ".csv", ".json", ".nc", ".png", ".svg", ".pdf")
ESTIMATORS = tuple(name for name in estimators.ESTIMATORS if name != PLUG_IN)
Variants = Mapping[str, Mapping[str, Any] | Algorithm] | Sequence[Algorithm]
Settings = Mapping[str, Any]


class _Variant(NamedTuple):
    name: str
    settings: Settings
    functions: tuple[Algorithm, ...] = ()
    """Those that it is named for, if the user gave it no name."""


def named_settings(variants: Variants, algorithms: Settings | None = None) -> dict[str, Settings]:
    """`algorithms` add a last variant. A single variant is set against the scenario itself."""
    if isinstance(variants, Mapping):
        listed = [_Variant(name, _as_settings(name, entry)) for name, entry in variants.items()]
    else:
        listed = [
            _named_for({"iono.estimator": entry}) if callable(entry) else _Variant(entry, {})
            for entry in as_list(variants)
        ]
    if algorithms:
        listed.append(_named_for(algorithms))
    if len(listed) == 1:
        listed.insert(0, _Variant("baseline", {}))
    settings = {
        name: _with_estimator(name, variant.settings)
        for name, variant in zip(_distinct_names(listed), listed, strict=True)
    }
    folders = {safe_name(name).casefold() for name in settings}
    if not 2 <= len(listed) <= MOST_VARIANTS or len(folders) < len(listed):
        raise InputError(
            f"variants: give 2 to {MOST_VARIANTS}, with names that differ in their letters or "
            "digits."
        )
    for name in settings:
        if safe_name(name).lower().endswith(_FILE_ENDINGS):
            raise InputError(
                f"variants: {name} would name a folder as if it were a file. Rename it."
            )
    return settings


def distinct_scenarios(scenario: Scenario, settings: Mapping[str, Settings]) -> dict[str, Scenario]:
    scenarios = {name: scenario.with_settings(changes) for name, changes in settings.items()}
    if len(set(map(_identity, scenarios.values()))) < len(scenarios):
        raise InputError(
            "variants: two of them are the same scenario. Give each its settings, as in "
            "--variant mine:iono.floor_m=1.5"
        )
    return scenarios


def _as_settings(name: str, entry: Any) -> Mapping[str, Any]:
    if callable(entry):
        return {"iono.estimator": entry}
    if not isinstance(entry, Mapping):
        raise InputError(f"variants: {name} should be a mapping of settings, or an estimator.")
    return entry


def _named_for(algorithms: Mapping[str, Algorithm]) -> _Variant:
    functions = tuple(algorithms.values())
    return _Variant(" and ".join(map(_short_name, functions)), algorithms, functions)


def _short_name(algorithm: Algorithm) -> str:
    """A user's function does not pass for a built-in estimator."""
    if isinstance(algorithm, str):
        return algorithm
    name = getattr(algorithm, "__name__", type(algorithm).__name__).strip("<>")
    return f"my {name}" if name.lower() in ESTIMATORS else name


def _distinct_names(variants: list[_Variant]) -> list[str]:
    """Functions of one name are told apart by their arguments, or else by their place."""
    names = [variant.name for variant in variants]
    for name in set(names):
        places = [place for place, variant in enumerate(variants) if variant.name == name]
        if len(places) == 1:
            continue
        longer = [" and ".join(map(name_of, variants[place].functions)) for place in places]
        if len({safe_name(text).casefold() for text in longer if text}) < len(places):
            longer = [f"{name} {number}" for number in range(1, len(places) + 1)]
        for place, text in zip(places, longer, strict=True):
            if any(map(callable, variants[place].functions)):
                names[place] = text
    return names


def _with_estimator(name: str, settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """A variant that is named after an estimator uses it."""
    if name.lower() in ESTIMATORS:
        return {"iono.estimator": name.lower(), **settings}
    near = difflib.get_close_matches(name.lower(), ESTIMATORS, n=1)
    if near and not settings:
        raise InputError(
            f"variants: {name} has no settings, and is no estimator. Did you mean {near[0]}?"
        )
    return settings


def _identity(scenario: Scenario) -> tuple[object, ...]:
    objects = attached(scenario).objects
    return scenario.model_dump_json(), *(id(objects[key]) for key in sorted(objects))
