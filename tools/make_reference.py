"""Rewrite the tables in docs/ that come from the code: scenario keys and result variables.

python tools/make_reference.py
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from pydantic.fields import FieldInfo

from svsim.scenario.problems import all_keys
from svsim.scenario.schema import Scenario
from svsim.simulation.variables import VARIABLES

DOCS = Path(__file__).parents[1] / "docs"
BEGIN = "<!-- begin tools/make_reference.py -->"
END = "<!-- end tools/make_reference.py -->"
TOP_LEVEL = ("format_version", "name", "description")


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, [], ""):
        return ""
    return f"`{json.dumps(field.default)}`"


def meaning_of(field: FieldInfo) -> str:
    """Its description, and its choices unless that names them all."""
    literal = re.search(r"Literal\[(.*?)\]", str(field.annotation))
    names = re.findall(r"'(.*?)'", literal[1]) if literal else []
    choices = [f"`{name}`" for name in names]
    if all(choice in field.description for choice in choices):
        return field.description
    return f"{field.description} Choices: {', '.join(choices)}."


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in (header, *rows)]
    lines.insert(1, "|---" * len(header) + "|")
    return "\n".join(lines)


def scenario_keys() -> str:
    rows_by_heading: dict[str, dict[str, list[str]]] = {}
    for key, field in all_keys(Scenario):
        if field.description:
            section = key.partition(".")[0]
            heading = "Top level" if key in TOP_LEVEL else f"`{section}`"
            rows = rows_by_heading.setdefault(heading, {})
            rows.setdefault(key, [f"`{key}`", default_of(field), meaning_of(field)])
    parts = []
    for heading, rows in rows_by_heading.items():
        parts.append(f"### {heading}")
        parts.append(table(["Key", "Default", "Meaning"], rows.values()))
    return "\n\n".join(parts)


def result_variables() -> str:
    rows = []
    for name, variable in VARIABLES.items():
        dimensions = ", ".join(variable.dims.split())
        unit = "" if variable.units == "1" else variable.units
        rows.append([f"`{name}`", dimensions, unit, variable.meaning])
    return table(["Variable", "Dimensions", "Unit", "Meaning"], rows)


def current_pages() -> dict[Path, str]:
    tables = {DOCS / "scenarios.md": scenario_keys(), DOCS / "formats.md": result_variables()}
    pages = {}
    for path, made in tables.items():
        before, rest = path.read_text(encoding="utf-8").split(BEGIN)
        _, after = rest.split(END)
        pages[path] = f"{before}{BEGIN}\n{made}\n{END}{after}"
    return pages


if __name__ == "__main__":
    for path, text in current_pages().items():
        path.write_text(text, encoding="utf-8")
