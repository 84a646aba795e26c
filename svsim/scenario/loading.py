"""Scenarios from TOML files, built-in names and results."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from svsim.errors import InputError, suggest
from svsim.io.builtin import builtin_files
from svsim.io.faults import fault
from svsim.io.netcdf import is_netcdf, open_netcdf
from svsim.io.packing import MIB
from svsim.io.text import read_text
from svsim.scenario.layers import Layers, Tree
from svsim.scenario.schema import Attached, Scenario, finished

MOST_EXTENDS = 20
_CHECKSUMS = "the checksums of a result"


def load_scenario(
    source: str | os.PathLike[str], settings: Mapping[str, Any] | None = None
) -> Scenario:
    """Load a built-in scenario by name, a TOML file, or the scenario that a result file records.

    `settings` changes keys, as `--set` does.

    >>> load_scenario("waas", {"users.step_deg": 1}).users.step_deg
    1.0
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A {type(source).__name__} is no scenario. Give a built-in name or a path, and change keys with settings."
        )
    path = _locate(source, Path(), "")
    layers = Layers()
    checksums: dict[str, str] = {}
    chain = _chain(path)
    for file, tree in reversed(chain):
        typed = _CHECKSUMS not in tree and file not in builtin_files("scenarios").values()
        checksums |= tree.pop(_CHECKSUMS, {})
        name = tree.pop("name", None) or file.name.partition(".toml")[0] or "scenario"
        layers.tree.pop("description", None)  # It would describe the parent.
        layers.add(tree | {"name": name}, str(file), file.absolute().parent, typed)
    return finished(
        layers,
        settings or {},
        Attached(checksums, files=tuple(str(file.absolute()) for file, _ in chain)),
    )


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
                f'--set: {text} is not valid TOML. Write a table as {{ key = "text", other = 1 }}.'
            ) from None
        return text
    return value


def _locate(source: str | os.PathLike[str], folder: Path, context: str) -> Path:
    builtin = builtin_files("scenarios")
    if source in builtin:
        return builtin[os.fspath(source)]
    path = folder / os.path.expanduser(source)  # noqa: PTH111  Path's form raises for an unknown user.
    if not os.path.lexists(path):
        hint = "Check the path." if path.suffix else suggest(path.name, builtin)
        raise InputError(f"{context}{path} is neither a built-in scenario nor a file. {hint}")
    return path


def _chain(path: Path) -> list[tuple[Path, Tree]]:
    """The file, then what it extends, and so on."""
    chain = [(path, _read(path))]
    while (parent := chain[-1][1].pop("extends", None)) is not None:
        child = chain[-1][0]
        if not isinstance(parent, str):
            raise fault(child, None, "extends must be one built-in name or path, in quotes.")
        path = _locate(parent, child.parent, f"{child}: extends: ")
        if any(path.resolve() == seen.resolve() for seen, _ in chain):
            circle = " → ".join(file.name for file in [*(seen for seen, _ in chain), path])
            raise fault(child, None, f"extends goes round in a circle ({circle}). Remove one link.")
        if len(chain) > MOST_EXTENDS:
            raise fault(
                child,
                None,
                f"extends is nested deeper than the limit of {MOST_EXTENDS}. Merge some files.",
            )
        chain.append((path, _read(path)))
    return chain


def _read(path: Path) -> Tree:
    if is_netcdf(path):
        with open_netcdf(path, (), "a result") as result:
            try:
                checksums = dict(json.loads(result.attrs.get("input_checksums", "{}")))
                return dict(json.loads(result.attrs["scenario"])) | {_CHECKSUMS: checksums}
            except (KeyError, TypeError, ValueError):
                raise fault(
                    path, None, "records no scenario. Name a TOML file, or a result of svsim run."
                ) from None
    text = read_text(path, MIB)
    try:
        tree = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        line = int(found[2]) if found else text.rstrip().count("\n") + 1
        remedy = "Text goes in straight quotes, and numbers have a decimal point."
        if "\\" in text.split("\n")[line - 1]:
            remedy = "Write a Windows path with / or in 'single quotes'."
        raise fault(
            path, line, f"not valid TOML ({found[1] if found else 'it ends too early'}). {remedy}"
        ) from None
    if not tree:
        raise fault(path, None, "has no settings. Start from a copy: svsim init waas")
    return tree
