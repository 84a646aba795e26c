"""Frames as receivers log them. Each function gives one packet or more for each second."""

import binascii
import struct

from tests.support.stream import START_SECOND_OF_WEEK, WEEK, type_of

PRN = 131
UBX_CLOCK_BYTES = 24


def _words(digits):
    """As eight little-endian words."""
    words = struct.unpack(">8I", bytes.fromhex(digits))
    return struct.pack("<8I", *words)


def _ubx_packet(kind, payload):
    body = kind + struct.pack("<H", len(payload)) + payload
    sum_of_bytes = 0
    sum_of_sums = 0
    for byte in body:
        sum_of_bytes = (sum_of_bytes + byte) % 256
        sum_of_sums = (sum_of_sums + sum_of_bytes) % 256
    return b"\xb5\x62" + body + bytes([sum_of_bytes, sum_of_sums])


def ubx(frames, clock_every=1):
    """RXM-SFRBX for each frame, and RXM-RAWX before it as a clock."""
    packets = []
    for second, digits in frames.items():
        clock = b""
        if second % clock_every == 0:
            time_of_week_s = START_SECOND_OF_WEEK + second - 0.004
            clock = _ubx_packet(b"\x02\x15", struct.pack("<dH6x", time_of_week_s, WEEK))
        payload = bytes([1, PRN, 0, 0, 8, 0, 2, 0]) + _words(digits)
        packets.append(clock + _ubx_packet(b"\x02\x13", payload))
    return packets


def sbf(frames):
    """GEORawL1."""
    blocks = []
    for second, digits in frames.items():
        time_of_week_ms = 1000 * (START_SECOND_OF_WEEK + second)
        header = struct.pack("<HHIH", 4020, 52, time_of_week_ms, WEEK)
        body = header + bytes([PRN, 1, 0, 24, 0, 0]) + _words(digits)
        crc = struct.pack("<H", binascii.crc_hqx(body, 0))
        blocks.append(b"$@" + crc + body)
    return blocks


def novatel(frames):
    """RAWSBASFRAMEB, which is stamped at its first bit."""
    packets = []
    for second, digits in frames.items():
        time_of_week_ms = 1000 * (START_SECOND_OF_WEEK + second - 1)
        header = struct.pack("<BH2xH3xBHI8x", 28, 973, 48, 180, WEEK, time_of_week_ms)
        body = struct.pack("<III29s7x", 0, PRN, type_of(digits), bytes.fromhex(digits))
        packet = b"\xaa\x44\x12" + header + body
        packets.append(packet + struct.pack("<I", _novatel_crc(packet)))
    return packets


def _novatel_crc(packet):
    crc = 0
    for byte in packet:
        crc ^= byte
        for _ in range(8):
            is_odd = crc & 1
            crc >>= 1
            if is_odd:
                crc ^= 0xEDB88320
    return crc
