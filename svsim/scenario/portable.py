"""The paths in a dataset: absolute in memory, and in a file relative to its folder."""

import json
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w
import xarray as xr

from svsim.io.attributes import Attributes
from svsim.io.folder import once_published
from svsim.io.stored_paths import absolute_from, relative_to, with_names_only
from svsim.scenario.layers import change_paths

Change = Callable[[str], str]


class _Paths(Attributes):
    """The attributes by which inputs are found again."""

    scenario: str | None = None
    scenario_toml: str | None = None
    input_checksums: dict[str, str] | None = None


def portable(dataset: xr.Dataset, folder: Path) -> xr.Dataset:
    """As it is to be stored in `folder`."""
    dataset = without_folders(dataset)
    checksums = _Paths.of(dataset).input_checksums
    if checksums:  # An entry without one only keeps a file from being replaced.
        of_inputs = {name: checksum for name, checksum in checksums.items() if checksum}
        dataset = dataset.assign_attrs(_Paths(input_checksums=of_inputs).written())
    return _with_paths_changed(dataset, partial(relative_to, once_published(folder)))


def located(dataset: xr.Dataset) -> xr.Dataset:
    """With absolute paths again, if it was read from a file, by svsim or by plain xarray."""
    source = dataset.encoding.get("source")
    if not isinstance(source, str):
        return dataset
    folder = once_published(Path(source).resolve().parent)
    return _with_paths_changed(dataset, partial(absolute_from, folder))


def without_folders(dataset: xr.Dataset) -> xr.Dataset:
    """For a report: its notes and other words name files, but not the folders that hold them."""
    dataset = located(dataset)
    shorten = partial(with_names_only, known_folders=_folders_of_inputs(dataset))
    shortened = {}
    for name, value in dataset.attrs.items():
        if isinstance(value, str) and name not in _Paths.model_fields:
            shortened[name] = _text_or_json_changed(value, shorten)
    return dataset.assign_attrs(shortened)


def _folders_of_inputs(dataset: xr.Dataset) -> set[Path]:
    folders: set[Path] = set()

    def collect(name: str) -> str:
        folders.update(Path(name).parents)
        return name

    _with_paths_changed(dataset, collect)
    return folders


def _with_paths_changed(dataset: xr.Dataset, change: Change) -> xr.Dataset:
    stored = _Paths.of(dataset)
    checksums = stored.input_checksums
    if checksums:
        checksums = {change(name): checksum for name, checksum in checksums.items()}
    compact_json = partial(json.dumps, separators=(",", ":"), ensure_ascii=False)
    changed = _Paths(
        scenario=_settings_changed(stored.scenario, change, json.loads, compact_json),
        scenario_toml=_settings_changed(stored.scenario_toml, change, tomllib.loads, tomli_w.dumps),
        input_checksums=checksums,
    )
    return dataset.assign_attrs(changed.written())


def _settings_changed(
    text: str | None, change: Change, parse: Callable[[str], Any], write: Callable[[Any], str]
) -> str | None:
    """Text that is no scenario stays as it is, for whoever needs the scenario to refuse."""
    if text is None:
        return None
    try:
        settings = parse(text)
    except ValueError:
        return text
    if isinstance(settings, dict):
        change_paths(settings, change)
    return text if settings == parse(text) else write(settings)


def _text_or_json_changed(text: str, change: Change) -> str:
    try:
        value = json.loads(text)
    except ValueError:
        return change(text)
    changed = _strings_changed(value, change)
    return text if changed == value else json.dumps(changed)


def _strings_changed(value: Any, change: Change) -> Any:
    if isinstance(value, list):
        return [_strings_changed(entry, change) for entry in value]
    if isinstance(value, dict):
        return {key: _strings_changed(entry, change) for key, entry in value.items()}
    return change(value) if isinstance(value, str) else value
