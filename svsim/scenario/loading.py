"""Scenarios from TOML files, built-in names and results."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from svsim.errors import InputError, suggest
from svsim.io.attributes import Provenance
from svsim.io.builtin import builtin_files
from svsim.io.faults import fault
from svsim.io.netcdf import is_netcdf, open_netcdf
from svsim.io.packing import MIB
from svsim.io.text import read_text
from svsim.scenario.layers import Layers, Tree
from svsim.scenario.portable import located
from svsim.scenario.schema import Attached, Scenario, finished

MOST_EXTENDS = 20


class _File(NamedTuple):
    path: Path
    tree: Tree
    checksums: dict[str, str] | None = None
    """Of the inputs, if the file is a result."""

    @property
    def is_by_user(self) -> bool:
        return self.checksums is None and self.path not in builtin_files("scenarios").values()


def load_scenario(
    source: str | os.PathLike[str],
    settings: Mapping[str, Any] | None = None,
) -> Scenario:
    """Load a scenario.

    Parameters
    ----------
    source : str or path
        A built-in scenario's name, a TOML file, or a result file, which records its scenario.
    settings : mapping, optional
        Values by dotted key, such as `{"iono.estimator": "planar"}`. They change the scenario as
        `--set` does. docs/scenarios.md lists the keys.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> load_scenario("waas", {"users.step_deg": 1}).users.step_deg
    1.0
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A {type(source).__name__} is no scenario. "
            "Give a built-in name or a path, and change keys with settings.",
        )
    chain = _chain(_locate(source, Path(), ""))
    layers = Layers()
    checksums: dict[str, str] = {}
    for file in reversed(chain):
        checksums |= file.checksums or {}
        stem, _, _ = file.path.name.partition(".toml")
        name = file.tree.pop("name", None) or stem or "scenario"
        layers.tree.pop("description", None)  # It would describe the parent.
        layers.add(
            file.tree | {"name": name},
            origin=str(file.path),
            folder=file.path.absolute().parent,
            typed=file.is_by_user,
        )
    paths = tuple(str(file.path.absolute()) for file in chain)
    return finished(layers, settings or {}, Attached(checksums, files=paths))


def parse_value(text: str) -> Any:
    """A value as typed on the command line: TOML, or else text, also inside a list.

    >>> parse_value("0.5"), parse_value("planar"), parse_value("[KSFO, 2]")
    (0.5, 'planar', ['KSFO', 2])
    """
    text = text.strip()
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        if re.fullmatch(r"\[[^][{}]*\]", text):
            return [parse_value(part) for part in text[1:-1].split(",")]
        if text.startswith(("{", "[{")):
            raise InputError(
                f'--set: {text} is not valid TOML. Write a table as {{ key = "text", other = 1 }}.',
            ) from None
        return text
    return value


def _locate(source: str | os.PathLike[str], folder: Path, context: str) -> Path:
    builtin = builtin_files("scenarios")
    if source in builtin:
        return builtin[os.fspath(source)]
    # Path's form raises for an unknown user.
    path = folder / os.path.expanduser(source)  # noqa: PTH111
    if not os.path.lexists(path):
        hint = "Check the path." if path.suffix else suggest(path.name, builtin)
        raise InputError(f"{context}{path} is neither a built-in scenario nor a file. {hint}")
    return path


def _chain(path: Path) -> list[_File]:
    """The file, then what it extends, and so on."""
    chain = [_read(path)]
    while True:
        child = chain[-1].path
        parent = chain[-1].tree.pop("extends", None)
        if parent is None:
            return chain
        if not isinstance(parent, str):
            raise fault(child, None, "extends must be one built-in name or path, in quotes.")
        path = _locate(parent, child.parent, f"{child}: extends: ")
        seen = [file.path for file in chain]
        if path.resolve() in map(Path.resolve, seen):
            circle = " → ".join(link.name for link in [*seen, path])
            raise fault(child, None, f"extends goes round in a circle ({circle}). Remove one link.")
        if len(chain) > MOST_EXTENDS:
            problem = f"extends is nested deeper than the limit of {MOST_EXTENDS}."
            raise fault(child, None, f"{problem} Merge some files.")
        chain.append(_read(path))


def _read(path: Path) -> _File:
    if is_netcdf(path):
        return _read_result(path)
    text = read_text(path, MIB)
    try:
        tree = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise _toml_fault(path, text, error) from None
    if not tree:
        raise fault(path, None, "has no settings. Start from a copy: svsim init waas")
    return _File(path, tree)


def _read_result(path: Path) -> _File:
    with open_netcdf(path, (), "a result") as result:
        try:
            provenance = Provenance.of(located(result))
        except InputError as error:
            raise fault(path, None, str(error)) from None
    try:
        tree = dict(json.loads(provenance.scenario or ""))
    except (TypeError, ValueError):
        problem = "records no scenario. Name a TOML file, or a result of svsim run."
        raise fault(path, None, problem) from None
    return _File(path, tree, provenance.input_checksums)


def _toml_fault(path: Path, text: str, error: Exception) -> InputError:
    located = re.fullmatch(r"(?P<cause>.*) \(at line (?P<line>\d+), column \d+\)", str(error))
    if located:
        cause = located["cause"]
        line = int(located["line"])
    else:
        cause = "it ends too early"
        line = text.rstrip().count("\n") + 1
    remedy = "Text goes in straight quotes, and numbers have a decimal point."
    if "\\" in text.split("\n")[line - 1]:
        remedy = "Write a Windows path with / or in 'single quotes'."
    return fault(path, line, f"not valid TOML ({cause}). {remedy}")
