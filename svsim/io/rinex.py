"""What RINEX and its relatives share: labelled header lines, and time stamps of plain numbers."""

import re
from dataclasses import dataclass
from pathlib import Path

from svsim.geometry.gpstime import calendar_seconds
from svsim.io.text import fault, number, quoted, to_number

_LABEL_COLUMN = 60


@dataclass(frozen=True)
class Header:
    path: Path
    lines: list[str]
    """Of the whole file."""
    end: int
    """How many lines the header has."""

    def all(self, label: str) -> list[tuple[int, str]]:
        """The number and content of each header line with this label."""
        labelled = enumerate(self.lines[: self.end], 1)
        return [
            (at, line[:_LABEL_COLUMN])
            for at, line in labelled
            if line[_LABEL_COLUMN:].strip().upper().startswith(label)
        ]

    def first(self, label: str) -> tuple[int, str]:
        if not (found := self.all(label)):
            raise fault(self.path, None, f"the header has no {label} line. Check that the file is whole.")
        return found[0]

    def version(self) -> float:
        line, content = self.first("RINEX VERSION")
        return number(self.path, line, content[:9], "the RINEX version", 2, 4.99)


def read_header(path: Path, text: str) -> Header:
    lines = text.expandtabs().split("\n")
    end = next(
        (at for at, line in enumerate(lines, 1) if line[_LABEL_COLUMN:].strip().upper() == "END OF HEADER"), None
    )
    if end is None:
        raise fault(
            path,
            None,
            "has no END OF HEADER in column 61. It is truncated, or its columns have moved; download it again.",
        )
    return Header(path, lines, end)


def time_stamp_s(path: Path, line: int, text: str) -> float:
    """GPS seconds of year, month, day, hour, minute and second."""
    fields = [to_number(word) for word in text.split()]
    time_s = (
        calendar_seconds(*(field for field in fields if field is not None))
        if len(fields) == 6 and None not in fields
        else None
    )
    if time_s is None:
        raise fault(path, line, f"{quoted(text)} is not a date and time. Correct the line; the file may be truncated.")
    return time_s


def sat_name(text: str, letter: str = "G") -> str | None:
    """
    >>> sat_name("G 5"), sat_name(" 12"), sat_name("xx")
    ('G05', 'G12', None)
    """
    match = re.fullmatch(r"([A-Z ]?)([ 0-9][0-9])", text)
    return match and f"{match[1].strip() or letter}{int(match[2]):02d}"
