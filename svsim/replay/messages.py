"""The fields of L1 messages (RTCA DO-229, appendix A), decoded for all messages of a kind at once.

Each function returns arrays with one row for each message, or for each record where a message has
several. `time_s` is always the message's time stamp. Fields are read in the order in which they
are written here.
"""

import numpy as np

from svsim.replay.fields import Fields, Reader, records, rows, stacked
from svsim.replay.log import MessageLog

PRN_MASK_BITS = 210
IGP_MASK_BITS = 201
_SLOTS = np.arange(51)
_SLOTS_IN_BLOCK = 13
_DATA_BIT = 14
_SECOND_HALF_BIT = _DATA_BIT + 106
# Type 10: each field's name, width and scale.
_DEGRADATION_FIELDS = (
    ("b_rrc_m", 10, 0.002),
    ("c_ltc_lsb_m", 10, 0.002),
    ("c_ltc_v1_m_s", 10, 5e-5),
    ("i_ltc_v1_s", 9, 1),
    ("c_ltc_v0_m", 10, 0.002),
    ("i_ltc_v0_s", 9, 1),
    ("c_geo_lsb_m", 10, 5e-4),
    ("c_geo_v_m_s", 10, 5e-5),
    ("i_geo_s", 9, 1),
    ("c_er_m", 6, 0.5),
    ("c_iono_step_m", 10, 0.001),
    ("i_iono_s", 9, 1),
    ("c_iono_ramp_m_s", 10, 5e-6),
    ("rss_udre", 1, 1),
    ("rss_iono", 1, 1),
    ("c_covariance", 7, 0.1),
)


def prn_masks(log: MessageLog) -> Fields:
    """Type 1. Column n of `mask` is PRN n + 1."""
    read = Reader(log, [1])
    return {
        "time_s": read.time_s,
        "mask": read.many(PRN_MASK_BITS, 1).astype(bool),
        "iod": read.one(2),
    }


def fast_corrections(log: MessageLog) -> Fields:
    """Types 2 to 5, and the first half of type 24. Slots count from zero."""
    read = Reader(log, [2, 3, 4, 5])
    block = read.types[:, None] - 2
    whole = records(
        time_s=read.time_s,
        iodf=read.one(2),
        iod=read.one(2),
        correction_m=0.125 * read.many(13, 12, signed=True),
        udrei=read.many(13, 4),
        slot=_SLOTS_IN_BLOCK * block + np.arange(13),
    )
    read = Reader(log, [24])
    half = records(
        time_s=read.time_s,
        correction_m=0.125 * read.many(6, 12, signed=True),
        udrei=read.many(6, 4),
        iod=read.one(2),
        slot=_SLOTS_IN_BLOCK * read.many(1, 2) + np.arange(6),
        iodf=read.one(2),
    )
    return stacked([whole, half])


def integrity(log: MessageLog) -> Fields:
    """Type 6."""
    read = Reader(log, [6])
    iodf_by_block = read.many(4, 2)
    return records(
        time_s=read.time_s,
        iodf=iodf_by_block[:, _SLOTS // _SLOTS_IN_BLOCK],
        udrei=read.many(len(_SLOTS), 4),
        slot=_SLOTS[None],
    )


def fast_degradation(log: MessageLog) -> Fields:
    """Type 7."""
    read = Reader(log, [7])
    latency_s = read.one(4)
    iod = read.one(2)
    read.skip(2)
    return records(
        time_s=read.time_s,
        latency_s=latency_s,
        iod=iod,
        ai=read.many(len(_SLOTS), 4),
        slot=_SLOTS[None],
    )


def geo_navigation(log: MessageLog) -> Fields:
    """Type 9."""
    read = Reader(log, [9])
    read.skip(8)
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
    fields: Fields = {"time_s": read.time_s}
    for name, width, scale in _DEGRADATION_FIELDS:
        fields[name] = read.one(width) * scale
    return fields


def geo_almanacs(log: MessageLog) -> Fields:
    """Type 17: the three GEOs' numbers and rough positions."""
    read = Reader(log, [17])
    almanacs = []
    for place in range(3):
        read.seek(_DATA_BIT + 67 * place)
        read.skip(2)
        almanac: Fields = {
            "time_s": read.time_s,
            "prn": read.one(8),
            "health": read.one(8),
            "position_m": read.signed((15, 2600), (15, 2600), (9, 26000)),
        }
        almanacs.append(almanac)
    return stacked(almanacs)


def igp_masks(log: MessageLog) -> Fields:
    """Type 18."""
    read = Reader(log, [18])
    read.skip(4)
    return {
        "time_s": read.time_s,
        "band": read.one(4),
        "iod": read.one(2),
        "mask": read.many(IGP_MASK_BITS, 1).astype(bool),
    }


def long_term_corrections(log: MessageLog) -> Fields:
    """Type 25, and the second half of type 24. `epoch_s` is NaN for velocity code 0."""
    halves = [
        _long_term_half(Reader(log, [25]), _DATA_BIT),
        _long_term_half(Reader(log, [25]), _SECOND_HALF_BIT),
        _long_term_half(Reader(log, [24]), _SECOND_HALF_BIT),
    ]
    corrections = stacked(halves)
    return rows(corrections, corrections["slot"] >= 0)


def _long_term_half(read: Reader, start: int) -> Fields:
    """Its first bit, the velocity code, tells two corrections without rates from one with them."""
    read.seek(start)
    has_rates = read.one(1) == 1

    # Each half is read in both layouts, and the wrong one is dropped.
    first = _long_term_correction(read, start + 1, orbit_width=9)
    second = _long_term_correction(read, start + 52, orbit_width=9)
    read.seek(start + 103)
    shared: Fields = {"epoch_s": np.full(len(has_rates), np.nan), "iod": read.one(2)}

    with_rates = _long_term_correction(read, start + 1, orbit_width=11)
    read.seek(start + 91)
    with_rates["epoch_s"] = read.time_of_day_s(13, 16)
    with_rates["iod"] = read.one(2)
    return stacked(
        [
            rows(first | shared, ~has_rates),
            rows(second | shared, ~has_rates),
            rows(with_rates, has_rates),
        ]
    )


def _long_term_correction(read: Reader, start: int, orbit_width: int) -> Fields:
    read.seek(start)
    return {
        "time_s": read.time_s,
        "slot": read.one(6) - 1,
        "iode": read.one(8),
        "orbit_m": 0.125 * read.many(3, orbit_width, signed=True),
    }


def iono_delays(log: MessageLog) -> Fields:
    """Type 26. `delay` is in steps of 0.125 m. Slots count the band's masked points from zero."""
    read = Reader(log, [26])
    band = read.one(4)
    block = read.many(1, 4)
    delay_and_givei = read.many(15, 9 + 4)
    return records(
        time_s=read.time_s,
        band=band,
        iod=read.one(2),
        slot=15 * block + np.arange(15),
        delay=delay_and_givei >> 4,
        givei=delay_and_givei & 0xF,
    )


def service_regions(log: MessageLog) -> Fields:
    """Type 27. For five regions, `corners` has lat 1, lon 1, lat 2, lon 2, and 1 for a square."""
    read = Reader(log, [27])
    fields: Fields = {
        "time_s": read.time_s,
        "iod": read.one(3),
        "count": read.one(3) + 1,
        "number": read.one(3),
        "regions": read.one(3),
        "priority": read.one(2),
        "inside": read.one(4),
        "outside": read.one(4),
    }
    regions = []
    for _ in range(5):
        corners_deg = read.signed((8, 1), (9, 1), (8, 1), (9, 1))
        is_square = read.one(1)
        regions.append(np.column_stack([corners_deg, is_square]))
    fields["corners"] = np.stack(regions, axis=1)
    return fields


def covariances(log: MessageLog) -> Fields:
    """Type 28."""
    read = Reader(log, [28])
    iod = read.one(2)
    halves = []
    for _ in range(2):
        slot = read.one(6) - 1
        half = {"time_s": read.time_s, "iod": iod, "slot": slot, **read.covariance()}
        halves.append(rows(half, slot >= 0))
    return stacked(halves)
