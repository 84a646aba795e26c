"""An encoder of L5 messages, and a small dual-frequency stream."""

from datetime import timedelta

from tests.support import stream

SLOTS = [*range(1, 33), *range(75, 99)]


def frame(kind, fields):
    return stream.frame(kind, fields, 0x9, 4)


def mask(iodm=1, slots=SLOTS):
    return frame(31, [*((1, slot in slots) for slot in range(1, 215)), (2, iodm)])


def correction(slot, dfrei=3):
    """δDFRE is 1 along any line, and δR is a third."""
    return frame(32, [(8, slot), (101, 0), (3, 5), (27, 0), (9, 1), (60, 0), (4, dfrei), (4, 5)])


def dfreis(kind=35, dfrei=3, iodm=1, sent_as=None):
    count = {35: 53, 36: 39}[kind]
    return frame(
        kind if sent_as is None else sent_as,
        [*[(4, dfrei)] * count, (212 - 4 * count, 0), (2, kind - 33), (2, iodm)],
    )


def changes(first, new=()):
    """Type 34 with these DFRECIs first, and "keep" for the rest."""
    return frame(
        34,
        [
            *((2, own) for own in [*first, *[0] * 92][:92]),
            *((4, own) for own in [*new, *[0] * 7][:7]),
            (2, 0),
            (2, 1),
        ],
    )


def parameters(selector=0):
    """I_valid 180 s, C_er 2 m, C_cov 0.4; I_corr 60 s, C_corr 0.5 m, R_corr 0.002 m/s; every n is 2."""
    return frame(
        37,
        [
            (6, 25),
            (6, 25),
            (6, 4),
            (7, 4),
            *[(5, 5), (8, 50), (8, 10)] * 6,
            *[(4, 2)] * 15,
            (3, 0),
            (1, selector),
        ],
    )


def almanac(lon_deg=-100):
    return frame(
        47, [(6, 12), (5, 0), (1, 1), (16, 55068), (35, 0), (14, round(lon_deg / 180 * 2**13))]
    )


def steady(seconds, selector=0):
    """DFREIs every 6 s, and everything else every 90 s."""
    slow = [mask(), parameters(selector), almanac(), *map(correction, SLOTS), frame(63, [])]
    return {
        second: dfreis(35 + second % 6)
        if second % 6 < 2
        else slow[(4 * (second // 6) + second % 6 - 2) % 60]
        for second in range(seconds)
    }


def ems(frames, band=""):
    return "".join(
        f"131 {stream.START + timedelta(seconds=second):%y %m %d %H %M %S}{band} {int(digits[1:3], 16) >> 2:02d} "
        f"{digits}\n"
        for second, digits in sorted(frames.items())
    )
