"""The UBX packets that tell the time, and how far each may be believed."""

import math
import struct
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from svsim.geometry.gpstime import WEEK_S, calendar_seconds

# Each packet's class and number.
_RXM_RAW = b"\x02\x10"
_RXM_RAWX = b"\x02\x15"
_NAV_SOL = b"\x01\x06"
_NAV_PVT = b"\x01\x07"
_NAV_TIMEGPS = b"\x01\x20"

# The layout of the time of week and the week, and how many of the former's units make a second.
_UNFLAGGED = {_RXM_RAWX: ("<dH", 1), _RXM_RAW: ("<iH", 1000)}
# The bits of the byte of flags that vouch for the time of week, and for the week or the date.
_VALID_BITS = {_NAV_SOL: (0x08, 0x04), _NAV_TIMEGPS: (0x01, 0x02), _NAV_PVT: (0x02, 0x01)}
_FLAGS_BYTE = 11
_LAST_WEEK = 9999
# Clocks this near each other are taken to run on the same knowledge.
_NEAR_S = 60


class Reading(NamedTuple):
    """What a packet says of the time."""

    source: bytes
    week: int
    time_of_week_s: float
    has_second: bool
    has_week: bool

    @property
    def time_s(self) -> float:
        return self.week * WEEK_S + self.time_of_week_s

    @property
    def is_valid(self) -> bool:
        return self.has_second and self.has_week


def clock_reading(kind: bytes, payload: bytes) -> Reading | None:
    """None for a packet that is no clock."""
    if kind in _UNFLAGGED and len(payload) >= struct.calcsize(_UNFLAGGED[kind][0]):
        layout, units_per_s = _UNFLAGGED[kind]
        time_of_week, week = struct.unpack_from(layout, payload)
        time_of_week_s = time_of_week / units_per_s
        has_second = has_week = True
    elif kind in _VALID_BITS and len(payload) > _FLAGS_BYTE:
        time_of_week_ms, week = struct.unpack_from("<I4xH", payload)
        time_of_week_s = time_of_week_ms / 1000
        if kind == _NAV_PVT:
            week = _week_of_date(payload, time_of_week_s)
        has_second, has_week = (bool(payload[_FLAGS_BYTE] & bit) for bit in _VALID_BITS[kind])
    else:
        return None
    if not 0 <= time_of_week_s <= WEEK_S:
        return Reading(kind, week=0, time_of_week_s=0, has_second=False, has_week=False)
    return Reading(kind, week, time_of_week_s, has_second, has_week and 0 < week <= _LAST_WEEK)


def _week_of_date(payload: bytes, time_of_week_s: float) -> int:
    """NAV-PVT has a date in place of the week. 0 if it is none."""
    near_s = calendar_seconds(*struct.unpack_from("<4xHBBB", payload))
    return round((near_s - time_of_week_s) / WEEK_S) if near_s else 0


def sure_times_s(readings: Sequence[Reading]) -> list[float]:
    """Of a log's clocks, in order. NaN where the time is not known.

    A clock that lacks only its week takes that of the next, if it runs on into it.
    """
    times_s = []
    next_s = math.nan
    for reading in reversed(_with_flags_shared(readings)):
        lead_s = (next_s - reading.time_of_week_s + 1) % WEEK_S - 1
        if reading.is_valid:
            time_s = next_s = reading.time_s
        elif reading.has_second and lead_s < _NEAR_S:
            week = round((next_s - reading.time_of_week_s) / WEEK_S)
            time_s = next_s = week * WEEK_S + reading.time_of_week_s
        else:
            time_s = math.nan
        times_s.append(time_s)
    return times_s[::-1]


def _with_flags_shared(readings: Sequence[Reading]) -> list[Reading]:
    """Measurements have no flags. They take those of an invalid clock that tells their time."""
    flagged = [reading for reading in readings if reading.source in _VALID_BITS]
    invalid = [reading for reading in flagged if not reading.is_valid]
    invalid.sort(key=lambda reading: reading.time_s)
    invalid_s = [reading.time_s for reading in invalid]
    shared = []
    for reading in readings:
        first = bisect_left(invalid_s, reading.time_s - _NEAR_S)
        is_near = first < len(invalid) and invalid_s[first] <= reading.time_s + _NEAR_S
        if is_near and reading.source in _UNFLAGGED:
            has_second = reading.has_second and invalid[first].has_second
            reading = reading._replace(has_second=has_second, has_week=False)
        shared.append(reading)
    return shared
