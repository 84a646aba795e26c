"""The forms in which a caller may name a scenario, or measurements."""

import glob
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from svsim.errors import InputError
from svsim.io.builtin import builtin_files
from svsim.scenario.loading import load_scenario
from svsim.scenario.schema import Scenario
from svsim.scenario.users import Users

PathLike = str | os.PathLike[str]
Source = Scenario | PathLike
"""A scenario that has a truth, or the path or glob of measurement tables."""
Paths = PathLike | Sequence[PathLike]


def as_scenario(
    scenario: Scenario | PathLike,
    settings: Mapping[str, Any] | None = None,
) -> Scenario:
    if isinstance(scenario, Scenario):
        return scenario.with_settings(settings) if settings else scenario
    return load_scenario(scenario, settings)


def as_source(source: Source, settings: Mapping[str, Any] | None) -> Scenario:
    """A measurement table becomes a scenario with default settings, whose users play no part."""
    if isinstance(source, xr.Dataset):
        raise InputError(
            "A source is a scenario or a file. "
            "Give measure an output folder, and name its measurements.nc.",
        )
    if isinstance(source, str | os.PathLike) and names_a_table(os.fspath(source)):
        table = {
            "name": table_name(source),
            "truth.model": "measurements",
            "truth.files": [os.fspath(source)],
        }
        source = Scenario(users=Users(region="world")).with_settings(table)
    return as_scenario(source, settings)


def table_name(path: PathLike) -> str:
    return Path(path).name.partition(".")[0] or "table"


def names_a_table(name: str) -> bool:
    file_name = Path(name).name
    if name in builtin_files("scenarios") or ".toml" in file_name.lower():
        return False
    return os.path.lexists(name) or glob.has_magic(name) or "." in file_name


def as_list(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike | Scenario | xr.Dataset) else list(given)


def as_names(paths: Paths) -> list[str]:
    return [os.fspath(path) for path in as_list(paths)]
