"""Element sets for SGP4 as orbit mean-elements messages (OMM), in CSV, JSON or XML."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from svsim.io.faults import fault, parse_each
from svsim.io.orbits.common import OrbitRequest, Record
from svsim.io.orbits.element_sets import named_by_titles, titled_record
from svsim.io.spelling import folded, to_datetime
from svsim.io.table import find_table, no_table
from svsim.io.text import number, parse_json, parse_xml

_ELEMENTS = (
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
)
_REQUIRED = ("EPOCH", "NORAD_CAT_ID", *_ELEMENTS)
# Drag is nil at these heights, and the rest is bookkeeping that the library wants to be given.
_UNUSED = {
    "BSTAR": "0",
    "MEAN_MOTION_DOT": "0",
    "MEAN_MOTION_DDOT": "0",
    "CLASSIFICATION_TYPE": "U",
    "OBJECT_ID": "0000-000A",
    "EPHEMERIS_TYPE": "0",
    "ELEMENT_SET_NO": "0",
    "REV_AT_EPOCH": "0",
    "NORAD_CAT_ID": "0",
}


class _WrittenSet(NamedTuple):
    fields: dict[str, str]
    line_number: int = 0
    """Zero in JSON and XML, whose parsers do not tell."""


def is_omm(head: str) -> bool:
    return "raofascnode" in folded(head)


def read_omm(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    if text.lstrip().startswith("<"):
        written = _from_xml(path, text)
    elif text.lstrip().startswith(("[", "{")):
        written = _from_json(path, text)
    else:
        written = _from_table(path, text)
    records = parse_each(partial(_record, path), written, "element sets")
    return named_by_titles(path, records, request.system)


def _from_xml(path: Path, text: str) -> Iterator[_WrittenSet]:
    for segment in parse_xml(path, text).iter("segment"):
        yield _WrittenSet({element.tag: element.text or "" for element in segment.iter()})


def _from_json(path: Path, text: str) -> Iterator[_WrittenSet]:
    for document in parse_json(path, text):
        entries = document if isinstance(document, list) else [document]
        for entry in entries:
            fields = entry if isinstance(entry, dict) else {}
            yield _WrittenSet({name: str(value) for name, value in fields.items()})


def _from_table(path: Path, text: str) -> Iterator[_WrittenSet]:
    columns = dict.fromkeys(("OBJECT_NAME", *_REQUIRED), "")
    table = find_table(path, text, columns, _REQUIRED, lenient=True)
    if table is None:
        expected = f"OMM as JSON, XML, or CSV with the columns {', '.join(_REQUIRED)}"
        raise no_table(path, text, expected)
    table.sound_rows()
    cells = table.cells | {name: table.with_points(name) for name in _ELEMENTS}
    for row, line_number in enumerate(table.lines):
        yield _WrittenSet({name: column[row] for name, column in cells.items()}, line_number)


def _record(path: Path, written: _WrittenSet) -> Record:
    given, line_number = written
    orbit = dict(_UNUSED)
    for name in _ELEMENTS:
        value = number(path, line_number, given.get(name, ""), name, 0, 360)
        orbit[name] = str(value)
    try:
        epoch = to_datetime(given.get("EPOCH", "").rstrip("Z"))
    except ValueError as error:
        raise fault(path, line_number, f"EPOCH {error}.") from None
    orbit["EPOCH"] = f"{epoch:%Y-%m-%dT%H:%M:%S.%f}"

    catalogue_text = given.get("NORAD_CAT_ID", "")
    catalogue_number = number(path, line_number, catalogue_text, "NORAD_CAT_ID", 0, 1e9)
    title = given.get("OBJECT_NAME", "")
    return titled_record(path, line_number, title, catalogue_number, orbit)
