"""Two-line element sets, with titles or without."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sgp4 import io as sgp4_io
from sgp4.api import Satrec
from sgp4.earth_gravity import wgs72

from svsim.io.faults import fault, parse_each
from svsim.io.orbits.common import OrbitRequest, Record
from svsim.io.orbits.element_sets import check_ephemeris_type, named_by_titles, titled_record
from svsim.io.text import each_line

_LINE_LENGTH = 69
_EPHEMERIS_TYPE_COLUMN = 62


class _WrittenSet(NamedTuple):
    line_number: int
    title: str
    first: str
    second: str


def is_tle(head: str) -> bool:
    return bool(re.search(r"^1 [ \w]{5}[UCS ] .{50}", head, re.MULTILINE))


def read_tle(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    records = parse_each(partial(_record, path), _written_sets(text), "element sets")
    return named_by_titles(path, records, request.system)


def _written_sets(text: str) -> Iterator[_WrittenSet]:
    """A second line that has lost its first begins a set too, so that the loss is counted."""
    lines = list(each_line(text))
    texts = ["", *(line.text.rstrip() for line in lines), ""]
    for place, line in enumerate(lines):
        above, first, below = texts[place : place + 3]
        is_stray_second = first.startswith("2 ") and not above.startswith("1 ")
        if first.startswith("1 ") or is_stray_second:
            title = "" if above.startswith(("1 ", "2 ", "#")) else above
            yield _WrittenSet(line.number, title, first, second=below)


def _record(path: Path, written: _WrittenSet) -> Record:
    line_number, title, first, second = written
    try:
        if min(len(first), len(second)) < _LINE_LENGTH:
            raise ValueError
        sgp4_io.verify_checksum(first, second)
        sgp4_io.twoline2rv(first, second, wgs72)  # Only this slower parser checks the columns.
        catalogue_number = Satrec.twoline2rv(first, second).satnum
    except (ValueError, ArithmeticError, TypeError):
        message = "this element set is cut short, out of its columns or fails its checksum."
        raise fault(path, line_number, message) from None
    check_ephemeris_type(path, line_number, first[_EPHEMERIS_TYPE_COLUMN])
    return titled_record(path, line_number, title, catalogue_number, orbit=(first, second))
