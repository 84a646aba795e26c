"""The body of a RINEX observation file, cut into epochs and each satellite's fields."""

import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from svsim.io.faults import fault, parse_each
from svsim.io.rinex import LABEL_COLUMN, Header, gps_less_system_s, groups, sat_name, time_stamp_s
from svsim.io.text import Line, number

# Epoch flags. Those up to the first have observations; the others mark events.
_AFTER_POWER_FAILURE = 1
_STARTS_MOVING = 2
_NEW_SITE = 3
_HEADER_FOLLOWS = 4

# In version 2, an epoch opens with a time and a flag, or with an event's flag alone.
_VERSION_2_OPENING = re.compile(
    r"( [ \d]\d){5} [ \d]\d\.\d{7}  \d| {28}[2-5][ \d]{2}\d",
    re.ASCII,
)
_VERSION_2_SATS_PER_LINE = 12
_VERSION_2_FIELDS_PER_LINE = 5


class Row(NamedTuple):
    """What is written of one satellite at one epoch."""

    line_number: int
    sat: str
    fields: str


class Epoch(NamedTuple):
    time_s: float
    rows: list[Row]


class _Event(NamedTuple):
    line_number: int
    flag: int
    header_lines: list[Line]

    @property
    def changes_types(self) -> bool:
        if self.flag != _HEADER_FOLLOWS:
            return False
        labels = [line.text[LABEL_COLUMN:] for line in self.header_lines]
        return any("TYPES" in label or "SCALE FACTOR" in label for label in labels)


class _Observed(NamedTuple):
    line_number: int
    stamp_s: float
    """In the file's time system."""
    rows: list[Row]


def read_epochs(header: Header, type_count: int) -> Iterator[Epoch]:
    """Those with observations, in GPS time."""
    stated = header.all("TIME OF FIRST OBS")
    system = stated[0].text[48:51] if stated else "GPS"
    records = _records(header, type_count)
    _check_one_setup(header.path, records)
    for record in records:
        if isinstance(record, _Observed):
            time_s = record.stamp_s + gps_less_system_s(system, record.stamp_s)
            yield Epoch(float(time_s), record.rows)


def _records(header: Header, type_count: int) -> list[_Observed | _Event]:
    if header.version() < 3:
        lines_per_sat = math.ceil(type_count / _VERSION_2_FIELDS_PER_LINE)
        parse = partial(_version_2_record, header.path, lines_per_sat)
        written = groups(header.body, _VERSION_2_OPENING.match)
    else:
        parse = partial(_version_3_record, header.path)
        written = groups(header.body, lambda text: text.startswith(">"))
    return parse_each(parse, written, "epochs")


def _check_one_setup(path: Path, records: list[_Observed | _Event]) -> None:
    """All observations must come from one place, and have the types that the header lists."""
    message = "the antenna moves here, or the observation types change. Split the file."
    has_begun = False
    is_moving = False
    for place, record in enumerate(records):
        if isinstance(record, _Observed):
            if is_moving:
                raise fault(path, record.line_number, message)
            has_begun = True
            continue
        changes_place = record.flag in (_STARTS_MOVING, _NEW_SITE)
        if changes_place:
            is_moving = record.flag == _STARTS_MOVING
        is_break = record.changes_types or (changes_place and has_begun)
        if is_break and any(isinstance(later, _Observed) for later in records[place:]):
            raise fault(path, record.line_number, message)


def _version_3_record(path: Path, lines: list[Line]) -> _Observed | _Event:
    opening = lines[0]
    flag, sat_count = _flag_and_count(path, opening, flag_column=31)
    if flag > _AFTER_POWER_FAILURE:
        return _Event(opening.number, flag, lines[1:])
    _check_whole(path, lines, 1 + sat_count)
    rows = [
        Row(line_number, sat_name(text[:3]) or "?", text[3:])
        for line_number, text in lines[1 : 1 + sat_count]
    ]
    stamp_s = time_stamp_s(path, opening.number, opening.text[1:29])
    return _Observed(opening.number, stamp_s, rows)


def _version_2_record(path: Path, lines_per_sat: int, lines: list[Line]) -> _Observed | _Event:
    """The satellites are listed first, and then each has its lines of fields."""
    opening = lines[0]
    flag, sat_count = _flag_and_count(path, opening, flag_column=28)
    if flag > _AFTER_POWER_FAILURE:
        return _Event(opening.number, flag, lines[1:])
    lines_of_names = max(math.ceil(sat_count / _VERSION_2_SATS_PER_LINE), 1)
    _check_whole(path, lines, lines_of_names + sat_count * lines_per_sat)
    names = "".join(line.text[32:68].ljust(36) for line in lines[:lines_of_names])
    rows = []
    for place in range(sat_count):
        sat = sat_name(names[3 * place : 3 * place + 3]) or "?"
        first = lines_of_names + place * lines_per_sat
        sat_lines = lines[first : first + lines_per_sat]
        fields = "".join(line.text[:80].ljust(80) for line in sat_lines)
        rows.append(Row(sat_lines[0].number, sat, fields))
    stamp_s = time_stamp_s(path, opening.number, opening.text[:26])
    return _Observed(opening.number, stamp_s, rows)


def _flag_and_count(path: Path, opening: Line, flag_column: int) -> tuple[int, int]:
    fields = opening.text[flag_column:]
    flag_text = fields[:1].strip() or "0"
    count_text = fields[1:4].strip() or "0"
    flag = number(path, opening.number, flag_text, "the epoch flag", 0, 6)
    count = number(path, opening.number, count_text, "the number of satellites", 0, 999)
    return int(flag), int(count)


def _check_whole(path: Path, lines: list[Line], expected: int) -> None:
    has_more = any(line.text.strip() for line in lines[expected:])
    if len(lines) < expected or has_more:
        message = f"this epoch has {len(lines)} lines, not {expected}. The file may be truncated."
        raise fault(path, lines[0].number, message)
