"""RINEX navigation files of versions 2, 3 and 4: GPS, Galileo, BeiDou, QZSS and GLONASS."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.errors import InputError, some
from svsim.geometry.frames import EARTH_GM_M3_S2, EARTH_RATE_RAD_S
from svsim.geometry.gpstime import WEEK_S, leap_seconds
from svsim.geometry.kepler import elements
from svsim.geometry.state_vectors import GM_M3_S2, STATE
from svsim.io.faults import fault, parse_each, quoted
from svsim.io.orbits.common import ECCENTRICITY_RANGE, SQRT_AXIS_RANGE, OrbitRequest, Record
from svsim.io.rinex import Header, groups, read_headers, sat_name, time_stamp_s
from svsim.io.text import Line, to_number
from svsim.remarks import warn

# Fields are 19 columns wide and may touch; an exponent ends where the next sign or blank begins.
_FIELD_WIDTH = 19
_VALUE = re.compile(r"[-+]?\d*\.\d+(?:[DdEe][-+]?\d+)?", re.ASCII)
_WHOLE_EXPONENT = re.compile(r"[DdEe][-+]\d\d")
_SHORTEST_VALUE = 12

_OLDER_MESSAGES = ("", "LNAV", "INAV", "FNAV", "D1", "D2")
_NEWER_MESSAGES = ("CNAV", "CNV1", "CNV2", "CNV3")
_KNOWN_MESSAGES = (*_OLDER_MESSAGES, *_NEWER_MESSAGES, "FDMA")
_LINES_OF_OLDER_MESSAGES = 8
_UNKNOWN_SAT = "?"

_BEIDOU_LAG_S = 14.0
_BEIDOU_EARTH_RATE_RAD_S = 7.292115e-5

# A value is found by its line in the record and its place on that line, both counted from zero.
_Place = tuple[int, int]
_ELEMENTS = {
    "crs_m": (1, 1),
    "extra_motion_rad_s": (1, 2),
    "mean_anomaly_rad": (1, 3),
    "cuc_rad": (2, 0),
    "eccentricity": (2, 1),
    "cus_rad": (2, 2),
    "cic_rad": (3, 1),
    "node_rad": (3, 2),
    "cis_rad": (3, 3),
    "inclination_rad": (4, 0),
    "crc_m": (4, 1),
    "perigee_rad": (4, 2),
    "node_rate_rad_s": (4, 3),
    "inclination_rate_rad_s": (5, 0),
}
_ISSUE = (1, 0)
_SQRT_AXIS = (2, 3)
_SECOND_OF_WEEK = (3, 0)
_GALILEO_SOURCES = (5, 1)
_ACCURACY = (6, 0)
_HEALTH = (6, 1)
_GROUP_DELAY = (6, 2)
_GLONASS_HEALTH = (1, 3)

_FNAV_SOURCE_BIT = 0b10
_ALL_BITS = ~0
# Where a system's message has its health other than usual, and the bits that count.
_UNUSUAL_HEALTH = {
    # The lower bits speak of L2 and L5, which GPS flags while they are on trial.
    ("G", "CNAV"): (_HEALTH, 0b100),
    ("J", "CNAV"): (_HEALTH, 0b100),
    # The lowest speaks of L6.
    ("J", ""): (_HEALTH, ~1),
    ("J", "LNAV"): (_HEALTH, ~1),
    ("C", "CNV1"): ((8, 1), _ALL_BITS),
    ("C", "CNV2"): ((8, 1), _ALL_BITS),
    ("C", "CNV3"): ((7, 1), _ALL_BITS),
}


class _Ephemeris(NamedTuple):
    """As it is written."""

    path: Path
    lines: list[Line]
    message: str
    name: str
    indent: int

    @property
    def system(self) -> str:
        return self.name[0]

    def clock_epoch_s(self) -> float:
        opening = self.lines[0]
        stamp = opening.text[self.indent - 1 : self.indent + _FIELD_WIDTH]
        return time_stamp_s(self.path, opening.number, stamp)

    def value(self, place: _Place, low: float = -1e9, high: float = 1e9) -> float:
        row, column = place
        value = None
        if row < len(self.lines):
            fields = _fields(self.lines[row].text, self.indent)
            if column < len(fields) and len(fields[column]) >= _SHORTEST_VALUE:
                value = to_number(fields[column])
        if value is None or not low <= value <= high:
            raise self.fault(
                f"value {column + 1} of {self.name}'s ephemeris is missing or out of range. "
                "The file may be truncated.",
                row=min(row, len(self.lines) - 1),
            )
        return value

    def fault(self, message: str, row: int = 0) -> InputError:
        return fault(self.path, self.lines[row].number, message)


@lru_cache(maxsize=16)
def _fields(text: str, indent: int) -> list[str]:
    """Blank fields keep their columns. A line that is out of its columns has its values in turn."""
    text = text.rstrip()
    starts = range(indent, len(text), _FIELD_WIDTH)
    fields = [text[start : start + _FIELD_WIDTH] for start in starts]
    ends_with_a_field = (len(text) - indent) % _FIELD_WIDTH == 0
    are_numbers = all(to_number(field) is not None for field in fields if field.strip())
    if ends_with_a_field and are_numbers:
        return fields
    return [word if _WHOLE_EXPONENT.search(word) else "" for word in _VALUE.findall(text)]


def is_navigation(head: str) -> bool:
    return bool(re.search(r"^.{20}[NGEC].{39}RINEX VERSION", head, re.MULTILINE | re.IGNORECASE))


def read_navigation(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    known = []
    unknown: Counter[str] = Counter()
    for ephemeris in _ephemerides(path, text):
        if ephemeris.name != _UNKNOWN_SAT and not request.wants(ephemeris.name):
            continue
        if ephemeris.message in _KNOWN_MESSAGES:
            known.append(ephemeris)
        else:
            unknown[ephemeris.message] += 1
    if unknown:
        warn(
            f"{path.name}: skipped {unknown.total():,} records of messages that svsim does not "
            f"read ({some(unknown)})."
        )
    return parse_each(_record, known, "ephemerides")


class GroupDelay(NamedTuple):
    sat: str
    epoch_s: float
    delay_s: float


def read_group_delays(path: Path, text: str) -> list[GroupDelay]:
    """The T_GD of each GPS ephemeris."""

    def group_delay(ephemeris: _Ephemeris) -> GroupDelay:
        delay_s = ephemeris.value(_GROUP_DELAY, -1e-6, 1e-6)
        return GroupDelay(ephemeris.name, ephemeris.clock_epoch_s(), delay_s)

    of_gps = [
        ephemeris
        for ephemeris in _ephemerides(path, text)
        if ephemeris.system == "G" and ephemeris.message in ("", "LNAV", "CNAV")
    ]
    return parse_each(group_delay, of_gps, "ephemerides")


def _ephemerides(path: Path, text: str) -> Iterator[_Ephemeris]:
    for header in read_headers(path, text):
        is_version_2 = header.version() < 3
        letter = _system_of_file(header)
        record_type = "EPH"
        message = ""
        filled_lines = [line for line in header.body if line.text.strip()]
        for lines in groups(filled_lines, lambda text: text[:2].strip()):
            opening = lines[0].text
            if opening.startswith(">"):  # Version 4 announces each record, as in "> EPH G01 LNAV".
                _, record_type, _, message, *_ = [*opening.split(), "", "", ""]
            elif record_type == "EPH":
                name_width = 2 if is_version_2 and not opening[0].isalpha() else 3
                name = sat_name(opening[:name_width], letter) or _UNKNOWN_SAT
                yield _Ephemeris(path, lines, message=message, name=name, indent=name_width + 1)


def _system_of_file(header: Header) -> str:
    """Version 2 has a file for each system, and gives satellites by their numbers alone."""
    opening = header.first("RINEX VERSION").text.upper()
    file_type = opening[20:21]
    if file_type == "G":
        return "R"
    if file_type in ("E", "C"):
        return file_type
    return "J" if opening[40:41] == "J" else "G"


def _record(ephemeris: _Ephemeris) -> Record:
    if ephemeris.name == _UNKNOWN_SAT:
        raise ephemeris.fault(f"{quoted(ephemeris.lines[0].text)} does not begin an ephemeris.")
    if ephemeris.system == "R":
        return _glonass_record(ephemeris)
    return _keplerian_record(ephemeris)


def _keplerian_record(ephemeris: _Ephemeris) -> Record:
    line_count = len(ephemeris.lines)
    # With one line lost, the others would be read as their neighbours.
    if ephemeris.message in _OLDER_MESSAGES and line_count != _LINES_OF_OLDER_MESSAGES:
        raise ephemeris.fault(
            f"{ephemeris.name}'s ephemeris has {line_count} lines. The file may be truncated."
        )
    healthy = _is_healthy(ephemeris)
    message = _message(ephemeris)
    orbit = _elements(ephemeris)
    return Record(
        kind="ephemeris",
        name=ephemeris.name,
        epoch_s=float(orbit["epoch_s"]),
        orbit=orbit,
        healthy=healthy,
        issue=math.nan if message in _NEWER_MESSAGES else ephemeris.value(_ISSUE),
        message=message,
    )


def _is_healthy(ephemeris: _Ephemeris) -> bool:
    kind = (ephemeris.system, ephemeris.message)
    place, bits = _UNUSUAL_HEALTH.get(kind, (_HEALTH, _ALL_BITS))
    if int(ephemeris.value(place)) & bits:
        return False
    # Galileo's negative accuracy stands for "no prediction available".
    return ephemeris.system != "E" or ephemeris.value(_ACCURACY) >= 0


def _message(ephemeris: _Ephemeris) -> str:
    """By one name in every version of RINEX, of which only the fourth states it."""
    if ephemeris.system == "E":
        sources = int(ephemeris.value(_GALILEO_SOURCES))
        return "FNAV" if sources & _FNAV_SOURCE_BIT else "INAV"
    return ephemeris.message if ephemeris.message in _NEWER_MESSAGES else ""


def _elements(ephemeris: _Ephemeris) -> NDArray[np.void]:
    values = {name: ephemeris.value(place) for name, place in _ELEMENTS.items()}
    values["eccentricity"] = ephemeris.value(_ELEMENTS["eccentricity"], *ECCENTRICITY_RANGE)
    second = ephemeris.value(_SECOND_OF_WEEK, 0, WEEK_S)
    axis_m = ephemeris.value(_SQRT_AXIS, *SQRT_AXIS_RANGE) ** 2

    clock_epoch_s = ephemeris.clock_epoch_s()
    if ephemeris.message in _NEWER_MESSAGES:
        # Their orbit and clock share one epoch, and the field may hold another time.
        second = clock_epoch_s % WEEK_S
    # The clock's epoch gives the week, which files count in several ways.
    half_week_s = WEEK_S / 2
    epoch_s = clock_epoch_s + (second - clock_epoch_s + half_week_s) % WEEK_S - half_week_s

    earth_rate_rad_s = EARTH_RATE_RAD_S
    if ephemeris.system == "C":
        earth_rate_rad_s = _BEIDOU_EARTH_RATE_RAD_S
        epoch_s += _BEIDOU_LAG_S
    values["node_rad"] -= earth_rate_rad_s * second
    if ephemeris.system in ("E", "C"):  # They use a newer value of GM.
        sqrt_gm_change = math.sqrt(GM_M3_S2) - math.sqrt(EARTH_GM_M3_S2)
        values["extra_motion_rad_s"] += sqrt_gm_change / axis_m**1.5
    return elements(epoch_s=epoch_s, semi_major_axis_m=axis_m, **values)


def _glonass_record(ephemeris: _Ephemeris) -> Record:
    """Its lines 1 to 3 are for x, y and z. Each begins with a position and a velocity, in km."""
    position_m = [1e3 * ephemeris.value((row, 0), -1e5, 1e5) for row in (1, 2, 3)]
    velocity_m_s = [1e3 * ephemeris.value((row, 1), -1e5, 1e5) for row in (1, 2, 3)]
    radius_m = math.hypot(*position_m)
    # These orbits are circles. Some receivers write a row of the record before, which makes them
    # climb or fall by more than 100 m/s.
    climbs = abs(np.dot(position_m, velocity_m_s)) > 100 * radius_m
    if radius_m < 1e7 or climbs:
        raise ephemeris.fault(f"{ephemeris.name}'s position is no orbit. Remove the record.")
    utc_s = ephemeris.clock_epoch_s()
    epoch_s = float(utc_s + leap_seconds(utc_s))
    return Record(
        kind="state",
        name=ephemeris.name,
        epoch_s=epoch_s,
        orbit=np.array((epoch_s, position_m + velocity_m_s), STATE),
        healthy=ephemeris.value(_GLONASS_HEALTH) == 0,
    )
