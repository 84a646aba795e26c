"""u-blox's UBX packets. A frame has no stamp, so it is timed by the clocks around it."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from svsim.io.messages.frame import NO_TIME, Frame, words_as_digits
from svsim.io.messages.ubx_clocks import Reading, clock_reading, sure_times_s
from svsim.io.messages.ubx_timing import Clock, stamped_frames
from svsim.replay.log import GEO_PRNS

# Each packet's class and number.
_RXM_SFRB = b"\x02\x11"
_RXM_SFRBX = b"\x02\x13"
# The five clocks, RXM-SFRB, and RXM-SFRBX only if it is of SBAS.
_SYNC = re.compile(rb"\xb5\x62(?=\x02[\x10\x11\x15]|\x02\x13..\x01|\x01[\x06\x07\x20])", re.DOTALL)
_KIND = slice(2, 4)
_PAYLOAD = slice(6, -2)
_NMEA = re.compile(rb"(?:\$[ -~]+\r?\n)+")


class _Entry(NamedTuple):
    """A frame or a clock, and the bytes of the log that hold it."""

    said: Frame | Reading
    start: int
    end: int


def ubx_frames(content: bytes, rejected: Counter[str]) -> list[Frame]:
    entries = list(_entries(content))
    readings = {
        number: entry.said
        for number, entry in enumerate(entries)
        if isinstance(entry.said, Reading)
    }
    clocks = {}
    for number, time_s in zip(readings, sure_times_s(list(readings.values())), strict=True):
        if not math.isnan(time_s):
            clocks[number] = Clock(readings[number].source, time_s)

    log: list[Frame | Clock] = []
    for number in _timed_part(content, entries, min(clocks), max(clocks)) if clocks else ():
        said = entries[number].said
        if isinstance(said, Frame):
            log.append(said)
        elif number in clocks:
            log.append(clocks[number])
    frames = stamped_frames(log) if log else []
    rejected[NO_TIME] += len(entries) - len(readings) - len(frames)
    return frames


def _entries(content: bytes) -> Iterator[_Entry]:
    for sync in _SYNC.finditer(content):
        packet = _packet_at(content, sync.start())
        kind = packet[_KIND]
        payload = packet[_PAYLOAD]
        said = _frame(kind, payload) or clock_reading(kind, payload)
        if said:
            yield _Entry(said, sync.start(), sync.start() + len(packet))


def _packet_at(content: bytes, start: int) -> bytes:
    """Empty unless one starts here, and passes its checksum."""
    length = 8 + int.from_bytes(content[start + 4 : start + 6], "little")
    packet = content[start : start + length]
    is_whole = packet.startswith(b"\xb5\x62") and len(packet) == length
    return packet if is_whole and packet[-2:] == _checksum(packet[2:-2]) else b""


def _checksum(content: bytes) -> bytes:
    """Fletcher's: the sum of the bytes, and the sum of those sums."""
    sums = np.frombuffer(content, np.uint8).cumsum(dtype=np.uint8)
    return bytes([sums[-1], sums.sum(dtype=np.uint8)])


def _frame(kind: bytes, payload: bytes) -> Frame | None:
    if kind == _RXM_SFRBX and len(payload) >= 40:
        _, prn, signal = payload[:3]
        return Frame(prn, math.nan, words_as_digits(payload, 8), band="L5" if signal else "L1")
    if kind == _RXM_SFRB and len(payload) >= 34 and payload[1] in GEO_PRNS:
        digits = words_as_digits(payload, 2)
        last_word = (int(digits[56:], 16) << 6) & 0xFFFFFFFF  # It is written flush right.
        return Frame(payload[1], math.nan, f"{digits[:56]}{last_word:08x}", band="L1")
    return None


def _timed_part(content: bytes, entries: list[_Entry], first: int, last: int) -> range:
    """From the first sure clock to the last, and the frames that adjoin them.

    No clock would show a hole out there. So they end at any broken packet or invalid clock.
    """
    while first > 0 and isinstance(entries[first - 1].said, Frame):
        if not _is_unbroken(content, entries[first - 1].end, entries[first].start):
            break
        first -= 1
    while last + 1 < len(entries) and isinstance(entries[last + 1].said, Frame):
        if not _is_unbroken(content, entries[last].end, entries[last + 1].start):
            break
        last += 1
    return range(first, last + 1)


def _is_unbroken(content: bytes, start: int, end: int) -> bool:
    """Whether these bytes are nothing but whole packets and NMEA sentences."""
    while start < end:
        sentences = _NMEA.match(content, start, end)
        whole = sentences[0] if sentences else _packet_at(content, start)
        if not whole:
            return False
        start += len(whole)
    return start == end
