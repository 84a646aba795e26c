"""NovAtel's binary logs of raw SBAS frames."""

import re
import struct
import zlib

from svsim.geometry.gpstime import WEEK_S
from svsim.io.messages.frame import Frame

# The logs' numbers are 287, 973 and 2185. The last tells the band, and the others the type.
_SYNC = re.compile(rb"\xaa\x44\x12(?=.(?:\x1f\x01|\xcd\x03|\x89\x08))", re.DOTALL)
_LOG_WITH_BAND = 2185
_L5_SIGNAL = 2
_HEADER = struct.Struct("<3xBH2xH3xBHI")
_SHORTEST_HEADER = 28
_SHORTEST_BODY = 41
_FRAME = slice(12, 41)
_CRC_BYTES = 4
_TIME_UNKNOWN = 20


def novatel_frames(content: bytes) -> list[Frame]:
    frames = []
    for sync in _SYNC.finditer(content):
        start = sync.start()
        if len(content) - start < _SHORTEST_HEADER:
            break
        header = _HEADER.unpack_from(content, start)
        header_length, log_number, body_length, time_status, week, tow_ms = header
        if header_length < _SHORTEST_HEADER or body_length < _SHORTEST_BODY:
            continue
        length = header_length + body_length + _CRC_BYTES
        packet = content[start : start + length]
        is_intact = len(packet) == length and zlib.crc32(packet, 0xFFFFFFFF) == 0xFFFFFFFF
        has_time = time_status != _TIME_UNKNOWN and week > 0
        if is_intact and has_time:
            first_bit_s = float(week * WEEK_S + round(tow_ms / 1000))
            frames.append(_frame(log_number, packet[header_length:], time_s=first_bit_s + 1))
    return frames


def _frame(log_number: int, body: bytes, time_s: float) -> Frame:
    bits = bytearray(body[_FRAME])
    bits[-1] &= 0xC0  # What follows the content is no part of a CRC.
    if log_number == _LOG_WITH_BAND:
        prn, signal = struct.unpack_from("<I4xB", body)
        return Frame(prn, time_s, bits.hex(), band="L5" if signal == _L5_SIGNAL else "L1")
    prn, kind = struct.unpack_from("<4xIB", body)
    return Frame(prn, time_s, bits.hex(), kind=kind)
