"""Differential code biases of GPS: CODE's DCB files, and the headers of IONEX files."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from svsim.geometry.gpstime import calendar_seconds
from svsim.io.ionex import read_ionex_header
from svsim.io.text import fault, number, numbered_lines, read_text

_VALUES = r"\s+(-?\d+\.\d+)\s+\d+\.\d+\b"
_SATELLITE = re.compile(rf"\s*G?(\d\d){_VALUES}", re.ASCII)
_STATION = re.compile(rf"\s*(?:G\s+)?(\w{{4}})(?:\s+\w{{9}})?{_VALUES}", re.ASCII)
_DATE = re.compile(r"YEAR (\d{4}), MONTH (\d\d)|^ +(\d{4}) +(\d\d?) .*EPOCH OF FIRST MAP", re.ASCII | re.MULTILINE)


class Biases(NamedTuple):
    """In seconds, by the name of a satellite or the four letters of a station."""

    p1_less_p2_s: dict[str, float]
    p1_less_c1_s: dict[str, float]
    dates_s: dict[str, float]
    """By the name of each file that says what time it is for."""


def read_biases(paths: Sequence[Path]) -> Biases:
    """Where files overlap, the later one counts."""
    biases = Biases({}, {}, {})
    for path in paths:
        text = read_text(path)
        if "IONEX VERSION" in text[:4000]:
            header = read_ionex_header(path, text)
            lines, target = header.all("PRN / BIAS") + header.all("STATION / BIAS"), biases.p1_less_p2_s
        elif kind := re.search(r"DIFFERENTIAL \(P1-(P2|C1)\) CODE BIASES", text[:4000]):
            lines, target = (numbered_lines(text), biases.p1_less_p2_s if kind[1] == "P2" else biases.p1_less_c1_s)
        else:
            raise fault(path, None, "is not a P1-P2 or P1-C1 DCB file of CODE, nor an IONEX file. Name one of those.")
        found = {}
        for line, content in lines:
            if match := _SATELLITE.match(content) or _STATION.match(content):
                name = f"G{match[1]}" if len(match[1]) == 2 else match[1].upper()
                found[name] = 1e-9 * number(path, line, match[2], "the bias in nanoseconds", -1000, 1000)
        if not found:
            raise fault(path, None, "lists no GPS code biases. Use another file.")
        target.update(found)
        if date := _DATE.search(text[:20000]):
            biases.dates_s[path.name] = calendar_seconds(int(date[1] or date[3]), int(date[2] or date[4]), 15) or 0.0
    return biases
