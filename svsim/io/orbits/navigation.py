"""RINEX navigation files of versions 2, 3 and 4: GPS, Galileo, BeiDou, QZSS and GLONASS."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.geometry.ephemerides import Ephemerides
from svsim.geometry.frames import EARTH_GM_M3_S2, EARTH_RATE_RAD_S
from svsim.geometry.gpstime import WEEK_S, leap_seconds
from svsim.geometry.kepler import elements
from svsim.geometry.orbits import Fleet, Orbits
from svsim.geometry.state_vectors import GM_M3_S2, STATE
from svsim.io.orbits.common import ECCENTRICITY_RANGE, SQRT_AXIS_RANGE, OrbitRequest
from svsim.io.rinex import Header, read_header, sat_name, time_stamp_s
from svsim.io.text import fault, quoted, to_number

# Fields are 19 columns wide and may touch; an exponent ends where the next sign or blank begins.
_VALUE = re.compile(r"[-+]?\d*\.\d+(?:[DdEe][-+]?\d+)?", re.ASCII)
_FIELD_WIDTH = 19
_KINDS_READ = ("LNAV", "INAV", "FNAV", "D1", "D2", "FDMA")
_BEIDOU_LAG_S, _BEIDOU_EARTH_RATE_RAD_S = 14.0, 7.292115e-5
# Each element's line in a record, and its place on that line.
_PLACES = {
    "crs_m": (1, 1), "extra_motion_rad_s": (1, 2), "mean_anomaly_rad": (1, 3), "cuc_rad": (2, 0),
    "eccentricity": (2, 1), "cus_rad": (2, 2), "cic_rad": (3, 1), "node_rad": (3, 2), "cis_rad": (3, 3),
    "inclination_rad": (4, 0), "crc_m": (4, 1), "perigee_rad": (4, 2), "node_rate_rad_s": (4, 3),
    "inclination_rate_rad_s": (5, 0),
}  # fmt: skip


class _Record(NamedTuple):
    path: Path
    line: int
    name: str
    clock_epoch_s: float
    rows: list[str]
    indent: int

    def value(self, row: int, place: int, low: float = -1e9, high: float = 1e9) -> float:
        text = self.rows[row] if row < len(self.rows) else ""
        words = _VALUE.findall(text)
        if len(words) < 4 or len(text.rstrip()) == self.indent + 4 * _FIELD_WIDTH:  # Blank fields keep their columns.
            words = [text[self.indent + _FIELD_WIDTH * at :][:_FIELD_WIDTH] for at in range(4)]
        value = to_number(words[place]) if len(words[place]) >= 12 else None
        if value is None or not low <= value <= high:
            raise fault(
                self.path,
                self.line + row,
                f"value {place + 1} of {self.name}'s ephemeris is missing or out of range. The file may be truncated.",
            )
        return value


def is_navigation(head: str) -> bool:
    return bool(re.search(r"^.{20}[NGEC].{39}RINEX VERSION", head, re.MULTILINE | re.IGNORECASE))


def read_navigation(path: Path, text: str, request: OrbitRequest) -> Orbits:
    found: dict[bool, list[tuple[str, NDArray[np.void], bool, float]]] = {False: [], True: []}
    for record in _records(read_header(path, text)):
        letter = record.name[0]
        if letter in "GRECJ" and request.system in (None, letter):
            orbit, health = (
                (_state(record), record.value(1, 3)) if letter == "R" else (_elements(record), record.value(6, 1))
            )
            if letter == "J":  # Its lowest bit speaks of the L6 signal alone.
                health //= 2
            found[letter == "R"].append((record.name, orbit, health == 0 or request.use_unhealthy, record.value(1, 0)))
    sources = [
        Ephemerides(*map(np.array, zip(*rows, strict=True))) for rows in found.values() if any(row[2] for row in rows)
    ]
    if not sources:
        raise fault(path, None, "has no healthy ephemeris of the system asked for. Use another file.")
    return Fleet(list(sources))


def read_group_delays_s(path: Path, text: str) -> dict[str, float]:
    """Each GPS satellite's T_GD."""
    return {
        record.name: record.value(6, 2, -1e-6, 1e-6)
        for record in _records(read_header(path, text))
        if record.name[0] == "G"
    }


def _records(header: Header) -> Iterator[_Record]:
    version, path = header.version(), header.path
    letter = {"G": "R", "E": "E", "C": "C"}.get(header.first("RINEX VERSION")[1][20:21].upper(), "G")
    name_width = 2 if version < 3 else 3
    record, wanted = None, True
    for line, text in enumerate(header.lines[header.end :], header.end + 1):
        if text[:name_width].strip():
            if record:
                yield record
            record = None
            if text.startswith(">"):
                wanted = text.split()[1:2] == ["EPH"] and text.split()[-1] in _KINDS_READ
            elif wanted:
                if (name := sat_name(text[:name_width], letter)) is None:
                    raise fault(path, line, f"{quoted(text)} does not begin an ephemeris. Correct the line.")
                clock_epoch_s = time_stamp_s(path, line, text[name_width : name_width + 20])
                record = _Record(path, line, name, clock_epoch_s, [text], name_width + 1)
        elif record and text.strip():
            record.rows.append(text)
    if record:
        yield record


def _elements(record: _Record) -> NDArray[np.void]:
    values = {name: record.value(*place) for name, place in _PLACES.items()}
    record.value(*_PLACES["eccentricity"], *ECCENTRICITY_RANGE)
    second, axis_m = record.value(3, 0, 0, WEEK_S), record.value(2, 3, *SQRT_AXIS_RANGE) ** 2
    # The clock's epoch gives the week, which files count in several ways.
    epoch_s = record.clock_epoch_s + (second - record.clock_epoch_s + WEEK_S / 2) % WEEK_S - WEEK_S / 2
    is_beidou = record.name[0] == "C"
    values["node_rad"] -= (_BEIDOU_EARTH_RATE_RAD_S if is_beidou else EARTH_RATE_RAD_S) * second
    if record.name[0] in "EC":  # They use a newer value of GM.
        values["extra_motion_rad_s"] += (math.sqrt(GM_M3_S2) - math.sqrt(EARTH_GM_M3_S2)) / axis_m**1.5
    return elements(epoch_s=epoch_s + _BEIDOU_LAG_S * is_beidou, semi_major_axis_m=axis_m, **values)


def _state(record: _Record) -> NDArray[np.void]:
    state = [1e3 * record.value(row, place, -1e5, 1e5) for place in (0, 1) for row in (1, 2, 3)]
    if math.hypot(*state[:3]) < 1e7:
        raise fault(record.path, record.line, f"{record.name}'s position is no orbit. Remove the record.")
    return np.array((record.clock_epoch_s + leap_seconds(record.clock_epoch_s), state), STATE)
