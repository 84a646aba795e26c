"""Settings that are Python objects. The object goes with the scenario, which stores its name."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from functools import partial
from typing import Any

import xarray as xr

from svsim.iono.covariance import Covariance
from svsim.iono.threat import ThreatTable
from svsim.observed.model import ObservedModel
from svsim.scenario.base import IN_MEMORY, PLUG_IN
from svsim.scenario.layers import Tree

FUNCTION_KEYS = ("iono.estimator", "udre.model")
_KEYS = (*FUNCTION_KEYS, "iono.covariance", "iono.threat", "ground.observed", "broadcast.files")
MODEL_FILE = "observed.json"
_LONGEST_ARGUMENT = 20


def take_objects(changes: Tree, before: Tree, attached: Mapping[str, Any]) -> dict[str, Any]:
    """The objects by key, after these changes. Among the changes, each gives way to its name."""
    objects = dict(attached)
    for key in _KEYS:
        table, name = key.split(".")
        section = changes.get(table)
        if not isinstance(section, dict) or name not in section:
            continue
        value = _alone(section[name])
        if stand_in := _stand_in(key, value):
            objects[key] = value
            section |= stand_in
        elif not (isinstance(value, str) and value == before.get(table, {}).get(name)):
            objects.pop(key, None)
            if key in FUNCTION_KEYS and before.get(table, {}).get("plug_in"):
                section["plug_in"] = None
    return objects


def name_of(function: Any) -> str:
    """
    >>> name_of(round), name_of(partial(round, ndigits=2))
    ('round', 'round(ndigits=2)')
    """
    if not isinstance(function, partial):
        return getattr(function, "__name__", type(function).__name__)
    arguments = [_brief(value) for value in function.args]
    arguments += [f"{name}={_brief(value)}" for name, value in function.keywords.items()]
    return f"{name_of(function.func)}({', '.join(arguments)})"


def _brief(value: Any) -> str:
    is_plain = isinstance(value, int | float | str) and len(str(value)) <= _LONGEST_ARGUMENT
    return str(value) if is_plain else "…"


def _alone(value: Any) -> Any:
    """A dataset may come in a list of one, as a file would."""
    is_listed = isinstance(value, list) and len(value) == 1 and isinstance(value[0], xr.Dataset)
    return value[0] if is_listed else value


def _stand_in(key: str, value: Any) -> Tree:
    """The settings of its section that stand for an object; none for any other value."""
    name = key.split(".")[1]
    if key in FUNCTION_KEYS and callable(value):
        return {name: PLUG_IN, "plug_in": name_of(value)}
    if key == "iono.covariance" and isinstance(value, Covariance):
        return {name: f"{PLUG_IN} {value if is_dataclass(value) else type(value).__name__}"}
    if key == "iono.threat" and isinstance(value, ThreatTable):
        return {name: value.name}
    if key == "ground.observed" and isinstance(value, ObservedModel):
        return {name: MODEL_FILE}
    if key == "broadcast.files" and isinstance(value, xr.Dataset):
        return {name: [IN_MEMORY]}
    return {}
