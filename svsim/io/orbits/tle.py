"""Two-line element sets, with title lines as CelesTrak writes them or without."""

import re
from itertools import count
from pathlib import Path

import numpy as np
from sgp4 import io as sgp4_io
from sgp4.earth_gravity import wgs72

from svsim.geometry.two_line import TwoLineElements
from svsim.io.orbits.common import OrbitRequest
from svsim.io.text import fault, numbered_lines, quoted

_SYSTEM_WORDS = {"G": "GPS|NAVSTAR", "E": "GSAT0|GALILEO", "R": "COSMOS|GLONASS", "C": "BEIDOU", "J": "QZS"}
_NUMBER = re.compile(r"(?:PRN\s*|\((?=[CE]))[GRECJ]?([0-9]{1,3})\)")
_FIRST_QZSS_PRN = 193


def is_tle(head: str) -> bool:
    return bool(re.search(r"^1 [ \w]{5}[UCS ] .{50}", head, re.MULTILINE))


def read_tle(path: Path, text: str, request: OrbitRequest) -> TwoLineElements:
    """A title gives the system and the PRN. Satellites without a PRN take the lowest free numbers."""
    lines = [(number, line.rstrip()) for number, line in numbered_lines(text)]
    found: list[tuple[str, int | None, tuple[str, str]]] = []
    for at, (line, first) in enumerate(lines):
        if first.startswith("1 ") or (first.startswith("2 ") and not lines[at - 1][1].startswith("1 ")):
            pair = _checked(path, line, first, lines[at + 1][1] if at + 1 < len(lines) else "")
            title = lines[at - 1][1].upper() if at and not lines[at - 1][1].startswith("2 ") else ""
            letter = next((own for own, words in _SYSTEM_WORDS.items() if re.search(words, title)), request.system)
            if letter is None:
                raise fault(
                    path, line, f"{quoted(title)} names no constellation. Name one with {{ file = …, system = … }}."
                )
            prn = int(match[1]) if (match := _NUMBER.search(title)) else 0
            prn -= _FIRST_QZSS_PRN - 1 if letter == "J" and prn >= _FIRST_QZSS_PRN else 0
            if request.system in (None, letter):
                found.append((letter, prn if 0 < prn < 100 else None, pair))
    if not found or not lines[-1][1].startswith(("2 ", "#")):
        raise fault(
            path, lines[-1][0], "does not end with an element set of the system asked for. The file may be truncated."
        )
    names = _names(path, [(letter, prn) for letter, prn, _ in found])
    if any(prn is None for _, prn, _ in found):
        request.warnings.append(
            f"{path.name} gives no PRN for some satellites, so they are numbered in the file's order."
        )
    orbits = TwoLineElements(names, tuple(pair for _, _, pair in found))
    if not 0 < orbits.epoch_s < 7e9 or np.isnan(orbits.position_m(np.array([orbits.epoch_s]))).any():
        raise fault(path, None, "holds an element set that SGP4 cannot use. Remove it.")
    return orbits


def _checked(path: Path, line: int, first: str, second: str) -> tuple[str, str]:
    try:
        if min(len(first), len(second)) < 69:
            raise ValueError
        sgp4_io.verify_checksum(first, second)
        sgp4_io.twoline2rv(first, second, wgs72)
    except (ValueError, ArithmeticError, TypeError):
        raise fault(
            path, line, "this element set is cut short, out of its columns or fails its checksum. Download it again."
        ) from None
    return first, second


def _names(path: Path, satellites: list[tuple[str, int | None]]) -> tuple[str, ...]:
    taken = {own for own in satellites if own[1] is not None}
    names = []
    for letter, prn in satellites:
        prn = prn or next(free for free in count(1) if (letter, free) not in taken)
        taken.add((letter, prn))
        if prn > 99 or f"{letter}{prn:02d}" in names:
            raise fault(
                path, None, f"has {letter}{prn:02d} twice, or over 99 satellites of one system. Keep one set for each."
            )
        names.append(f"{letter}{prn:02d}")
    return tuple(names)
