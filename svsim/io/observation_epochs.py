"""The body of a RINEX observation file, cut into epochs and each satellite's fields."""

import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from svsim.io.faults import fault, parse_each
from svsim.io.rinex import (
    Header,
    gps_less_system_s,
    groups,
    label_of,
    sat_name,
    time_stamp_s,
    time_system,
)
from svsim.io.text import Line, number

# Epoch flags. Those up to the first have observations; the others mark events.
_AFTER_POWER_FAILURE = 1
_STARTS_MOVING = 2
_NEW_SITE = 3
_HEADER_FOLLOWS = 4
# Where they stand, in version 2 and from version 3 on.
_FLAG_COLUMN_2 = 28
_FLAG_COLUMN_3 = 31

# Header lines that change how the observations after them are read, or whose they are.
_SETUP_LABELS = ("TYPES", "SCALE FACTOR", "MARKER N", "APPROX POSITION", "REC #", "DCBS APPLIED")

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


class _Observed(NamedTuple):
    line_number: int
    stamp_s: float
    """In the file's time system."""
    rows: list[Row]


def split_by_setup(header: Header) -> list[Header]:
    """The file in parts, each under the header as the events before it have amended it."""
    flag_column = _FLAG_COLUMN_2 if header.version() < 3 else _FLAG_COLUMN_3
    parts = [Header(header.path, header.lines, body=[])]
    observed_parts: list[Header] = []
    is_moving = False
    for lines in _written_records(header):
        flag = lines[0].text[flag_column : flag_column + 1]
        part = parts[-1]
        changes = []
        if flag in (str(_NEW_SITE), str(_HEADER_FOLLOWS)):
            changes = [line for line in lines[1:] if _is_of_setup(line)]
        has_position = any("APPROX POSITION" in label_of(line.text) for line in changes)
        moves_to_nowhere = flag == str(_NEW_SITE) and observed_parts and not has_position
        if flag in (str(_STARTS_MOVING), str(_NEW_SITE)):
            is_moving = flag == str(_STARTS_MOVING)
        # An event that leaves the position unknown stays in its part, which is then refused.
        if changes and not moves_to_nowhere and not is_moving:
            parts.append(Header(header.path, _amended(part.lines, changes), body=[]))
            continue
        part.body.extend(lines)
        is_counted = observed_parts and observed_parts[-1] is part
        if flag in " 01" and not is_counted:
            observed_parts.append(part)
    return observed_parts or [header]


def _is_of_setup(line: Line) -> bool:
    return any(label in label_of(line.text) for label in _SETUP_LABELS)


def _amended(lines: list[Line], changes: list[Line]) -> list[Line]:
    """Lines that speak of one system, or of some types, add to the earlier ones."""
    labels = {label_of(line.text) for line in changes}
    replaced = {label for label in labels if not label.startswith(("SYS /", "OBS SCALE"))}
    return [line for line in lines if label_of(line.text) not in replaced] + changes


def read_epochs(header: Header, type_count: int) -> Iterator[Epoch]:
    """Those with observations, in GPS time."""
    system = "GPS"
    for line in header.all("TIME OF FIRST OBS"):
        letters = "".join(filter(str.isalpha, line.text))
        system = time_system(header.path, line.number, letters[:3])
    records = _records(header, type_count)
    _check_one_place(header.path, records)
    for record in records:
        if isinstance(record, _Observed):
            time_s = record.stamp_s + gps_less_system_s(system, record.stamp_s)
            yield Epoch(float(time_s), record.rows)


def _written_records(header: Header) -> Iterator[list[Line]]:
    if header.version() < 3:
        return groups(header.body, _VERSION_2_OPENING.match)
    return groups(header.body, lambda text: text.startswith(">"))


def _records(header: Header, type_count: int) -> list[_Observed | _Event]:
    if header.version() < 3:
        lines_per_sat = math.ceil(type_count / _VERSION_2_FIELDS_PER_LINE)
        parse = partial(_version_2_record, header.path, lines_per_sat)
    else:
        parse = partial(_version_3_record, header.path)
    return parse_each(parse, _written_records(header), "epochs")


def _check_one_place(path: Path, records: list[_Observed | _Event]) -> None:
    message = "the antenna moves here, to a position that the file does not give. Split the file."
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
        is_break = changes_place and has_begun
        if is_break and any(isinstance(later, _Observed) for later in records[place:]):
            raise fault(path, record.line_number, message)


def _version_3_record(path: Path, lines: list[Line]) -> _Observed | _Event:
    opening = lines[0]
    flag, sat_count = _flag_and_count(path, opening, _FLAG_COLUMN_3)
    if flag > _AFTER_POWER_FAILURE:
        return _Event(opening.number, flag)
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
    flag, sat_count = _flag_and_count(path, opening, _FLAG_COLUMN_2)
    if flag > _AFTER_POWER_FAILURE:
        return _Event(opening.number, flag)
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
