"""The file of an observed model: JSON, with a format version."""

import json
import re
from dataclasses import asdict
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter, ValidationError

from svsim.io.faults import fault
from svsim.io.text import parse_json, read_text
from svsim.observed.model import ObservedModel

_FORMAT = "svsim observed model"
_VERSION = 1
_LIST_OF_NUMBERS = re.compile(r"\[\s+([-\d.e,\s]+?)\s+\]")


def read_observed_model(path: Path) -> ObservedModel:
    content, *_ = parse_json(path, read_text(path)) or [None]
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise fault(path, None, "is not an observed model. Make one with svsim learn.")
    if content.get("format_version") != _VERSION:
        version = content.get("format_version")
        raise fault(path, None, f"has the format version {version!r}. Upgrade svsim.")
    finite = ConfigDict(allow_inf_nan=False)
    try:
        (model,) = TypeAdapter(tuple[ObservedModel], config=finite).validate_python([content])
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"][1:]))
        problem = first["msg"].removeprefix("Value error, ")
        raise fault(path, None, f"is damaged at {where}: {problem}. Learn it again.") from None
    return model


def write_observed_model(model: ObservedModel, path: Path) -> None:
    text = json.dumps({"format": _FORMAT, "format_version": _VERSION, **asdict(model)}, indent=1)
    one_line_each = _LIST_OF_NUMBERS.sub(lambda found: f"[{' '.join(found[1].split())}]", text)
    path.write_text(one_line_each + "\n", encoding="utf-8")
