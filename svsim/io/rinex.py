"""What RINEX and its relatives share: labelled header lines, and time stamps of plain numbers."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from svsim.geometry.gpstime import calendar_seconds, leap_seconds
from svsim.io.faults import fault, quoted, sound
from svsim.io.text import number, to_number

_LABEL_COLUMN = 60


@dataclass(frozen=True)
class Header:
    path: Path
    lines: list[tuple[int, str]]
    body: list[tuple[int, str]]
    """The lines under it, up to any next header. All have their numbers."""

    def all(self, label: str) -> list[tuple[int, str]]:
        """The number and content of each header line with this label."""
        return [
            (at, line[:_LABEL_COLUMN])
            for at, line in self.lines
            if label_of(line).startswith(label)
        ]

    def first(self, label: str) -> tuple[int, str]:
        if not (found := self.all(label)):
            raise fault(
                self.path, None, f"the header has no {label} line. Check that the file is whole."
            )
        return found[0]

    def version(self) -> float:
        line, content = self.first("RINEX VERSION")
        return number(self.path, line, content[:9], "the RINEX version", 2, 4.99)


def label_of(line: str) -> str:
    return line[_LABEL_COLUMN:].strip().upper()


def read_headers(path: Path, text: str) -> list[Header]:
    """One for each of the files that were joined into this one."""
    lines = list(enumerate(text.expandtabs().removesuffix("\n").split("\n"), 1))
    starts = [at for at, (_, line) in enumerate(lines) if "VERSION / TYPE" in line][1:]
    for at in starts:  # A file without a last newline runs into the next one's first line.
        number, line = lines[at]
        if (cut := line.index("VERSION / TYPE") - _LABEL_COLUMN - len("RINEX ")) > 0:
            lines[at] = number, f"{line[:cut]}\n{line[cut:]}"
    parts = [lines[first:stop] for first, stop in pairwise([0, *starts, len(lines)])]
    for earlier, later in pairwise(parts):
        *rest, opening = later[0][1].split("\n")
        earlier += [(later[0][0], line) for line in rest]
        later[0] = later[0][0], opening
    return sound(partial(_header, path), parts, "joined files")


def _header(path: Path, lines: list[tuple[int, str]]) -> Header:
    end = next(
        (at for at, (_, line) in enumerate(lines, 1) if label_of(line) == "END OF HEADER"), None
    )
    if end is None:
        raise fault(
            path,
            lines[0][0],
            "has no END OF HEADER in column 61. It is truncated, or its columns have moved; download it again.",
        )
    return Header(path, lines[:end], lines[end:])


def gps_less_system_s(system: str, time_s: Any) -> Any:
    """What turns a time of the system that a header names into GPS time."""
    return (
        leap_seconds(time_s)
        if system in ("UTC", "GLO")
        else {"TAI": -19.0, "BDT": 14.0, "BDS": 14.0}.get(system, 0.0)
    )


def groups(
    lines: Iterable[tuple[int, str]], begins: Callable[[str], object]
) -> Iterator[list[tuple[int, str]]]:
    """The lines in records, each from a line that `begins` one. A damaged record thus never spoils the next."""
    record: list[tuple[int, str]] = []
    for numbered in lines:
        if record and begins(numbered[1]):
            yield record
            record = []
        if record or numbered[1].strip():
            record.append(numbered)
    if record:
        yield record


def time_stamp_s(path: Path, line: int, text: str) -> float:
    """GPS seconds of year, month, day, hour, minute and second."""
    fields = [to_number(word) for word in text.split()]
    time_s = (
        calendar_seconds(*(field for field in fields if field is not None))
        if len(fields) == 6 and None not in fields
        else None
    )
    if time_s is None:
        raise fault(
            path,
            line,
            f"{quoted(text)} is not a date and time. Correct the line; the file may be truncated.",
        )
    return time_s


def sat_name(text: str, letter: str = "G") -> str | None:
    """
    >>> sat_name("G 5"), sat_name(" 12"), sat_name("xx")
    ('G05', 'G12', None)
    """
    match = re.fullmatch(r"([A-Z ]?)([ 0-9][0-9])", text)
    return match and f"{match[1].strip() or letter}{int(match[2]):02d}"
