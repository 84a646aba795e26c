"""NovAtel's logs of raw SBAS frames, in binary and in ASCII."""

import re
import struct
import zlib
from collections import Counter
from collections.abc import Iterator

from svsim.geometry.gpstime import WEEK_S
from svsim.io.messages.frame import FAILED_CRC, NO_TIME, Frame

# RAWWAASFRAME and RAWSBASFRAME (287 and 973) tell the type. RAWSBASFRAME2 (2185) tells the band.
_SYNC = re.compile(rb"\xaa\x44\x12(?=.(?:\x1f\x01|\xcd\x03|\x89\x08))", re.DOTALL)
_LOG_WITH_BAND = 2185
_HEADER = struct.Struct("<3xBH2xH3xBHI")
_SHORTEST_HEADER = 28
_BODY_WITH_TYPE = struct.Struct("<4xII29s")
_BODY_WITH_BAND = struct.Struct("<I4xB7x29s")
_CRC_BYTES = 4
_BANDS = {1: "L1", 2: "L5"}

_ASCII_START = re.compile(rb"#RAW(?:WAASFRAME|SBASFRAME2?)A")
_ASCII_LINE = re.compile(
    rb"""
    \#(?P<checked>
        \w+ (?:,[\w.]*){3} ,(?P<status>\w+) ,(?P<week>\d{1,5}) ,(?P<second>\d{1,6}\.?\d*) [\w,]* ;
        (?: -?\d+ ,(?P<prn>\d{1,3}) ,(?P<type>\d{1,3})
          | (?P<prn_with_band>\d{1,3}) ,\d+ ,(?P<signal>\d{1,3}) (?:,\d+){3} )
        ,(?P<digits>[0-9a-fA-F]{58}) (?:,\d+)?
    ) \*(?P<crc>[0-9a-fA-F]{8})
    """,
    re.VERBOSE,
)

# The time statuses under which the second is right. The others are unknown, approximate, still
# on the way to coarse, or from an outside source of unknown accuracy.
_SURE_STATUSES = {
    b"COARSE": 100,
    b"COARSESTEERING": 120,
    b"FREEWHEELING": 130,
    b"FINEADJUSTING": 140,
    b"FINE": 160,
    b"FINEBACKUPSTEERING": 170,
    b"FINESTEERING": 180,
    b"SATTIME": 200,
    b"EXACT": 240,
}


def novatel_frames(content: bytes, rejected: Counter[str]) -> list[Frame]:
    """Both forms may be in one file."""
    return [*_binary_frames(content, rejected), *_ascii_frames(content, rejected)]


def _binary_frames(content: bytes, rejected: Counter[str]) -> Iterator[Frame]:
    for sync in _SYNC.finditer(content):
        start = sync.start()
        if len(content) - start < _SHORTEST_HEADER:
            break
        header = _HEADER.unpack_from(content, start)
        header_length, log_number, body_length, status, week, tow_ms = header
        layout = _BODY_WITH_BAND if log_number == _LOG_WITH_BAND else _BODY_WITH_TYPE
        if header_length < _SHORTEST_HEADER or body_length < layout.size:
            continue
        length = header_length + body_length + _CRC_BYTES
        packet = content[start : start + length]
        if len(packet) < length or _crc(packet) != 0:
            continue

        time_s = _last_bit_s(status in _SURE_STATUSES.values(), week, tow_ms / 1000)
        if time_s is None:
            rejected[NO_TIME] += 1
        elif log_number == _LOG_WITH_BAND:
            prn, signal, bits = layout.unpack_from(packet, header_length)
            yield Frame(prn, time_s, _digits(bits), band=_BANDS.get(signal, "other"))
        else:
            prn, kind, bits = layout.unpack_from(packet, header_length)
            yield Frame(prn, time_s, _digits(bits), kind=kind)


def _ascii_frames(content: bytes, rejected: Counter[str]) -> Iterator[Frame]:
    for start in _ASCII_START.finditer(content):
        line = _ASCII_LINE.match(content, start.start())
        if not line or _crc(line["checked"]) != int(line["crc"], 16):
            rejected[FAILED_CRC] += 1
            continue

        is_sure = line["status"] in _SURE_STATUSES
        time_s = _last_bit_s(is_sure, int(line["week"]), float(line["second"]))
        digits = _digits(bytes.fromhex(line["digits"].decode()))
        if time_s is None:
            rejected[NO_TIME] += 1
        elif line["signal"]:
            band = _BANDS.get(int(line["signal"]), "other")
            yield Frame(int(line["prn_with_band"]), time_s, digits, band=band)
        else:
            yield Frame(int(line["prn"]), time_s, digits, kind=int(line["type"]))


def _crc(content: bytes) -> int:
    """The usual CRC-32, without its inversions at the start and at the end."""
    return zlib.crc32(content, 0xFFFFFFFF) ^ 0xFFFFFFFF


def _last_bit_s(is_sure: bool, week: int, time_of_week_s: float) -> float | None:
    """NovAtel stamps the first bit."""
    if not is_sure or week == 0 or time_of_week_s > WEEK_S:
        return None
    return float(week * WEEK_S + round(time_of_week_s) + 1)


def _digits(bits: bytes) -> str:
    """What follows the content in its last byte is no part of a CRC."""
    return f"{bits[:-1].hex()}{bits[-1] & 0xC0:02x}"
