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

from svsim.errors import some
from svsim.geometry.frames import EARTH_GM_M3_S2, EARTH_RATE_RAD_S
from svsim.geometry.gpstime import WEEK_S, leap_seconds
from svsim.geometry.kepler import elements
from svsim.geometry.state_vectors import GM_M3_S2, STATE
from svsim.io.faults import fault, quoted, sound
from svsim.io.orbits.common import ECCENTRICITY_RANGE, SQRT_AXIS_RANGE, OrbitRequest, Record
from svsim.io.rinex import groups, read_headers, sat_name, time_stamp_s
from svsim.io.text import to_number
from svsim.remarks import warn

# Fields are 19 columns wide and may touch; an exponent ends where the next sign or blank begins.
_VALUE = re.compile(r"[-+]?\d*\.\d+(?:[DdEe][-+]?\d+)?", re.ASCII)
_FIELD_WIDTH = 19
_OLDER_MESSAGES, _NEWER_MESSAGES = (
    ("", "LNAV", "INAV", "FNAV", "D1", "D2"),
    ("CNAV", "CNV1", "CNV2", "CNV3"),
)
# Where a system's message has its health other than usual: the line, the place, and the bits that count.
# The lower bits of CNAV speak of L2 and L5, which GPS flags while they are on trial. QZSS's lowest speaks of L6.
_HEALTH = {
    "GCNAV": (6, 1, 4), "JCNAV": (6, 1, 4), "J": (6, 1, -2), "JLNAV": (6, 1, -2),
    "CCNV1": (8, 1, -1), "CCNV2": (8, 1, -1), "CCNV3": (7, 1, -1),
}  # fmt: skip
_BEIDOU_LAG_S, _BEIDOU_EARTH_RATE_RAD_S = 14.0, 7.292115e-5
# Each element's line in a record, and its place on that line.
_PLACES = {
    "crs_m": (1, 1), "extra_motion_rad_s": (1, 2), "mean_anomaly_rad": (1, 3), "cuc_rad": (2, 0),
    "eccentricity": (2, 1), "cus_rad": (2, 2), "cic_rad": (3, 1), "node_rad": (3, 2), "cis_rad": (3, 3),
    "inclination_rad": (4, 0), "crc_m": (4, 1), "perigee_rad": (4, 2), "node_rate_rad_s": (4, 3),
    "inclination_rate_rad_s": (5, 0),
}  # fmt: skip


class _Lines(NamedTuple):
    """One ephemeris as it is written."""

    path: Path
    rows: list[tuple[int, str]]
    message: str
    name: str
    indent: int

    @property
    def clock_epoch_s(self) -> float:
        line, text = self.rows[0]
        return time_stamp_s(self.path, line, text[self.indent - 1 : self.indent + 19])

    def value(self, row: int, place: int, low: float = -1e9, high: float = 1e9) -> float:
        line, text = self.rows[row] if row < len(self.rows) else (self.rows[-1][0], "")
        words = _words(text.rstrip(), self.indent)
        value = to_number(words[place]) if place < len(words) and len(words[place]) >= 12 else None
        if value is None or not low <= value <= high:
            raise fault(
                self.path,
                line,
                f"value {place + 1} of {self.name}'s ephemeris is missing or out of range. The file may be truncated.",
            )
        return value


@lru_cache(maxsize=16)
def _words(text: str, indent: int) -> list[str]:
    """Blank fields keep their columns. A line that is out of its columns has its values in order."""
    fields = [text[at : at + _FIELD_WIDTH] for at in range(indent, len(text), _FIELD_WIDTH)]
    if not (len(text) - indent) % _FIELD_WIDTH and all(
        not own.strip() or to_number(own) is not None for own in fields
    ):
        return fields
    return [word if re.search(r"[DdEe][-+]\d\d", word) else "" for word in _VALUE.findall(text)]


def is_navigation(head: str) -> bool:
    return bool(re.search(r"^.{20}[NGEC].{39}RINEX VERSION", head, re.MULTILINE | re.IGNORECASE))


def read_navigation(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    wanted = [own for own in _ephemerides(path, text) if own.name == "?" or request.wants(own.name)]
    if unread := Counter(
        own.message
        for own in wanted
        if own.message not in (*_OLDER_MESSAGES, *_NEWER_MESSAGES, "FDMA")
    ):
        warn(
            f"{path.name}: skipped {unread.total():,} records of messages that svsim does not read ({some(unread)})."
        )
    return sound(_record, (own for own in wanted if own.message not in unread), "ephemerides")


def read_group_delays_s(path: Path, text: str) -> dict[str, float]:
    """Each GPS satellite's T_GD."""
    of_gps = (
        own
        for own in _ephemerides(path, text)
        if own.name[0] == "G" and own.message in ("", "LNAV", "CNAV")
    )
    return dict(sound(lambda own: (own.name, own.value(6, 2, -1e-6, 1e-6)), of_gps, "ephemerides"))


def _ephemerides(path: Path, text: str) -> Iterator[_Lines]:
    for header in read_headers(path, text):
        version, opening = header.version(), header.first("RINEX VERSION")[1].upper()
        letter = {"G": "R", "E": "E", "C": "C"}.get(
            opening[20:21], "J" if opening[40:41] == "J" else "G"
        )
        kind = ["", "EPH", "", ""]
        for rows in groups(
            (own for own in header.body if own[1].strip()), lambda line: line[:2].strip()
        ):
            first = rows[0][1]
            if first.startswith(">"):
                kind = [*first.split(), "", "", ""]
            elif kind[1] == "EPH":
                width = 2 if version < 3 and not first[0].isalpha() else 3
                yield _Lines(path, rows, kind[3], sat_name(first[:width], letter) or "?", width + 1)


def _record(lines: _Lines) -> Record:
    letter, message = lines.name[0], lines.message
    if letter == "?":
        raise fault(
            lines.path, lines.rows[0][0], f"{quoted(lines.rows[0][1])} does not begin an ephemeris."
        )
    if letter == "R":
        state = _state(lines)
        return Record("state", lines.name, float(state["epoch_s"]), state, lines.value(1, 3) == 0)
    if (
        message in _OLDER_MESSAGES and len(lines.rows) != 8
    ):  # With one lost, the others would be read as their neighbours.
        raise fault(
            lines.path,
            lines.rows[0][0],
            f"{lines.name}'s ephemeris has {len(lines.rows)} lines. The file may be truncated.",
        )
    row, place, bits = _HEALTH.get(letter + message, (6, 1, -1))
    healthy = not int(lines.value(row, place)) & bits
    if letter == "E":  # A negative accuracy stands for "no prediction available".
        healthy, message = (
            healthy and lines.value(6, 0) >= 0,
            "FNAV" if int(lines.value(5, 1)) & 2 else "INAV",
        )
    orbit, is_newer = _elements(lines), message in _NEWER_MESSAGES
    issue = math.nan if is_newer else lines.value(1, 0)
    return Record(
        "ephemeris",
        lines.name,
        float(orbit["epoch_s"]),
        orbit,
        healthy,
        issue,
        message if is_newer or letter == "E" else "",
    )


def _elements(record: _Lines) -> NDArray[np.void]:
    values = {name: record.value(*place) for name, place in _PLACES.items()}
    record.value(*_PLACES["eccentricity"], *ECCENTRICITY_RANGE)
    second, axis_m = record.value(3, 0, 0, WEEK_S), record.value(2, 3, *SQRT_AXIS_RANGE) ** 2
    if (
        record.message in _NEWER_MESSAGES
    ):  # Their orbit and clock share one epoch, and this field may hold another time.
        second = record.clock_epoch_s % WEEK_S
    # The clock's epoch gives the week, which files count in several ways.
    epoch_s = (
        record.clock_epoch_s + (second - record.clock_epoch_s + WEEK_S / 2) % WEEK_S - WEEK_S / 2
    )
    is_beidou = record.name[0] == "C"
    values["node_rad"] -= (_BEIDOU_EARTH_RATE_RAD_S if is_beidou else EARTH_RATE_RAD_S) * second
    if record.name[0] in "EC":  # They use a newer value of GM.
        values["extra_motion_rad_s"] += (
            math.sqrt(GM_M3_S2) - math.sqrt(EARTH_GM_M3_S2)
        ) / axis_m**1.5
    return elements(epoch_s=epoch_s + _BEIDOU_LAG_S * is_beidou, semi_major_axis_m=axis_m, **values)


def _state(record: _Lines) -> NDArray[np.void]:
    state = [1e3 * record.value(row, place, -1e5, 1e5) for place in (0, 1) for row in (1, 2, 3)]
    # These orbits are circles. Some receivers write a row of the record before, which makes them climb or fall.
    radius_m = math.hypot(*state[:3])
    if radius_m < 1e7 or abs(np.dot(state[:3], state[3:])) > 100 * radius_m:
        raise fault(
            record.path,
            record.rows[0][0],
            f"{record.name}'s position is no orbit. Remove the record.",
        )
    return np.array((record.clock_epoch_s + leap_seconds(record.clock_epoch_s), state), STATE)
