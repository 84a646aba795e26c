"""Frames as receivers log them. Each function gives one packet or more for each second."""

import binascii
import struct

WEEK, START_S = 2086, 259200


def _words(digits):
    return struct.pack("<8I", *struct.unpack(">8I", bytes.fromhex(digits)))


def _ubx_packet(kind, payload):
    body, first, second = kind + struct.pack("<H", len(payload)) + payload, 0, 0
    for byte in body:
        first = (first + byte) % 256
        second = (second + first) % 256
    return b"\xb5\x62" + body + bytes([first, second])


def ubx(frames, clock_every=1):
    return [
        _ubx_packet(b"\x02\x15", struct.pack("<dH6x", START_S + second - 0.004, WEEK))
        * (second % clock_every == 0)
        + _ubx_packet(b"\x02\x13", bytes([1, 131, 0, 0, 8, 0, 2, 0]) + _words(digits))
        for second, digits in frames.items()
    ]


def sbf(frames):
    bodies = [
        struct.pack("<HHIH6B", 4020, 52, 1000 * (START_S + second), WEEK, 131, 1, 0, 24, 0, 0)
        + _words(digits)
        for second, digits in frames.items()
    ]
    return [b"$@" + struct.pack("<H", binascii.crc_hqx(body, 0)) + body for body in bodies]


def novatel(frames):
    packets = []
    for second, digits in frames.items():
        packet = b"\xaa\x44\x12" + struct.pack(
            "<BH2xH3xBHI8x", 28, 973, 48, 180, WEEK, 1000 * (START_S + second - 1)
        )
        packet += struct.pack("<III29s7x", 0, 131, int(digits[2:4], 16) >> 2, bytes.fromhex(digits))
        crc = 0
        for byte in packet:
            crc ^= byte
            for _ in range(8):
                crc = crc >> 1 ^ 0xEDB88320 * (crc & 1)
        packets.append(packet + struct.pack("<I", crc))
    return packets
