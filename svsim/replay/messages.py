"""The fields of L1 messages (RTCA DO-229, appendix A), decoded for all messages of a kind at once.

Each function returns arrays with one row for each message, or for each record where a message has
several. `time_s` is always the message's time stamp.
"""

import numpy as np

from svsim.replay.fields import Fields, Reader, records, rows, stacked
from svsim.replay.log import MessageLog

_HEADER_BITS = 14
# fmt: off
_DEGRADATION_FIELDS = (
    ("b_rrc_m", 10, 0.002), ("c_ltc_lsb_m", 10, 0.002), ("c_ltc_v1_m_s", 10, 5e-5), ("i_ltc_v1_s", 9, 1),
    ("c_ltc_v0_m", 10, 0.002), ("i_ltc_v0_s", 9, 1), ("c_geo_lsb_m", 10, 5e-4), ("c_geo_v_m_s", 10, 5e-5),
    ("i_geo_s", 9, 1), ("c_er_m", 6, 0.5), ("c_iono_step_m", 10, 0.001), ("i_iono_s", 9, 1),
    ("c_iono_ramp_m_s", 10, 5e-6), ("rss_udre", 1, 1), ("rss_iono", 1, 1), ("c_covariance", 7, 0.1),
)
# fmt: on


def prn_masks(log: MessageLog) -> Fields:
    """Type 1. Column n of `mask` is PRN n + 1."""
    read = Reader(log, [1])
    return {"time_s": read.time_s, "mask": read.many(210, 1).astype(bool), "iod": read.one(2)}


def fast_corrections(log: MessageLog) -> Fields:
    """Types 2 to 5, and the first half of type 24. Slots count from zero."""
    read = Reader(log, [2, 3, 4, 5])
    whole = records(
        time_s=read.time_s, iodf=read.one(2), iod=read.one(2), correction_m=0.125 * read.many(13, 12, signed=True),
        udrei=read.many(13, 4), slot=13 * (read.types[:, None] - 2) + np.arange(13),
    )  # fmt: skip
    read = Reader(log, [24])
    half = records(
        time_s=read.time_s, correction_m=0.125 * read.many(6, 12, signed=True), udrei=read.many(6, 4),
        iod=read.one(2), slot=13 * read.many(1, 2) + np.arange(6), iodf=read.one(2),
    )  # fmt: skip
    return stacked([whole, half])


def integrity(log: MessageLog) -> Fields:
    """Type 6."""
    read, slots = Reader(log, [6]), np.arange(51)
    return records(
        time_s=read.time_s,
        iodf=read.many(4, 2)[:, slots // 13],
        udrei=read.many(51, 4),
        slot=slots[None],
    )


def fast_degradation(log: MessageLog) -> Fields:
    """Type 7."""
    read = Reader(log, [7])
    latency_s, iod, _ = read.one(4), read.one(2), read.one(2)
    return records(
        time_s=read.time_s,
        latency_s=latency_s,
        iod=iod,
        ai=read.many(51, 4),
        slot=np.arange(51)[None],
    )


def geo_navigation(log: MessageLog) -> Fields:
    """Type 9."""
    read = Reader(log, [9], _HEADER_BITS + 8)
    return {
        "time_s": read.time_s,
        "epoch_s": read.time_of_day_s(13, 16),
        "ura": read.one(4),
        "position_m": read.signed((30, 0.08), (30, 0.08), (25, 0.4)),
        "velocity_m_s": read.signed((17, 0.000625), (17, 0.000625), (18, 0.004)),
        "acceleration_m_s2": read.signed((10, 1.25e-5), (10, 1.25e-5), (10, 6.25e-5)),
    }


def degradation_parameters(log: MessageLog) -> Fields:
    """Type 10."""
    read = Reader(log, [10])
    return {"time_s": read.time_s} | {
        name: read.one(width) * scale for name, width, scale in _DEGRADATION_FIELDS
    }


def geo_almanacs(log: MessageLog) -> Fields:
    """Type 17: the three GEOs' numbers and rough positions."""
    read, parts = Reader(log, [17]), []
    for record in range(3):
        read.at = _HEADER_BITS + 67 * record + 2
        parts.append({"time_s": read.time_s, "prn": read.one(8), "health": read.one(8)})
        parts[-1]["position_m"] = read.signed((15, 2600), (15, 2600), (9, 26000))
    return stacked(parts)


def igp_masks(log: MessageLog) -> Fields:
    """Type 18."""
    read = Reader(log, [18], _HEADER_BITS + 4)
    return {
        "time_s": read.time_s,
        "band": read.one(4),
        "iod": read.one(2),
        "mask": read.many(201, 1).astype(bool),
    }


def long_term_corrections(log: MessageLog) -> Fields:
    """Type 25, and the second half of type 24. `epoch_s` is NaN for velocity code 0."""
    parts = []
    for kind, start in ((25, _HEADER_BITS), (25, _HEADER_BITS + 106), (24, _HEADER_BITS + 106)):
        read = Reader(log, [kind], start)
        code = read.one(1)
        for own_code, offset, width, iod_offset in (
            (0, 1, 9, 103),
            (0, 52, 9, 103),
            (1, 1, 11, 104),
        ):
            read.at = start + offset
            record = {"time_s": read.time_s, "slot": read.one(6) - 1, "iode": read.one(8)}
            record["orbit_m"] = 0.125 * read.many(3, width, signed=True)
            read.at = start + 91
            record["epoch_s"] = (
                read.time_of_day_s(13, 16) if own_code else np.full(len(code), np.nan)
            )
            read.at = start + iod_offset
            parts.append(
                rows(record | {"iod": read.one(2)}, (code == own_code) & (record["slot"] >= 0))
            )
    return stacked(parts)


def iono_delays(log: MessageLog) -> Fields:
    """Type 26. `delay` is in steps of 0.125 m, and slots count the band's masked points from zero."""
    read = Reader(log, [26])
    band, block, pairs, iod = read.one(4), read.many(1, 4), read.many(15, 13), read.one(2)
    return records(
        time_s=read.time_s,
        band=band,
        iod=iod,
        slot=15 * block + np.arange(15),
        delay=pairs >> 4,
        givei=pairs & 15,
    )


def service_regions(log: MessageLog) -> Fields:
    """Type 27. `corners` holds lat 1, lon 1, lat 2, lon 2 and whether it is a square, for five regions."""
    read = Reader(log, [27])
    fields = {
        "time_s": read.time_s,
        "iod": read.one(3),
        "count": read.one(3) + 1,
        "number": read.one(3),
    }
    fields |= {
        "regions": read.one(3),
        "priority": read.one(2),
        "inside": read.one(4),
        "outside": read.one(4),
    }
    corners = [
        np.column_stack([read.signed((8, 1), (9, 1), (8, 1), (9, 1)), read.one(1)])
        for _ in range(5)
    ]
    return fields | {"corners": np.stack(corners, axis=1)}


def covariances(log: MessageLog) -> Fields:
    """Type 28."""
    read, parts = Reader(log, [28]), []
    iod = read.one(2)
    for _ in range(2):
        record = {"time_s": read.time_s, "iod": iod, "slot": read.one(6) - 1} | read.covariance()
        parts.append(rows(record, record["slot"] >= 0))
    return stacked(parts)
