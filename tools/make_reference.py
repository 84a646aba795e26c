"""Rewrite the tables in docs/ that come from the code: scenario keys and result variables.

python tools/make_reference.py
"""

import json
import re
from pathlib import Path

from pydantic.fields import FieldInfo

from svsim.scenario.problems import all_keys
from svsim.scenario.schema import Scenario
from svsim.simulation.variables import VARIABLES

DOCS = Path(__file__).parents[1] / "docs"


def key_row(key: str, field: FieldInfo) -> str:
    default = (
        "required"
        if field.is_required()
        else ""
        if field.default in (None, [], "")
        else f"`{json.dumps(field.default)}`"
    )
    listed = re.search(r"Literal\[(.*?)\]", str(field.annotation))
    choices = [f"`{choice}`" for choice in re.findall(r"'(.*?)'", listed[1] if listed else "")]
    more = (
        f" Choices: {', '.join(choices)}."
        if any(choice not in field.description for choice in choices)
        else ""
    )
    return f"| `{key}` | {default} | {field.description}{more} |"


def scenario_keys() -> str:
    groups: dict[str, dict[str, str]] = {}
    for key, field in all_keys(Scenario):
        if field.description:
            top = key.partition(".")[0]
            group = "Top level" if key in ("format_version", "name", "description") else f"`{top}`"
            groups.setdefault(group, {}).setdefault(key, key_row(key, field))
    head = "| Key | Default | Meaning |\n|---|---|---|\n"
    return "\n\n".join(
        f"### {group}\n\n{head}" + "\n".join(rows.values()) for group, rows in groups.items()
    )


def result_variables() -> str:
    rows = [
        f"| `{name}` | {', '.join(own.dims.split())} | {own.units.strip('1')} | {own.meaning} |"
        for name, own in VARIABLES.items()
    ]
    return "\n".join(["| Variable | Dimensions | Unit | Meaning |", "|---|---|---|---|", *rows])


def current_pages() -> dict[Path, str]:
    pages = {}
    for name, table in (("scenarios.md", scenario_keys()), ("formats.md", result_variables())):
        before, _, after = re.split(
            r"<!-- (?:begin|end) tools/make_reference.py -->",
            (DOCS / name).read_text(encoding="utf-8"),
        )
        pages[DOCS / name] = (
            f"{before}<!-- begin tools/make_reference.py -->\n{table}\n<!-- end tools/make_reference.py -->{after}"
        )
    return pages


if __name__ == "__main__":
    for path, text in current_pages().items():
        path.write_text(text, encoding="utf-8")
