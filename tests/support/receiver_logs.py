"""Frames as receivers log them. Each function gives one packet or more for each second."""

import binascii
import struct
from datetime import datetime, timedelta

from svsim.io.messages.logs import read_logs
from tests.support import files
from tests.support.stream import START_SECOND_OF_WEEK, WEEK, type_of

PRN = 131
UBX_CLOCK_BYTES = 24
GPS_EPOCH = datetime(1980, 1, 6)


def heard(folder, *contents):
    """Every message in these files, as a set."""
    paths = [
        files.write(folder, f"log{number}", content) for number, content in enumerate(contents)
    ]
    messages = set()
    for log in read_logs(paths).values():
        for time_s, frame in zip(log.time_s, log.frames, strict=True):
            messages.add((log.prn, log.band, time_s, frame.tobytes()))
    return messages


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


def ubx_clock(name, second, week=WEEK, has_second=True, has_week=True):
    """RXM-RAWX and RXM-RAW have no flags."""
    time_of_week_s = START_SECOND_OF_WEEK + second
    time_of_week_ms = 1000 * time_of_week_s
    if name == "RXM-RAWX":
        return _ubx_packet(b"\x02\x15", struct.pack("<dH6x", time_of_week_s - 0.004, week))
    if name == "RXM-RAW":
        return _ubx_packet(b"\x02\x10", struct.pack("<ih2x", time_of_week_ms, week))
    if name == "NAV-SOL":
        flags = 8 * has_second + 4 * has_week + 1
        return _ubx_packet(b"\x01\x06", struct.pack("<I4xhBB40x", time_of_week_ms, week, 3, flags))
    if name == "NAV-TIMEGPS":
        flags = has_second + 2 * has_week + 4
        return _ubx_packet(b"\x01\x20", struct.pack("<I4xhbB4x", time_of_week_ms, week, 18, flags))
    assert name == "NAV-PVT"
    utc = GPS_EPOCH + timedelta(weeks=week, seconds=time_of_week_s - 18)
    flags = 2 * has_second + has_week
    payload = struct.pack("<IH6B80x", time_of_week_ms, *utc.timetuple()[:6], flags)
    return _ubx_packet(b"\x01\x07", payload)


def sfrbx(digits, prn=PRN, band="L1"):
    signal = 0 if band == "L1" else 1
    return _ubx_packet(b"\x02\x13", bytes([1, prn, signal, 0, 8, 0, 2, 0]) + _words(digits))


def sfrb(digits):
    """The last word holds 26 bits, flush right."""
    last_word = int(digits[56:], 16) >> 6
    words = _words(f"{digits[:56]}{last_word:08x}")
    return _ubx_packet(b"\x02\x11", bytes([0, PRN]) + words + bytes(8))


def ubx(frames, clock_every=1, clock="RXM-RAWX", carrier=sfrbx):
    """A packet for each frame, and a clock before it."""
    packets = []
    for second, digits in frames.items():
        time = ubx_clock(clock, second) if second % clock_every == 0 else b""
        packets.append(time + carrier(digits))
    return packets


def sbf(frames, band="L1", week=WEEK, time_of_week_ms=None):
    """GEORawL1 or GEORawL5."""
    number = 4020 if band == "L1" else 4021
    blocks = []
    for second, digits in frames.items():
        stamp_ms = time_of_week_ms or 1000 * (START_SECOND_OF_WEEK + second)
        header = struct.pack("<HHIH", number, 52, stamp_ms, week)
        body = header + bytes([PRN, 1, 0, 24, 0, 0]) + _words(digits)
        crc = struct.pack("<H", binascii.crc_hqx(body, 0))
        blocks.append(b"$@" + crc + body)
    return blocks


def novatel(frames, name="RAWSBASFRAME", band="L1", status=180, week=WEEK):
    """In binary. A frame is stamped at its first bit."""
    number = {"RAWWAASFRAME": 287, "RAWSBASFRAME": 973, "RAWSBASFRAME2": 2185}[name]
    packets = []
    for second, digits in frames.items():
        fields = _novatel_fields(name, band, digits)
        layout = "<IIBBHI29s" if name == "RAWSBASFRAME2" else "<III29s7x"
        body = struct.pack(layout, *fields, bytes.fromhex(digits))
        time_of_week_ms = 1000 * (START_SECOND_OF_WEEK + second - 1)
        header = struct.pack("<BH2xH3xBHI8x", 28, number, len(body), status, week, time_of_week_ms)
        packet = b"\xaa\x44\x12" + header + body
        packets.append(packet + struct.pack("<I", _novatel_crc(packet)))
    return packets


def novatel_ascii(frames, name="RAWSBASFRAME", band="L1", status="SATTIME", week=WEEK):
    lines = []
    for second, digits in frames.items():
        fields = [*_novatel_fields(name, band, digits), digits[:58].lower()]
        if name != "RAWSBASFRAME2":
            fields.append(22)
        first_bit_s = START_SECOND_OF_WEEK + second - 1
        header = f"{name}A,COM1,0,50.5,{status},{week},{first_bit_s}.000,02000000,1a2b,100"
        line = f"{header};{','.join(map(str, fields))}".encode()
        lines.append(b"#%s*%08x\r\n" % (line, _novatel_crc(line)))
    return lines


def _novatel_fields(name, band, digits):
    """Those before the frame."""
    if name != "RAWSBASFRAME2":
        return 0, PRN, type_of(digits)
    if band == "L1":
        return PRN, 209, 1, 0, 0, type_of(digits)
    return PRN, 209, 2, 1, 0, int(digits[1:3], 16) >> 2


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
