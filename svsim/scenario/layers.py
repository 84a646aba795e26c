"""Laying scenarios and overrides over each other, and remembering where each key came from."""

import glob
import os
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from pydantic import BaseModel, ValidationError

from svsim.errors import InputError
from svsim.io.builtin import Kind, builtin_files
from svsim.io.countries import builtin_region
from svsim.scenario.base import IN_MEMORY
from svsim.scenario.problems import describe
from svsim.scenario.relevance import still_typed

Model = TypeVar("Model", bound=BaseModel)
Tree = dict[str, Any]

OVERRIDES = "--set"
# The keys that hold paths, and the kind of built-in name that may stand there instead.
_PATH_KEYS: dict[tuple[str, str], Kind | None] = {
    ("space", "orbits"): "orbits",
    ("space", "notices"): None,
    ("space", "geos"): None,
    ("ground", "stations"): "stations",
    ("ground", "igps"): "igps",
    ("ground", "observed"): "observed",
    ("iono", "threat"): "threats",
    ("truth", "files"): None,
    ("broadcast", "files"): None,
    ("users", "region"): "regions",
    ("users", "coverage_regions"): "regions",
    ("users", "places"): None,
    ("output", "stanford_places"): None,
}
_KEYWORDS = {"igps": "auto", "threat": "none", "files": IN_MEMORY}
_WHERE_USERS_ARE = {"region", "bounds", "places"}
# Keys that count only under one choice of another. Setting one without that choice is a mistake.
_CONDITIONS = {
    "udre.udrei": ("model", ["constant"]),
    "iono.givei": ("estimator", ["constant"]),
    "truth.files": ("model", ["ionex", "measurements"]),
    "truth.features": ("model", ["synthetic", "ionex", "measurements"]),
}


class Layers:
    """Tables merge; lists and values replace."""

    def __init__(self) -> None:
        self.tree: Tree = {}
        self.origins: dict[str, str] = {}
        self.typed: frozenset[str] = frozenset()
        """The keys that a user wrote, unlike those of a built-in scenario or a result."""

    def add(self, layer: Tree, origin: str, folder: Path | None, typed: bool = False) -> None:
        """Relative paths in the layer are taken from `folder`."""
        if folder is not None:
            _anchor_paths(layer, folder)
        if _moves_users(layer) and isinstance(self.tree.get("users"), dict):
            for key in (*_WHERE_USERS_ARE, "coverage_regions"):
                self.tree["users"].pop(key, None)
        _merge(self.tree, layer)

        keys = list(_dotted_keys(layer))
        self.origins |= dict.fromkeys(keys, origin)
        if typed:
            self.typed = still_typed(self.typed, keys)
        if folder is not None:
            for key in _CONDITIONS.keys() & keys:
                self._check_condition(key, layer, origin)

    def _check_condition(self, key: str, layer: Tree, origin: str) -> None:
        table, name = key.split(".")
        chooser, choices = _CONDITIONS[key]
        is_set = layer[table][name] not in (None, [])
        is_chosen = chooser in layer[table] or self.tree[table].get(chooser) in choices
        if is_set and not is_chosen:
            raise InputError(
                f"{origin}: {key} would have no effect. Also set {table}.{chooser} to "
                f"{' or '.join(choices)}.",
            )

    def add_settings(self, layer: Tree) -> None:
        self.add(layer, OVERRIDES, Path.cwd(), typed=True)

    def validated(self, model: type[Model]) -> Model:
        try:
            return model.model_validate(self.tree)
        except ValidationError as error:
            raise InputError(describe(error, model, self.origins)) from None


def nested(settings: Mapping[str, Any]) -> Tree:
    """
    >>> nested({"iono.fit.min_points": np.int64(12), "users.bounds": (0, 1, 2, 3)})
    {'iono': {'fit': {'min_points': 12}}, 'users': {'bounds': [0, 1, 2, 3]}}
    """
    tree: Tree = {}
    for key, value in settings.items():
        branch = plain(value)
        for part in reversed(key.split(".")):
            branch = {part.strip(): branch}
        _merge(tree, branch)
    return tree


def plain(value: Any) -> Any:
    """A Python caller's value as TOML would give it."""
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[us]").item()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if isinstance(value, Mapping) and not isinstance(value, xr.Dataset):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, os.PathLike) and not isinstance(value, date):
        return os.fspath(value)
    return value


def _moves_users(layer: Tree) -> bool:
    users = layer.get("users")
    return isinstance(users, dict) and not _WHERE_USERS_ARE.isdisjoint(users)


def _merge(tree: Tree, layer: Tree) -> None:
    for key, value in layer.items():
        if isinstance(value, dict) and isinstance(tree.get(key), dict):
            _merge(tree[key], value)
        else:
            tree[key] = value


def _dotted_keys(tree: Tree, prefix: str = "") -> Iterator[str]:
    for key, value in tree.items():
        yield f"{prefix}{key}"
        if isinstance(value, dict) and prefix.count(".") < 4:
            yield from _dotted_keys(value, f"{prefix}{key}.")


def change_paths(layer: Tree, change: Callable[[str], str]) -> None:
    """Apply `change` to all text that stands where a path may."""
    for table, key in _PATH_KEYS:
        _change_key(layer, table, key, change)


def _anchor_paths(layer: Tree, folder: Path) -> None:
    for (table, key), kind in _PATH_KEYS.items():
        _change_key(layer, table, key, partial(_anchored, key=key, kind=kind, folder=folder))


def _change_key(layer: Tree, table: str, key: str, change: Callable[[str], str]) -> None:
    settings = layer.get(table)
    if isinstance(settings, dict) and key in settings:
        settings[key] = _changed(settings[key], change)


def _changed(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, list):
        return [_changed(entry, change) for entry in value]
    if isinstance(value, dict) and "file" in value:
        return value | {"file": _changed(value["file"], change)}
    return change(value) if isinstance(value, str) and value else value


def _anchored(value: str, key: str, kind: Kind | None, folder: Path) -> str:
    """The path made absolute. Keywords, built-in names, countries and airports stay."""
    is_built_in = kind is not None and value in builtin_files(kind)
    if is_built_in or value == _KEYWORDS.get(key):
        return value

    # Unlike Path's forms of them, these two never raise.
    expanded = os.path.expanduser(value)  # noqa: PTH111
    path = os.path.abspath(folder / expanded)  # noqa: PTH100
    # A file wins over a country. A folder does not: it is likely to hold the country's results.
    if kind == "regions" and builtin_region(value) and not os.path.isfile(path):  # noqa: PTH113
        return value
    if os.path.lexists(path):
        return path
    is_airport = key.endswith("places") and value.isalnum()
    if is_airport:
        return value
    if glob.has_magic(value):
        return os.path.join(glob.escape(str(folder)), expanded)  # noqa: PTH118
    return path
