"""Logs straight from a receiver: u-blox's UBX, Septentrio's SBF and NovAtel's binary.

Only the few packets that matter are looked for, and each is checked. So whatever lies between them, such as NMEA or
half a packet, costs no time and does no harm.
"""

import binascii
import math
import re
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from svsim.geometry.gpstime import WEEK_S, calendar_seconds
from svsim.io.faults import fault
from svsim.io.messages.frame import Frame, in_phase, phase_error_s

_UBX = re.compile(rb"\xb5\x62(?=\x02[\x10\x11\x15]|\x02\x13..\x01|\x01[\x06\x07\x20])", re.DOTALL)
_SBF = re.compile(rb"\$@(?=..[\xb4\xb5][\x0f\x2f\x4f\x6f\x8f\xaf\xcf\xef])", re.DOTALL)
_NOVATEL = re.compile(rb"\xaa\x44\x12(?=.(?:\x1f\x01|\xcd\x03|\x89\x08))", re.DOTALL)
_NOVATEL_BY_BAND, _NOVATEL_TIME_UNKNOWN = 2185, 20
_REMEDY = (
    "Log UBX-RXM-SFRBX with UBX-RXM-RAWX, SBF's GEORawL1 or GEORawL5, or NovAtel's RAWSBASFRAMEB."
)


def read_receiver_log(path: Path, content: bytes) -> list[Frame] | None:
    """None for a file that is no receiver's."""
    if content.isascii():
        return None
    frames = (
        _ubx(path, content) or in_phase(list(_sbf(content))) or in_phase(list(_novatel(content)))
    )
    if not frames and b"\0" in content and re.search(rb"\xb5\x62|\xaa\x44\x12|\$@", content):
        raise fault(path, None, f"this receiver's log holds no SBAS message. {_REMEDY}")
    return frames or None


def _words(content: bytes, at: int) -> bytes:
    """Eight little-endian words, as bits in order."""
    return struct.pack(">8I", *struct.unpack_from("<8I", content, at))


def _sbf(content: bytes) -> Iterator[Frame]:
    for at in (found.start() for found in _SBF.finditer(content, 0, len(content) - 44)):
        crc, block, length, tow_ms, week, svid = struct.unpack_from("<HHHIHB", content, at + 2)
        if (
            52 <= length <= len(content) - at
            and binascii.crc_hqx(content[at + 4 : at + length], 0) == crc
            and tow_ms < 1000 * WEEK_S
            and week < 0xFFFF
        ):
            time_s = float(week * WEEK_S + round(tow_ms / 1000))
            yield Frame(
                svid - 57 if svid >= 198 else svid,
                time_s,
                _words(content, at + 20).hex(),
                "L5" if block & 1 else "L1",
            )


def _novatel(content: bytes) -> Iterator[Frame]:
    for at in (found.start() for found in _NOVATEL.finditer(content, 0, len(content) - 28)):
        header, number, length, status, week, tow_ms = struct.unpack_from(
            "<BH2xH3xBHI", content, at + 3
        )
        packet, body = content[at : at + header + length + 4], at + header
        whole = header >= 28 and length >= 41 and len(packet) == header + length + 4
        if (
            whole
            and zlib.crc32(packet, 0xFFFFFFFF) == 0xFFFFFFFF
            and status != _NOVATEL_TIME_UNKNOWN
            and week
        ):
            first, second, third = struct.unpack_from("<IIB", content, body)
            # Its stamp is that of the first bit.
            frame = Frame(
                second,
                float(week * WEEK_S + round(tow_ms / 1000) + 1),
                _without_crc(content[body + 12 : body + 41]),
                kind=third,
            )
            yield (
                frame._replace(prn=first, band="L5" if third == 2 else "L1", kind=-1)
                if number == _NOVATEL_BY_BAND
                else frame
            )


def _without_crc(bits: bytes) -> str:
    return f"{bits[:28].hex()}{bits[28] & 0xC0:02x}"


def _ubx_packets(content: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each one's class and number, and its payload."""
    for at in (found.start() for found in _UBX.finditer(content)):
        length = int.from_bytes(content[at + 4 : at + 6], "little")
        if len(packet := content[at + 2 : at + 8 + length]) == length + 6:
            sums = np.frombuffer(packet, np.uint8, length + 4).cumsum(dtype=np.uint8)
            if packet[-2:] == bytes([sums[-1], sums.sum(dtype=np.uint8)]):
                yield packet[:2], packet[4:-2]


def _ubx_time_s(kind: bytes, payload: bytes) -> float | None:
    if (
        kind == b"\x01\x07" and len(payload) >= 12 and payload[11] & 1
    ):  # NAV-PVT has a date in place of the week.
        tow_ms, *date = struct.unpack_from("<IHBBB", payload)
        near_s = calendar_seconds(*date)
        return near_s and tow_ms / 1000 + WEEK_S * round((near_s - tow_ms / 1000) / WEEK_S)
    layout, per_s = {
        b"\x02\x15": ("<dH", 1),
        b"\x02\x10": ("<iH", 1000),
        b"\x01\x06": ("<I4xH", 1000),
        b"\x01\x20": ("<I4xH", 1000),
    }.get(kind, ("", 0))
    if not per_s or len(payload) < struct.calcsize(layout):
        return None
    tow, week = struct.unpack_from(layout, payload)
    return week * WEEK_S + tow / per_s if 0 < week < 10000 and 0 <= tow / per_s <= WEEK_S else None


def _ubx(path: Path, content: bytes) -> list[Frame]:
    """A frame has no stamp. It follows the last packet that had one, the frame before it, and its preamble's phase."""
    frames: list[Frame] = []
    now_s, until_s = math.nan, list[float]()
    for kind, payload in _ubx_packets(content):
        if kind == b"\x02\x13" and len(payload) >= 40:
            frames.append(
                Frame(payload[1], now_s, _words(payload, 8).hex(), "L5" if payload[2] else "L1")
            )
        elif (
            kind == b"\x02\x11" and len(payload) >= 34 and 120 <= payload[1] <= 158
        ):  # The last word is flush right.
            last = struct.unpack_from("<I", payload, 30)[0] << 6 & 0xFFFFFFFF
            frames.append(
                Frame(payload[1], now_s, f"{_words(payload, 2)[:28].hex()}{last:08x}", "L1")
            )
        elif time_s := _ubx_time_s(kind, payload):
            earlier: Counter[tuple[int, str]] = Counter()
            for at in reversed(range(len(frames) if math.isnan(now_s) else 0)):
                earlier[frames[at].prn, frames[at].band] += 1
                frames[at] = frames[at]._replace(
                    time_s=float(round(time_s) - earlier[frames[at].prn, frames[at].band])
                )
            now_s = float(round(time_s))
            until_s += [now_s] * (len(frames) - len(until_s))
    if frames and math.isnan(now_s):
        raise fault(path, None, f"has SBAS messages but no time. {_REMEDY}")
    until_s += [math.nan] * (len(frames) - len(until_s))
    return list(_sure(list(_one_a_second(frames, until_s)), until_s))[::-1]


def _one_a_second(frames: list[Frame], until_s: list[float]) -> Iterator[Frame]:
    """Where clock packets are rarer than frames, a frame follows the one before it, up to its next clock."""
    last: dict[tuple[int, str], Frame] = {}
    for frame, clock_s in zip(frames, until_s, strict=True):
        frame = frame._replace(time_s=frame.time_s + (phase_error_s(frame) or 0))
        before = last.get((frame.prn, frame.band))
        if before and 0 <= before.time_s - frame.time_s < 60 and before.digits != frame.digits:
            later = frame._replace(time_s=before.time_s + 2)
            later_s = later.time_s + (-1 if (error_s := phase_error_s(later)) is None else error_s)
            frame = frame if later_s > clock_s + 1 else frame._replace(time_s=later_s)
        last[frame.prn, frame.band] = frame
        yield frame


def _sure(frames: list[Frame], until_s: list[float]) -> Iterator[Frame]:
    """Last first, without those that could as well be a cycle of preambles later, or share the next one's second."""
    following: dict[tuple[int, str], float] = {}
    for frame, clock_s in zip(reversed(frames), reversed(until_s), strict=True):
        next_s = following.get((frame.prn, frame.band), math.inf)
        if (
            not (frame.time_s + 3 <= clock_s and frame.time_s + 3 < next_s)
            and frame.time_s != next_s
        ):
            following[frame.prn, frame.band] = frame.time_s
            yield frame
