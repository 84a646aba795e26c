"""Pydantic's findings, as messages that name the file, the key and the remedy."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from svsim.errors import suggest

_MOST_PROBLEMS = 5
_EXPECTED = {"model_type": "a table of keys", "list_type": "a list in square brackets", "string_type": "text in quotes",
             "bool_type": "true or false", "int_type": "a whole number", "float_type": "a number"}  # fmt: skip


def describe(error: ValidationError, model: type[BaseModel], origins: Mapping[str, str]) -> str:
    lines = []
    # A misspelt key also shows as a missing one, and is the better thing to point at.
    for problem in sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")[
        :_MOST_PROBLEMS
    ]:
        parts = [part for part in problem["loc"] if not str(part).startswith("<")]
        key = "".join(
            f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts
        ).removeprefix(".")
        prefixes = [".".join(map(str, parts[:count])) for count in range(len(parts), 0, -1)]
        origin = next(
            (origins[prefix] for prefix in prefixes if prefix in origins),
            origins.get("name", "scenario"),
        )
        lines.append(" ".join(filter(None, [f"{origin}:", key, _explain(problem, parts, model)])))
    return "\n".join(lines)


def all_keys(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every dotted key below a model, with its pydantic field."""
    for name, field in model.model_fields.items():
        yield prefix + name, field
        for inner in _models_in(field.annotation):
            yield from all_keys(inner, f"{prefix}{name}.")


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if (
        get_origin(annotation) is None
        and isinstance(annotation, type)
        and issubclass(annotation, BaseModel)
    ):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _explain(problem: ErrorDetails, parts: list[int | str], model: type[BaseModel]) -> str:
    kind, shown = problem["type"], repr(problem["input"])
    shown = shown if len(shown) < 60 else f"{shown[:57]}…"
    if kind == "extra_forbidden":
        table, known = (
            ".".join(part for part in parts[:-1] if isinstance(part, str)),
            dict(all_keys(model)),
        )
        if elsewhere := [key for key in known if key.rpartition(".")[2] == parts[-1]]:
            return f"is not a setting there. Did you mean {' or '.join(elsewhere[:3])}?"
        siblings = [key.rpartition(".")[2] for key in known if key.rpartition(".")[0] == table]
        return f"is not a setting. {suggest(str(parts[-1]), siblings)}"
    if kind == "missing":
        return "is missing. Add it, or inherit it with extends."
    if kind == "value_error":
        return f"{problem['ctx']['error']}."
    if kind == "literal_error" and parts == ["format_version"]:
        return f"is {shown}: the file is for a newer svsim. Upgrade svsim to read it."
    if kind in _EXPECTED:
        return f"is {shown}. It should be {_EXPECTED[kind]}."
    return f"is {shown}. {problem['msg'].replace('Input should', 'It should')}."
