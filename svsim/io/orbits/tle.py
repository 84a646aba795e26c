"""Element sets for SGP4: two-line sets with titles or without, and OMM as CSV, JSON or XML."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from sgp4 import io as sgp4_io
from sgp4.api import Satrec
from sgp4.earth_gravity import wgs72

from svsim.errors import some
from svsim.geometry.two_line import ElementSet, TwoLineElements
from svsim.io.faults import fault, quoted, sound
from svsim.io.orbits.common import OrbitRequest, Record
from svsim.io.spelling import folded, to_datetime
from svsim.io.table import find_table, no_table
from svsim.io.text import each_line, number, parse_json, parse_xml
from svsim.remarks import warn

_SYSTEM_WORDS = {
    "G": "GPS|NAVSTAR",
    "E": "GSAT0|GALILEO",
    "R": "COSMOS|GLONASS",
    "C": "BEIDOU",
    "J": "QZS|MICHIBIKI",
}
_OTHER_WORDS = "IRNSS|NVS-|WAAS|EGNOS|GAGAN|SDCM|MSAS|KASS|SOUTHPAN"
_NUMBER = re.compile(r"(?:PRN\s*|\((?=[CE]))[GRECJ]?([0-9]{1,3})\)")
_FIRST_QZSS_PRN = 193
_OMM_NUMBERS = (
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
)
_OMM_NEEDS = ("EPOCH", "NORAD_CAT_ID", *_OMM_NUMBERS)
# Drag is nil at these heights, and the rest is bookkeeping that the library wants to be given.
_OMM_UNUSED = {
    "BSTAR": "0", "MEAN_MOTION_DOT": "0", "MEAN_MOTION_DDOT": "0", "CLASSIFICATION_TYPE": "U", "OBJECT_ID": "0000-000A",
    "EPHEMERIS_TYPE": "0", "ELEMENT_SET_NO": "0", "REV_AT_EPOCH": "0", "NORAD_CAT_ID": "0",
}  # fmt: skip


def is_tle(head: str) -> bool:
    return bool(re.search(r"^1 [ \w]{5}[UCS ] .{50}", head, re.MULTILINE))


def is_omm(head: str) -> bool:
    return "raofascnode" in folded(head)


def read_tle(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    lines = [(0, ""), *((number, line.rstrip()) for number, line in each_line(text)), (0, "")]
    sets = [
        (line, "" if above.startswith(("1 ", "2 ", "#")) else above, first, second)
        for (_, above), (line, first), (_, second) in zip(lines, lines[1:], lines[2:], strict=False)
        if first.startswith("1 ") or (first.startswith("2 ") and not above.startswith("1 "))
    ]
    return _identified(
        path, sound(lambda own: _from_lines(path, *own), sets, "element sets"), request.system
    )


def read_omm(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    sets: list[tuple[int, Any]]
    if text.lstrip().startswith("<"):
        sets = [
            (0, {own.tag: own.text or "" for own in part.iter()})
            for part in parse_xml(path, text).iter("segment")
        ]
    elif text.lstrip().startswith(("[", "{")):
        sets = [
            (0, own)
            for part in parse_json(path, text)
            for own in (part if isinstance(part, list) else [part])
        ]
    elif table := find_table(
        path, text, dict.fromkeys(("OBJECT_NAME", *_OMM_NEEDS), ""), _OMM_NEEDS, lenient=True
    ):
        table.sound_rows()
        columns = {name: table.with_points(name) for name in table.cells if name in _OMM_NUMBERS}
        sets = [
            (line, {name: own[row] for name, own in (table.cells | columns).items()})
            for row, line in enumerate(table.lines)
        ]
    else:
        raise no_table(
            path, text, f"OMM as JSON, XML, or CSV with the columns {', '.join(_OMM_NEEDS)}"
        )
    return _identified(
        path, sound(lambda own: _from_fields(path, *own), sets, "element sets"), request.system
    )


def _from_lines(path: Path, line: int, title: str, first: str, second: str) -> Record:
    try:
        if min(len(first), len(second)) < 69:
            raise ValueError
        sgp4_io.verify_checksum(first, second)
        sgp4_io.twoline2rv(first, second, wgs72)
        catalogue = Satrec.twoline2rv(first, second).satnum
    except (ValueError, ArithmeticError, TypeError):
        raise fault(
            path, line, "this element set is cut short, out of its columns or fails its checksum."
        ) from None
    return _record(path, line, title, catalogue, (first, second))


def _from_fields(path: Path, line: int, given: Any) -> Record:
    given = {name: str(value) for name, value in given.items()} if isinstance(given, dict) else {}
    fields = {
        name: str(number(path, line, given.get(name, ""), name, 0, 360)) for name in _OMM_NUMBERS
    }
    try:
        fields["EPOCH"] = f"{to_datetime(given.get('EPOCH', '').rstrip('Z')):%Y-%m-%dT%H:%M:%S.%f}"
    except ValueError as error:
        raise fault(path, line, f"EPOCH {error}.") from None
    catalogue = number(path, line, given.get("NORAD_CAT_ID", ""), "NORAD_CAT_ID", 0, 1e9)
    return _record(path, line, given.get("OBJECT_NAME", ""), catalogue, _OMM_UNUSED | fields)


def _record(path: Path, line: int, title: str, catalogue: float, orbit: ElementSet) -> Record:
    """With the title in the place of the name."""
    alone = TwoLineElements((title,), (orbit,))
    if not 0 < alone.epochs_s[0] < 7e9 or np.isnan(alone.position_m(alone.epochs_s)).any():
        raise fault(path, line, "SGP4 cannot use this element set. Remove it.")
    return Record("two-line", title.upper().strip(), alone.epochs_s[0], orbit, issue=catalogue)


def _identified(path: Path, records: list[Record], system: str | None) -> list[Record]:
    """A title gives the system and the PRN. The user's word counts for a file whose titles tell nothing."""
    letters = [
        next(
            (letter for letter, words in _SYSTEM_WORDS.items() if re.search(words, own.name)), None
        )
        for own in records
    ]
    if records and not any(letters) and system is None:
        raise fault(
            path,
            None,
            f"{quoted(records[0].name)} names no constellation. Name one with {{ file = …, system = … }}.",
        )
    found, others = [], []
    for own, letter in zip(records, letters, strict=True):
        if not letter and not (own.name and any(letters)) and not re.search(_OTHER_WORDS, own.name):
            letter = system
        if letter is None:
            others.append(own.name or f"number {own.issue:.0f}")
            continue
        prn = int(match[1]) if (match := _NUMBER.search(own.name)) else 0
        prn -= _FIRST_QZSS_PRN - 1 if letter == "J" and prn >= _FIRST_QZSS_PRN else 0
        found.append(own._replace(name=f"{letter}{prn:02d}" if 0 < prn < 100 else letter))
    if others:
        warn(
            f"{path.name}: left out {some(dict.fromkeys(others), 3)}, whose titles name no constellation that svsim "
            "has."
        )
    return found
