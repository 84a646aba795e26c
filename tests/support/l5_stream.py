"""An encoder of L5 messages, and a small dual-frequency stream."""

from datetime import timedelta
from itertools import cycle

from tests.support import stream

SLOTS = [*range(1, 33), *range(75, 99)]


def frame(kind, fields):
    return stream.frame(kind, fields, preamble=0x9, preamble_bits=4)


def type_of(digits):
    return int(digits[1:3], 16) >> 2


def mask(iodm=1, slots=SLOTS):
    bits = [(1, slot in slots) for slot in range(1, 215)]
    return frame(31, [*bits, (2, iodm)])


def correction(slot, dfrei=3):
    """δDFRE is 1 along any line, and δR is a third."""
    covariance = [(3, 5), (27, 0), (9, 1), (60, 0)]
    return frame(32, [(8, slot), (101, 0), *covariance, (4, dfrei), (4, 5)])


def dfreis(kind=35, dfrei=3, iodm=1, sent_as=None):
    """A system under test sends these as type 0, and tells their type in two spare bits."""
    count = {35: 53, 36: 39}[kind]
    unused_bits = 212 - 4 * count
    fields = [(4, dfrei)] * count + [(unused_bits, 0), (2, kind - 33), (2, iodm)]
    return frame(kind if sent_as is None else sent_as, fields)


def changes(first, new=()):
    """Type 34 with these DFRECIs first, and "keep" for the rest."""
    change_fields = [(2, change) for change in _padded(first, 92)]
    dfrei_fields = [(4, dfrei) for dfrei in _padded(new, 7)]
    return frame(34, [*change_fields, *dfrei_fields, (2, 0), (2, 1)])


def _padded(values, length):
    return [*values] + [0] * (length - len(values))


def parameters(selector=0):
    fields = [
        (6, 25),  # I_valid of type 32: 180 s.
        (6, 25),  # And of type 39.
        (6, 4),  # C_er: 2 m.
        (7, 4),  # C_cov: 0.4.
    ]
    fields += [(5, 5), (8, 50), (8, 10)] * 6  # I_corr 60 s, C_corr 0.5 m, R_corr 0.002 m/s.
    fields += [(4, 2)] * 15  # Each σ_DFRE is two steps above its least.
    fields += [(3, 0), (1, selector)]
    return frame(37, fields)


def almanac(lon_deg=-100):
    """Of PRN 131, which is the sender."""
    node = round(lon_deg / 180 * 2**13)
    return frame(47, [(6, 12), (5, 0), (1, 1), (16, 55068), (35, 0), (14, node)])


def steady(seconds, selector=0):
    """DFREIs every 6 s, and everything else every 90 s."""
    corrections = [correction(slot) for slot in SLOTS]
    slow = cycle([mask(), parameters(selector), almanac(), *corrections, frame(63, [])])
    frames = {}
    for second in range(seconds):
        turn = second % 6
        frames[second] = dfreis(35 + turn) if turn < 2 else next(slow)
    return frames


def ems(frames, band=""):
    lines = []
    for second, digits in sorted(frames.items()):
        moment = stream.START + timedelta(seconds=second)
        lines.append(f"131 {moment:%y %m %d %H %M %S}{band} {type_of(digits):02d} {digits}\n")
    return "".join(lines)
