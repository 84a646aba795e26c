"""u-blox's UBX packets.

A frame has no stamp. Its second follows from the last packet that had one, from the frame before
it, and from its preamble's phase.
"""

import math
import re
import struct
from collections import Counter
from collections.abc import Iterator

import numpy as np

from svsim.geometry.gpstime import WEEK_S, calendar_seconds
from svsim.io.messages.frame import Frame, phase_error_s, words_as_digits
from svsim.replay.log import GEO_PRNS

# Each packet's class and number.
_RXM_RAW = b"\x02\x10"
_RXM_SFRB = b"\x02\x11"
_RXM_SFRBX = b"\x02\x13"
_RXM_RAWX = b"\x02\x15"
_NAV_SOL = b"\x01\x06"
_NAV_PVT = b"\x01\x07"
_NAV_TIMEGPS = b"\x01\x20"
# Those seven, and RXM-SFRBX only if it is of SBAS.
_SYNC = re.compile(rb"\xb5\x62(?=\x02[\x10\x11\x15]|\x02\x13..\x01|\x01[\x06\x07\x20])", re.DOTALL)

# The layout of the time of week and the week, and how many of the former's units make a second.
_CLOCKS = {
    _RXM_RAWX: ("<dH", 1),
    _RXM_RAW: ("<iH", 1000),
    _NAV_SOL: ("<I4xH", 1000),
    _NAV_TIMEGPS: ("<I4xH", 1000),
}
_PREAMBLE_CYCLE_S = 3
_LONGEST_WITHOUT_CLOCK_S = 60


class NoClockError(Exception):
    """There are frames, but no packet tells the time."""


def ubx_frames(content: bytes) -> list[Frame]:
    frames, next_clocks_s = _stamped_by_clocks(content)
    frames = _one_a_second(frames, next_clocks_s)
    return _without_doubtful(frames, next_clocks_s)


def _packets(content: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The class and number, and the payload, of each that passes its checksum."""
    for sync in _SYNC.finditer(content):
        start = sync.end()
        payload_length = int.from_bytes(content[start + 2 : start + 4], "little")
        end = start + 4 + payload_length
        checked = content[start:end]
        checksum = content[end : end + 2]
        if len(checksum) == 2 and checksum == _checksum(checked):
            yield checked[:2], checked[4:]


def _checksum(content: bytes) -> bytes:
    """Fletcher's: the sum of the bytes, and the sum of those sums."""
    sums = np.frombuffer(content, np.uint8).cumsum(dtype=np.uint8)
    return bytes([sums[-1], sums.sum(dtype=np.uint8)])


def _frame(kind: bytes, payload: bytes, time_s: float) -> Frame | None:
    if kind == _RXM_SFRBX and len(payload) >= 40:
        _, prn, signal = payload[:3]
        return Frame(prn, time_s, words_as_digits(payload, 8), band="L5" if signal else "L1")
    if kind == _RXM_SFRB and len(payload) >= 34 and payload[1] in GEO_PRNS:
        digits = words_as_digits(payload, 2)
        last_word = (int(digits[56:], 16) << 6) & 0xFFFFFFFF  # It is written flush right.
        return Frame(payload[1], time_s, f"{digits[:56]}{last_word:08x}", band="L1")
    return None


def _clock_s(kind: bytes, payload: bytes) -> float | None:
    if kind == _NAV_PVT:
        return _dated_clock_s(payload)
    if kind not in _CLOCKS:
        return None
    layout, units_per_s = _CLOCKS[kind]
    if len(payload) < struct.calcsize(layout):
        return None
    time_of_week, week = struct.unpack_from(layout, payload)
    time_of_week_s = time_of_week / units_per_s
    if 0 < week < 10000 and 0 <= time_of_week_s <= WEEK_S:
        return week * WEEK_S + time_of_week_s
    return None


def _dated_clock_s(payload: bytes) -> float | None:
    """NAV-PVT has a date in place of the week."""
    has_valid_date = len(payload) >= 12 and payload[11] & 1
    if not has_valid_date:
        return None
    time_of_week_ms, year, month, day, hour = struct.unpack_from("<IHBBB", payload)
    near_s = calendar_seconds(year, month, day, hour)
    if not near_s:
        return None
    time_of_week_s = time_of_week_ms / 1000
    week = round((near_s - time_of_week_s) / WEEK_S)
    return week * WEEK_S + time_of_week_s


def _stamped_by_clocks(content: bytes) -> tuple[list[Frame], list[float]]:
    """Each frame with the time of the clock before it, and the time of the one after it or NaN."""
    frames: list[Frame] = []
    next_clocks_s: list[float] = []
    now_s = math.nan
    for kind, payload in _packets(content):
        if frame := _frame(kind, payload, now_s):
            frames.append(frame)
        elif clock_s := _clock_s(kind, payload):
            is_first_clock = math.isnan(now_s)
            now_s = float(round(clock_s))
            if is_first_clock:
                frames = _counted_back(frames, now_s)
            next_clocks_s += [now_s] * (len(frames) - len(next_clocks_s))
    if frames and math.isnan(now_s):
        raise NoClockError
    next_clocks_s += [math.nan] * (len(frames) - len(next_clocks_s))
    return frames, next_clocks_s


def _counted_back(frames: list[Frame], clock_s: float) -> list[Frame]:
    """The frames before the first clock, one a second up to it."""
    still_to_come = Counter(frame.channel for frame in frames)
    stamped = []
    for frame in frames:
        stamped.append(frame.stamped(clock_s - still_to_come[frame.channel]))
        still_to_come[frame.channel] -= 1
    return stamped


def _one_a_second(frames: list[Frame], next_clocks_s: list[float]) -> list[Frame]:
    """Where clocks are rarer than frames, a frame follows the one before, up to its next clock."""
    latest: dict[tuple[int, str], Frame] = {}
    spread = []
    for frame, next_clock_s in zip(frames, next_clocks_s, strict=True):
        frame = frame.stamped(frame.time_s + (phase_error_s(frame) or 0))
        previous = latest.get(frame.channel)
        if previous and _is_stuck_behind(frame, previous):
            later_s = _first_second_after(previous.time_s, frame)
            passes_next_clock = later_s > next_clock_s + 1
            if not passes_next_clock:
                frame = frame.stamped(later_s)
        latest[frame.channel] = frame
        spread.append(frame)
    return spread


def _is_stuck_behind(frame: Frame, previous: Frame) -> bool:
    """Whether it is a new message, whose stamp is no later than that of the one before."""
    lag_s = previous.time_s - frame.time_s
    return 0 <= lag_s < _LONGEST_WITHOUT_CLOCK_S and frame.digits != previous.digits


def _first_second_after(time_s: float, frame: Frame) -> float:
    """Of the next three seconds, the one that fits the frame's preamble, or else the first."""
    middle_s = time_s + 2
    error_s = phase_error_s(frame.stamped(middle_s))
    return time_s + 1 if error_s is None else middle_s + error_s


def _without_doubtful(frames: list[Frame], next_clocks_s: list[float]) -> list[Frame]:
    """Without those that could as well be a cycle later, or that share the next one's second."""
    following_s: dict[tuple[int, str], float] = {}
    kept = []
    for frame, next_clock_s in zip(reversed(frames), reversed(next_clocks_s), strict=True):
        next_frame_s = following_s.get(frame.channel, math.inf)
        cycle_later_s = frame.time_s + _PREAMBLE_CYCLE_S
        could_be_later = cycle_later_s <= next_clock_s and cycle_later_s < next_frame_s
        if not could_be_later and frame.time_s != next_frame_s:
            following_s[frame.channel] = frame.time_s
            kept.append(frame)
    return kept[::-1]
