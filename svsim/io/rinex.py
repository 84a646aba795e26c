"""What RINEX and its relatives share: labelled header lines, and time stamps of plain numbers."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from svsim.geometry.gpstime import calendar_seconds, leap_seconds
from svsim.io.faults import fault, parse_each, quoted
from svsim.io.text import Line, number, to_number

LABEL_COLUMN = 60
# The first line's label is RINEX VERSION / TYPE or IONEX VERSION / TYPE.
_OPENING = "VERSION / TYPE"
_OPENING_COLUMN = LABEL_COLUMN + len("RINEX ")
# As in ALGO00CAN: the station, the numbers of its monument and receiver, and the country.
LONG_NAME = re.compile(r"\w{4}\d\d[A-Z]{3}", re.ASCII)
DOMES_NUMBER = re.compile(r"\d{5}[MS]\d{3}", re.ASCII)
# GLONASS's stamps are written in UTC, and UT1 is within a second of it.
_LIKE_UTC = ("UTC", "GLO", "UT1")
_GPS_LESS_SYSTEM_S = {
    "GPS": 0.0,
    "GAL": 0.0,
    "QZS": 0.0,
    "IRN": 0.0,
    "BDT": 14.0,
    "BDS": 14.0,
    "TAI": -19.0,
    "TT": -51.184,
}


@dataclass(frozen=True)
class Header:
    path: Path
    lines: list[Line]
    body: list[Line]
    """The lines under it, up to any next header."""

    def all(self, label: str) -> list[Line]:
        """The header lines that have this label, without it."""
        return [
            Line(line.number, line.text[:LABEL_COLUMN])
            for line in self.lines
            if label_of(line.text).startswith(label)
        ]

    def first(self, label: str) -> Line:
        found = self.all(label)
        if not found:
            message = f"the header has no {label} line. Check that the file is whole."
            raise fault(self.path, None, message)
        return found[0]

    def version(self) -> float:
        line = self.first("RINEX VERSION")
        return number(self.path, line.number, line.text[:9], "the RINEX version", 2, 4.99)


def label_of(text: str) -> str:
    return text[LABEL_COLUMN:].strip().upper()


def read_headers(path: Path, text: str) -> list[Header]:
    """One for each of the files that were joined into this one."""
    return parse_each(partial(_header, path), _joined_files(text), "joined files")


def _joined_files(text: str) -> list[list[Line]]:
    contents = text.expandtabs().removesuffix("\n").split("\n")
    files: list[list[Line]] = [[]]
    has_opened = False
    for line_number, content in enumerate(contents, 1):
        if _OPENING in content:
            if has_opened:
                # A file without a last newline runs into the next one's first line.
                overrun = content.index(_OPENING) - _OPENING_COLUMN
                if overrun > 0:
                    files[-1].append(Line(line_number, content[:overrun]))
                    content = content[overrun:]
                files.append([])
            has_opened = True
        files[-1].append(Line(line_number, content))
    return files


def _header(path: Path, lines: list[Line]) -> Header:
    for count, line in enumerate(lines, 1):
        if label_of(line.text) == "END OF HEADER":
            return Header(path, lines=lines[:count], body=lines[count:])
    raise fault(
        path,
        lines[0].number,
        "has no END OF HEADER in column 61. "
        "It is truncated, or its columns have moved; download it again.",
    )


def time_system(path: Path, line_number: int, text: str) -> str:
    """The one that a file names. None stands for GPS time."""
    system = text.strip().upper() or "GPS"
    known = [*_GPS_LESS_SYSTEM_S, *_LIKE_UTC]
    if system not in known:
        message = f"the time system {quoted(text)} is not one of {', '.join(known)}. Correct it."
        raise fault(path, line_number, message)
    return system


def gps_less_system_s(system: str, time_s: Any) -> Any:
    """What turns a time of a `time_system` into GPS time."""
    if system in _LIKE_UTC:
        return leap_seconds(time_s)
    return _GPS_LESS_SYSTEM_S[system]


def groups(lines: Iterable[Line], begins: Callable[[str], object]) -> Iterator[list[Line]]:
    """The lines in records, each from a line that `begins` one.

    A damaged record thus never spoils the next.
    """
    record: list[Line] = []
    for line in lines:
        if record and begins(line.text):
            yield record
            record = []
        if record or line.text.strip():
            record.append(line)
    if record:
        yield record


def time_stamp_s(path: Path, line_number: int, text: str) -> float:
    """GPS seconds of year, month, day, hour, minute and second."""
    words = text.split()
    numbers = [value for value in map(to_number, words) if value is not None]
    time_s = calendar_seconds(*numbers) if len(numbers) == len(words) == 6 else None
    if time_s is None:
        raise fault(
            path,
            line_number,
            f"{quoted(text)} is not a date and time. Correct the line; the file may be truncated.",
        )
    return time_s


def short_name(name: str) -> str:
    """
    >>> short_name("ALGO00CAN"), short_name("ROOFTOP")
    ('ALGO', 'ROOFTOP')
    """
    return name[:4] if LONG_NAME.fullmatch(name) else name


def sat_name(text: str, letter: str = "G") -> str | None:
    """`letter` is the system of a satellite that is given by its number alone.

    >>> sat_name("G 5"), sat_name(" 12"), sat_name("xx")
    ('G05', 'G12', None)
    """
    match = re.fullmatch(r"([A-Z ]?)([ 0-9][0-9])", text)
    if not match:
        return None
    system, prn = match.groups()
    return f"{system.strip() or letter}{int(prn):02d}"
