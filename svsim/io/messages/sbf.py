"""Septentrio's SBF blocks GEORawL1 and GEORawL5."""

import binascii
import re
import struct
from collections import Counter

from svsim.geometry.gpstime import WEEK_S
from svsim.io.messages.frame import NO_TIME, Frame, words_as_digits

# The blocks' numbers are 4020 and 4021, under three bits of revision.
_SYNC = re.compile(rb"\$@(?=..[\xb4\xb5][\x0f\x2f\x4f\x6f\x8f\xaf\xcf\xef])", re.DOTALL)
_HEADER = struct.Struct("<2xHHHIHB")
_CHECKED_FROM = 4
_FRAME_START = 20
_SHORTEST_BLOCK = 52
_UNKNOWN_WEEK = 0xFFFF
# PRNs from 141 have their own range of numbers.
_FIRST_HIGH_SVID = 198
_HIGH_SVID_OFFSET = 57


def sbf_frames(content: bytes, rejected: Counter[str]) -> list[Frame]:
    frames = []
    for sync in _SYNC.finditer(content):
        start = sync.start()
        bytes_left = len(content) - start
        if bytes_left < _SHORTEST_BLOCK:
            break
        crc, block_id, length, tow_ms, week, svid = _HEADER.unpack_from(content, start)
        if not _SHORTEST_BLOCK <= length <= bytes_left:
            continue
        block = content[start : start + length]
        if binascii.crc_hqx(block[_CHECKED_FROM:], 0) != crc:
            continue
        # Each has all bits set for "do not use".
        if tow_ms >= 1000 * WEEK_S or week == _UNKNOWN_WEEK:
            rejected[NO_TIME] += 1
        else:
            frame = Frame(
                prn=svid - _HIGH_SVID_OFFSET if svid >= _FIRST_HIGH_SVID else svid,
                time_s=float(week * WEEK_S + round(tow_ms / 1000)),
                digits=words_as_digits(block, _FRAME_START),
                band="L5" if block_id & 1 else "L1",
            )
            frames.append(frame)
    return frames
