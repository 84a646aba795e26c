"""An encoder of L1 messages, bit by bit, and a small stream made with it."""

from datetime import datetime, timedelta
from itertools import cycle

import numpy as np

START = datetime(2020, 1, 1)
WEEK = 2086
START_SECOND_OF_WEEK = 259200
PRNS = [prn for prn in range(1, 33) if prn not in (4, 18)] + [131]
# Band 2 runs from 100°W to 65°W, and band 1 from 140°W to 105°W.
BAND_SIZE = 201


def frame(kind, fields, preamble=0x53, preamble_bits=8):
    """`fields` holds (width, value). Returns 64 hexadecimal digits."""
    bits = ""
    for width, value in [(preamble_bits, preamble), (6, kind), *fields]:
        if width:
            twos_complement = int(value) % 2**width
            bits += f"{twos_complement:0{width}b}"
    assert len(bits) <= 226
    bits = bits.ljust(226, "0")
    whole_bytes = f"{bits}{_crc24q(bits):024b}".ljust(256, "0")
    return f"{int(whole_bytes, 2):064X}"


def _crc24q(bits):
    """By long division."""
    remainder = 0
    for bit in bits + "0" * 24:
        remainder = 2 * remainder + int(bit)
        if remainder >> 24:
            remainder ^= 0x1864CFB
    return remainder


def type_of(digits):
    return int(digits[2:4], 16) >> 2


def mask(iodp=1):
    bits = [(1, prn in PRNS) for prn in range(1, 211)]
    return frame(1, [*bits, (2, iodp)])


def fast(block, iodf, udrei=5, iodp=1):
    corrections = [(12, -3)] * 13
    udreis = [(4, udrei)] * 13
    return frame(2 + block, [(2, iodf), (2, iodp), *corrections, *udreis])


def integrity(iodf, udrei):
    return frame(6, [(2, iodf)] * 4 + [(4, udrei)] * 51)


def factors(ai=9, latency_s=2):
    return frame(7, [(4, latency_s), (2, 1), (2, 0)] + [(4, ai)] * 51)


def geo(lon_deg=-100.0, ura=15):
    lon_rad = np.radians(lon_deg)
    x_steps = round(42164170 * np.cos(lon_rad) / 0.08)
    y_steps = round(42164170 * np.sin(lon_rad) / 0.08)
    return frame(9, [(8, 0), (13, 0), (4, ura), (30, x_steps), (30, y_steps)])


def parameters(rss=0):
    fields = [
        (10, 50),  # B_rrc: 0.1 m.
        (10, 40),  # C_ltc_lsb: 0.08 m.
        (10, 100),  # C_ltc_v1: 0.005 m/s.
        (9, 100),  # I_ltc_v1, in seconds.
        (10, 150),  # C_ltc_v0: 0.3 m.
        (9, 60),  # I_ltc_v0, in seconds.
        (10, 0),  # C_geo_lsb.
        (10, 0),  # C_geo_v.
        (9, 256),  # I_geo, in seconds.
        (6, 4),  # C_er: 2 m.
        (10, 500),  # C_iono_step: 0.5 m.
        (9, 100),  # I_iono, in seconds.
        (10, 200),  # C_iono_ramp: 0.001 m/s.
        (1, rss),  # RSS_UDRE.
        (1, rss),  # RSS_iono.
        (7, 4),  # C_covariance: 0.4.
    ]
    return frame(10, fields)


def igp_mask(band, iodi=2):
    return frame(18, [(4, 2), (4, band), (2, iodi)] + [(1, 1)] * BAND_SIZE)


def delays(band, block, givei=9, delay=16, iodi=2):
    points = [(9, delay), (4, givei)] * 15
    return frame(26, [(4, band), (4, block), *points, (2, iodi)])


def half_without_rates(slot, iode=7):
    """The fields of long-term corrections for this slot and the next."""
    first = [(6, slot), (8, iode), (37, 0)]
    second = [(6, slot + 1), (8, iode), (37, 0)]
    return [(1, 0), *first, *second, (2, 1), (1, 0)]


def long_term(slot):
    """Four satellites from this slot, which counts from 1."""
    return frame(25, half_without_rates(slot) + half_without_rates(slot + 2))


def long_term_with_rates(slot, epoch_s):
    return frame(25, [(1, 1), (6, slot), (8, 7), (44, 0), (32, 0), (13, epoch_s // 16), (2, 1)])


def regions(*corners, inside=0, outside=10, priority=0, number=0, count=1, iods=0):
    fields = [
        (3, iods),
        (3, count - 1),
        (3, number),
        (3, len(corners)),
        (2, priority),
        (4, inside),
        (4, outside),
    ]
    for lat1_deg, lon1_deg, lat2_deg, lon2_deg, is_square in corners:
        fields += [(8, lat1_deg), (9, lon1_deg), (8, lat2_deg), (9, lon2_deg), (1, is_square)]
    return frame(27, fields)


def covariance(slot, exponent, upper):
    """`upper` holds the triangle by rows."""
    e11, e12, e13, e14, e22, e23, e24, e33, e34, e44 = upper
    diagonal = [(9, entry) for entry in (e11, e22, e33, e44)]
    off_diagonal = [(10, entry) for entry in (e12, e13, e14, e23, e24, e34)]
    return frame(28, [(2, 1), (6, slot), (3, exponent), *diagonal, *off_diagonal])


def steady(seconds):
    """{second: frame} of a healthy service: fast corrections every 6 s, the rest every 86 s."""
    slow = [mask(), factors(), parameters(), geo(), igp_mask(1), igp_mask(2)]
    slow += [long_term(slot) for slot in range(1, 30, 4)]
    for band in (1, 2):
        slow += [delays(band, block) for block in range(14)]
    slow.append(frame(63, []))
    endless_slow = cycle(slow)
    frames = {}
    for second in range(seconds):
        rounds, turn = divmod(second, 6)
        frames[second] = fast(block=turn, iodf=rounds % 3) if turn < 3 else next(endless_slow)
    return frames


def with_gap(frames, first, count):
    """Without the frames of so many seconds."""
    lost = range(first, first + count)
    return {second: digits for second, digits in frames.items() if second not in lost}


def cycling(frames):
    """With the preambles of a real GEO."""
    with_preambles = {}
    for second, digits in frames.items():
        content = int(digits, 16) >> 30  # Without the CRC, and the zeros after it.
        preamble = (0xC6, 0x53, 0x9A)[second % 3]
        with_preambles[second] = frame(type_of(digits), [(212, content)], preamble)
    return with_preambles


def ems(frames, prn=131):
    lines = []
    for second, digits in sorted(frames.items()):
        moment = START + timedelta(seconds=second)
        lines.append(f"{prn} {moment:%y %m %d %H %M %S} {type_of(digits)} {digits}\n")
    return "".join(lines)


def rtklib(frames):
    lines = []
    for second, digits in frames.items():
        without_crc = int(digits[:58], 16) & ~0x3F
        stamp = f"{WEEK} {START_SECOND_OF_WEEK + second:6d}"
        lines.append(f"{stamp} 131 {type_of(digits):2d} : {without_crc:058X}\n")
    return "".join(lines)


def rinex_b(frames):
    lines = [
        f"{'     2.10           B SBAS DATA':60}RINEX VERSION / TYPE",
        f"{'':60}END OF HEADER",
    ]
    for second, digits in frames.items():
        sent = START + timedelta(seconds=second - 1)
        pairs = [digits[start : start + 2] for start in range(0, 64, 2)]
        lines += [
            f"131 {sent:%y %m %d %H %M} {sent.second + 0.1:4.1f}  L1    32     0   SBA",
            f"{type_of(digits):3d}    {' '.join(pairs[:18])}",
            f"       {' '.join(pairs[18:])}",
        ]
    return "\n".join(lines) + "\n"
