"""Pydantic's findings, as messages that name the file, the key and the remedy."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from svsim.errors import suggest

_MOST_PROBLEMS = 5
_EXPECTED = {
    "model_type": "a table of keys",
    "list_type": "a list in square brackets",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
}

Location = list[int | str]
"""The names of tables and the positions in lists that lead to a value."""


def describe(error: ValidationError, model: type[BaseModel], origins: Mapping[str, str]) -> str:
    # A misspelt key also shows as a missing one, and is the better thing to point at.
    problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    lines = []
    for problem in problems[:_MOST_PROBLEMS]:
        location = [part for part in problem["loc"] if not str(part).startswith("<")]
        origin = _origin(location, origins)
        words = [f"{origin}:", _key(location), _explain(problem, location, model)]
        lines.append(" ".join(filter(None, words)))
    return "\n".join(lines)


def _key(location: Location) -> str:
    """
    >>> _key(["outages", 0, "start"])
    'outages[0].start'
    """
    steps = [f"[{part}]" if isinstance(part, int) else f".{part}" for part in location]
    return "".join(steps).removeprefix(".")


def _origin(location: Location, origins: Mapping[str, str]) -> str:
    """Where the key was set, or else the nearest table around it."""
    for depth in range(len(location), 0, -1):
        key = ".".join(map(str, location[:depth]))
        if key in origins:
            return origins[key]
    return origins.get("name", "scenario")


def all_keys(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every dotted key below a model, with its pydantic field."""
    for name, field in model.model_fields.items():
        yield prefix + name, field
        for inner in _models_in(field.annotation):
            yield from all_keys(inner, f"{prefix}{name}.")


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    is_plain_class = get_origin(annotation) is None and isinstance(annotation, type)
    if is_plain_class and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _explain(problem: ErrorDetails, location: Location, model: type[BaseModel]) -> str:
    kind = problem["type"]
    shown = repr(problem["input"])
    if len(shown) >= 60:
        shown = f"{shown[:57]}…"
    if kind == "extra_forbidden":
        return _explain_unknown_key(location, model)
    if kind == "missing":
        return "is missing. Add it, or inherit it with extends."
    if kind == "value_error":
        return f"{problem['ctx']['error']}."
    if kind == "literal_error" and location == ["format_version"]:
        return f"is {shown}: the file is for a newer svsim. Upgrade svsim to read it."
    if kind == "too_long":
        length, most = problem["ctx"]["actual_length"], problem["ctx"]["max_length"]
        return f"has {length} entries, and the limit is {most}. Remove some."
    if kind == "too_short":
        length, fewest = problem["ctx"]["actual_length"], problem["ctx"]["min_length"]
        return f"has {length} entries, and needs at least {fewest}."
    if kind in _EXPECTED:
        return f"is {shown}. It should be {_EXPECTED[kind]}."
    return f"is {shown}. {problem['msg'].replace('Input should', 'It should')}."


def _explain_unknown_key(location: Location, model: type[BaseModel]) -> str:
    *outer, unknown = location
    table = ".".join(part for part in outer if isinstance(part, str))
    elsewhere = []
    siblings = []
    for key in dict(all_keys(model)):
        its_table, _, name = key.rpartition(".")
        if name == unknown:
            elsewhere.append(key)
        if its_table == table:
            siblings.append(name)
    if elsewhere:
        return f"is not a setting there. Did you mean {' or '.join(elsewhere[:3])}?"
    return f"is not a setting. {suggest(str(unknown), siblings)}"
