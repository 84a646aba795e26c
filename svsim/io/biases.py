"""Code biases of GPS: Bias-SINEX, CODE's DCB files, and the headers of IONEX files."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

from svsim.geometry.gpstime import DAY_S, calendar_seconds
from svsim.io.faults import fault, parse_each
from svsim.io.ionex import read_ionex_headers
from svsim.io.text import Line, each_line, number, read_text

P1 = "C1W"
P2 = "C2W"
C1 = "C1C"
_PAIRS = {"P1-P2": (P1, P2), "P1-C1": (P1, C1), "P2-C2": (P2, "C2C")}
_PAIR = re.compile("|".join(_PAIRS))

_BIAS_AND_RMS = r"\s+(?P<bias>-?\d+\.\d+)\s+\d+\.\d+\b"
_SATELLITE_ROW = re.compile(rf"\s*G?(?P<prn>\d\d){_BIAS_AND_RMS}", re.ASCII)
_STATION_ROW = re.compile(
    rf"\s*(?:G\s+)?(?P<station>\w{{4}})(?:\s+\w{{9}})?{_BIAS_AND_RMS}", re.ASCII
)
_DCB_TITLE = re.compile(r"DIFFERENTIAL \(P\d-[PC]\d\) CODE BIASES")

_SINEX_START = re.compile(r"%=BIA +\S+ +\S+ +\S+ +\S+ +(?P<year>\d{2,4}):(?P<day>\d{3})")
_DCB_OR_IONEX_MONTH = re.compile(
    r"YEAR (\d{4}), MONTH (\d\d)|^ +(\d{4}) +(\d\d?) .*EPOCH OF FIRST MAP",
    re.ASCII | re.MULTILINE,
)


class _Entry(NamedTuple):
    owner: str
    first_code: str
    second_code: str
    difference_ns: float
    """The first code's bias less the second one's."""


@dataclass
class Biases:
    """Differences between codes, by the name of a satellite or the four letters of a station."""

    differences_s: dict[str, dict[tuple[str, str], float]] = field(default_factory=dict)
    dates_s: dict[str, float] = field(default_factory=dict)
    """By the name of each file that says what time it is for."""

    def add(self, owner: str, first: str, second: str, difference_s: float) -> None:
        differences_s = self.differences_s.setdefault(owner, {})
        differences_s[first, second] = difference_s
        differences_s[second, first] = -difference_s

    def between_s(self, owner: str, first: str, second: str) -> float | None:
        """The first code's bias less the second one's, through other codes if need be."""
        differences_s = self.differences_s.get(owner, {})
        reached_s = {first: 0.0}
        while second not in reached_s:
            one_step_on_s = {}
            for (start, end), step_s in differences_s.items():
                if start in reached_s and end not in reached_s:
                    one_step_on_s[end] = reached_s[start] + step_s
            if not one_step_on_s:
                return None
            reached_s |= one_step_on_s
        return reached_s[second]


def read_biases(paths: Sequence[Path]) -> Biases:
    """Where files overlap, the later one counts."""
    biases = Biases()
    for path in paths:
        text = read_text(path)
        entries = _entries(path, text)
        if not entries:
            raise fault(path, None, "lists no GPS code biases. Use another file.")
        for owner, first_code, second_code, difference_ns in entries:
            biases.add(owner, first_code, second_code, 1e-9 * difference_ns)
        date_s = _date_s(text)
        if date_s is not None:
            biases.dates_s[path.name] = date_s
    return biases


def _entries(path: Path, text: str) -> list[_Entry]:
    head = text[:4000]
    if "%=BIA" in head:
        lines = filter(_is_gps_code_bias, each_line(text))
        return parse_each(partial(_sinex_entry, path), lines, "biases")
    if "IONEX VERSION" in head:
        return _block_entries(path, _ionex_bias_lines(path, text))
    if _DCB_TITLE.search(head):
        return _block_entries(path, each_line(text))
    raise fault(
        path, None, "is not Bias-SINEX, a DCB file of CODE, or an IONEX file. Name one of those."
    )


def _date_s(text: str) -> float | None:
    """The first day of a SINEX file, and the middle of the month of the others."""
    if start := _SINEX_START.search(text[:4000]):
        new_year_s = calendar_seconds(int(start["year"]), 1, 1) or 0.0
        return new_year_s + DAY_S * (int(start["day"]) - 1)
    if match := _DCB_OR_IONEX_MONTH.search(text[:20000]):
        year, month = filter(None, match.groups())
        return calendar_seconds(int(year), int(month), 15) or 0.0
    return None


def _ionex_bias_lines(path: Path, text: str) -> Iterator[Line]:
    for header in read_ionex_headers(path, text):
        for line in header.lines:
            if "AUX DATA" in line.text or "/ BIAS" in line.text:
                yield line


def _block_entries(path: Path, lines: Iterable[Line]) -> list[_Entry]:
    """Each block's heading says which pair of codes it is for."""
    codes = _PAIRS["P1-P2"]
    rows = []
    for line_number, text in lines:
        if "START OF AUX" in text or "CODE BIASES" in text:
            named = _PAIR.search(text)
            codes = _PAIRS[named.group() if named else "P1-P2"]
        elif match := _SATELLITE_ROW.match(text):
            rows.append((line_number, f"G{match['prn']}", codes, match["bias"]))
        elif match := _STATION_ROW.match(text):
            rows.append((line_number, match["station"].upper(), codes, match["bias"]))

    def entry(line_number: int, owner: str, codes: tuple[str, str], bias: str) -> _Entry:
        return _Entry(owner, *codes, _bias_ns(path, line_number, bias))

    return parse_each(lambda row: entry(*row), rows, "biases")


def _is_gps_code_bias(line: Line) -> bool:
    kind = line.text[1:4]
    system = line.text[11:12]
    observable = line.text[25:26]
    return kind in ("DSB", "OSB") and system == "G" and observable == "C"


def _sinex_entry(path: Path, line: Line) -> _Entry:
    """A bias of one code alone is a difference from a code without a name."""
    text = line.text
    unit = text[65:69].strip()
    if unit != "ns" or len(text) < 91:
        message = "this code bias is cut short, or not in nanoseconds. The file may be truncated."
        raise fault(path, line.number, message)
    sat = text[11:14]
    station = text[15:19].strip().upper()
    return _Entry(
        owner=station or sat,
        first_code=text[25:28],
        second_code=text[30:33].strip(),
        difference_ns=_bias_ns(path, line.number, text[70:91]),
    )


def _bias_ns(path: Path, line_number: int, text: str) -> float:
    return number(path, line_number, text, "the bias in nanoseconds", -1000, 1000)
