"""Code biases of GPS: Bias-SINEX, CODE's DCB files, and the headers of IONEX files."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from svsim.geometry.gpstime import DAY_S, calendar_seconds
from svsim.io.faults import fault, sound
from svsim.io.ionex import read_ionex_headers
from svsim.io.text import each_line, number, numbered_lines, read_text

P1, P2, C1 = "C1W", "C2W", "C1C"
_PAIRS = {"P1-P2": (P1, P2), "P1-C1": (P1, C1), "P2-C2": (P2, "C2C")}
_PAIR = re.compile("|".join(_PAIRS))
_VALUES = r"\s+(-?\d+\.\d+)\s+\d+\.\d+\b"
_SATELLITE = re.compile(rf"\s*G?(\d\d){_VALUES}", re.ASCII)
_STATION = re.compile(rf"\s*(?:G\s+)?(\w{{4}})(?:\s+\w{{9}})?{_VALUES}", re.ASCII)
_DATE = re.compile(
    r"YEAR (\d{4}), MONTH (\d\d)|^ +(\d{4}) +(\d\d?) .*EPOCH OF FIRST MAP", re.ASCII | re.MULTILINE
)
_Entry = tuple[str, str, str, float]
"""Whose bias it is, two codes, and the first one's bias less the second one's in nanoseconds."""


@dataclass
class Biases:
    """Differences between codes, by the name of a satellite or the four letters of a station."""

    differences_s: dict[str, dict[tuple[str, str], float]] = field(default_factory=dict)
    dates_s: dict[str, float] = field(default_factory=dict)
    """By the name of each file that says what time it is for."""

    def add(self, owner: str, first: str, second: str, difference_s: float) -> None:
        self.differences_s.setdefault(owner, {}).update(
            {(first, second): difference_s, (second, first): -difference_s}
        )

    def between_s(self, owner: str, first: str, second: str) -> float | None:
        """The first code's bias less the second one's, through other codes if need be."""
        known, reached = self.differences_s.get(owner, {}), {first: 0.0}
        while second not in reached:
            steps = {
                to: reached[start] + step_s
                for (start, to), step_s in known.items()
                if start in reached and to not in reached
            }
            if not steps:
                return None
            reached |= steps
        return reached[second]


def read_biases(paths: Sequence[Path]) -> Biases:
    """Where files overlap, the later one counts."""
    biases = Biases()
    for path in paths:
        text = read_text(path)
        if "%=BIA" in text[:4000]:
            entries = _sinex(path, text)
        elif "IONEX VERSION" in text[:4000]:
            entries = _listed(
                path,
                [
                    own
                    for header in read_ionex_headers(path, text)
                    for own in header.lines
                    if "AUX DATA" in own[1] or "/ BIAS" in own[1]
                ],
            )
        elif re.search(r"DIFFERENTIAL \(P\d-[PC]\d\) CODE BIASES", text[:4000]):
            entries = _listed(path, numbered_lines(text))
        else:
            raise fault(
                path,
                None,
                "is not Bias-SINEX, a DCB file of CODE, or an IONEX file. Name one of those.",
            )
        if not entries:
            raise fault(path, None, "lists no GPS code biases. Use another file.")
        for owner, first, second, difference_ns in entries:
            biases.add(owner, first, second, 1e-9 * difference_ns)
        if date := re.search(r"%=BIA +\S+ +\S+ +\S+ +\S+ +(\d{2,4}):(\d{3})", text[:4000]):
            biases.dates_s[path.name] = (calendar_seconds(int(date[1]), 1, 1) or 0.0) + DAY_S * (
                int(date[2]) - 1
            )
        elif date := _DATE.search(text[:20000]):
            biases.dates_s[path.name] = (
                calendar_seconds(int(date[1] or date[3]), int(date[2] or date[4]), 15) or 0.0
            )
    return biases


def _listed(path: Path, lines: list[tuple[int, str]]) -> list[_Entry]:
    """Each block's heading says which pair of codes it is for."""
    pair, rows = _PAIRS["P1-P2"], []
    for line, content in lines:
        if "START OF AUX" in content or "CODE BIASES" in content:
            pair = _PAIRS[named[0] if (named := _PAIR.search(content)) else "P1-P2"]
        elif match := _SATELLITE.match(content) or _STATION.match(content):
            rows.append(
                (line, f"G{match[1]}" if len(match[1]) == 2 else match[1].upper(), pair, match[2])
            )
    return sound(
        lambda row: (row[1], row[2][0], row[2][1], _bias_ns(path, row[0], row[3])), rows, "biases"
    )


def _sinex(path: Path, text: str) -> list[_Entry]:
    """A bias of one code alone is a difference from a code without a name."""
    rows = [
        (line, own)
        for line, own in each_line(text)
        if own[1:4] in ("DSB", "OSB") and own[11:12] == "G" and own[25:26] == "C"
    ]
    return sound(partial(_sinex_entry, path), rows, "biases")


def _sinex_entry(path: Path, row: tuple[int, str]) -> _Entry:
    line, text = row
    if text[65:69].strip() != "ns" or len(text) < 91:
        raise fault(
            path,
            line,
            "this code bias is cut short, or not in nanoseconds. The file may be truncated.",
        )
    return (
        text[15:19].strip().upper() or text[11:14],
        text[25:28],
        text[30:33].strip(),
        _bias_ns(path, line, text[70:91]),
    )


def _bias_ns(path: Path, line: int, text: str) -> float:
    return number(path, line, text, "the bias in nanoseconds", -1000, 1000)
