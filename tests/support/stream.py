"""An encoder of L1 messages, bit by bit, and a small stream made with it."""

from datetime import datetime, timedelta

import numpy as np

START = datetime(2020, 1, 1)
PRNS = [prn for prn in range(1, 33) if prn not in (4, 18)] + [131]
# Band 2 runs from 100°W to 65°W, and band 1 from 140°W to 105°W.
BAND_SIZE = 201


def frame(kind, fields, preamble=0x53, preamble_bits=8):
    """`fields` holds (width, value). Returns 64 hexadecimal digits."""
    bits = f"{preamble:0{preamble_bits}b}{kind:06b}" + "".join(
        f"{int(value) % 2**width:0{width}b}" for width, value in fields if width
    )
    assert len(bits) <= 226
    bits, remainder = bits.ljust(226, "0"), 0
    for bit in bits + "0" * 24:
        remainder = 2 * remainder + int(bit)
        remainder ^= 0x1864CFB * (remainder >> 24)
    return f"{int(f'{bits}{remainder:024b}000000', 2):064X}"


def mask(iodp=1):
    return frame(1, [*((1, prn in PRNS) for prn in range(1, 211)), (2, iodp)])


def fast(block, iodf, udrei=5, iodp=1):
    return frame(2 + block, [(2, iodf), (2, iodp), *[(12, -3)] * 13, *[(4, udrei)] * 13])


def integrity(iodf, udrei):
    return frame(6, [*[(2, iodf)] * 4, *[(4, udrei)] * 51])


def factors(ai=9, latency_s=2):
    return frame(7, [(4, latency_s), (2, 1), (2, 0), *[(4, ai)] * 51])


def geo(lon_deg=-100.0, ura=15):
    x, y = 42164170 * np.array([np.cos(np.radians(lon_deg)), np.sin(np.radians(lon_deg))]) / 0.08
    return frame(9, [(8, 0), (13, 0), (4, ura), (30, round(x)), (30, round(y))])


def parameters(rss=0):
    """B_rrc 0.1; code 1: 0.08, 0.005/s, 100 s; code 0: 0.3, 60 s; C_er 2; iono: 0.5, 100 s, 0.001/s; C_cov 0.4."""
    widths = (10, 10, 10, 9, 10, 9, 10, 10, 9, 6, 10, 9, 10, 1, 1, 7)
    return frame(
        10,
        zip(
            widths,
            (50, 40, 100, 100, 150, 60, 0, 0, 256, 4, 500, 100, 200, rss, rss, 4),
            strict=True,
        ),
    )


def igp_mask(band, iodi=2):
    return frame(18, [(4, 2), (4, band), (2, iodi), *[(1, 1)] * BAND_SIZE])


def delays(band, block, givei=9, delay=16, iodi=2):
    return frame(26, [(4, band), (4, block), *[(9, delay), (4, givei)] * 15, (2, iodi)])


def half_without_rates(slot, iode=7):
    return [
        (1, 0),
        *(field for own in (slot, slot + 1) for field in [(6, own), (8, iode), (37, 0)]),
        (2, 1),
        (1, 0),
    ]


def long_term(slot):
    """Four satellites from this slot, which counts from 1."""
    return frame(25, half_without_rates(slot) + half_without_rates(slot + 2))


def long_term_with_rates(slot, epoch_s):
    return frame(25, [(1, 1), (6, slot), (8, 7), (44, 0), (32, 0), (13, epoch_s // 16), (2, 1)])


def regions(*corners, inside=0, outside=10, priority=0, number=0, count=1, iods=0):
    head = [
        (3, iods),
        (3, count - 1),
        (3, number),
        (3, len(corners)),
        (2, priority),
        (4, inside),
        (4, outside),
    ]
    return frame(
        27, head + [field for own in corners for field in zip((8, 9, 8, 9, 1), own, strict=True)]
    )


def covariance(slot, exponent, upper):
    diagonal, rest = [upper[at] for at in (0, 4, 7, 9)], [upper[at] for at in (1, 2, 3, 5, 6, 8)]
    return frame(
        28,
        [
            (2, 1),
            (6, slot),
            (3, exponent),
            *((9, value) for value in diagonal),
            *((10, value) for value in rest),
        ],
    )


def steady(seconds):
    """{second: frame} of a healthy service: fast corrections every 6 s, and everything else every 86 s."""
    slow = [
        mask(),
        factors(),
        parameters(),
        geo(),
        igp_mask(1),
        igp_mask(2),
        *map(long_term, range(1, 30, 4)),
    ]
    slow += [delays(band, block) for band in (1, 2) for block in range(14)] + [frame(63, [])]
    return {
        second: fast(second % 6, second // 6 % 3)
        if second % 6 < 3
        else slow[(3 * (second // 6) + second % 6 - 3) % len(slow)]
        for second in range(seconds)
    }


def ems(frames, prn=131):
    return "".join(
        f"{prn} {START + timedelta(seconds=second):%y %m %d %H %M %S} {int(digits[2:4], 16) >> 2} {digits}\n"
        for second, digits in sorted(frames.items())
    )


def rtklib(frames):
    cut = {second: f"{int(digits[:58], 16) & ~0x3F:058X}" for second, digits in frames.items()}
    return "".join(
        f"2086 {259200 + second:6d} 131 {int(digits[2:4], 16) >> 2:2d} : {digits}\n"
        for second, digits in cut.items()
    )


def rinex_b(frames):
    lines = [f"{'     2.10           B SBAS DATA':60}RINEX VERSION / TYPE", f"{'':60}END OF HEADER"]
    for second, digits in frames.items():
        sent, pairs = (
            START + timedelta(seconds=second - 1),
            [digits[at : at + 2] for at in range(0, 64, 2)],
        )
        lines.append(f"131 {sent:%y %m %d %H %M} {sent.second + 0.1:4.1f}  L1    32     0   SBA")
        lines += [
            f"{int(pairs[1], 16) >> 2:3d}    {' '.join(pairs[:18])}",
            f"       {' '.join(pairs[18:])}",
        ]
    return "\n".join(lines) + "\n"


def cycling(frames):
    """With the preambles of a real GEO."""
    return {
        second: frame(
            int(digits[2:4], 16) >> 2,
            [(212, int(digits, 16) >> 30)],
            (0xC6, 0x53, 0x9A)[second % 3],
        )
        for second, digits in frames.items()
    }
