"""The fields of L1 messages (RTCA DO-229, appendix A), decoded for all messages of a kind at once.

Each function returns arrays with one row for each message, or for each record where a message has
several. `time_s` is always the message's time stamp.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Counts
from svsim.geometry.gpstime import DAY_S
from svsim.replay.log import MessageLog

Fields = dict[str, NDArray[Any]]

_HEADER_BITS = 14
# fmt: off
_DEGRADATION_FIELDS = (
    ("b_rrc_m", 10, 0.002), ("c_ltc_lsb_m", 10, 0.002), ("c_ltc_v1_m_s", 10, 5e-5), ("i_ltc_v1_s", 9, 1),
    ("c_ltc_v0_m", 10, 0.002), ("i_ltc_v0_s", 9, 1), ("c_geo_lsb_m", 10, 5e-4), ("c_geo_v_m_s", 10, 5e-5),
    ("i_geo_s", 9, 1), ("c_er_m", 6, 0.5), ("c_iono_step_m", 10, 0.001), ("i_iono_s", 9, 1),
    ("c_iono_ramp_m_s", 10, 5e-6), ("rss_udre", 1, 1), ("rss_iono", 1, 1), ("c_covariance", 7, 0.1),
)
# fmt: on


class _Reader:
    """Reads the same field from many messages, and moves on."""

    def __init__(self, log: MessageLog, types: Sequence[int], at: int = _HEADER_BITS) -> None:
        chosen = np.isin(log.types, types)
        self.time_s, self.types = log.time_s[chosen], log.types[chosen].astype(np.int64)
        self._bits, self.at = np.unpackbits(log.frames[chosen], axis=1), at

    def many(self, count: int, width: int, signed: bool = False) -> Counts:
        bits = self._bits[:, self.at : self.at + count * width].reshape(len(self._bits), count, width)
        self.at += count * width
        values = np.zeros(bits.shape[:2], np.int64)
        for place in range(width):
            values = 2 * values + bits[..., place]
        return values - (bits[..., 0].astype(np.int64) << width) if signed else values

    def one(self, width: int, signed: bool = False) -> Counts:
        return self.many(1, width, signed)[:, 0]

    def signed(self, *fields: tuple[int, float]) -> Array:
        """Several fields of (width, scale), as columns."""
        return np.column_stack([self.one(width, signed=True) * scale for width, scale in fields])

    def time_of_day_s(self, width: int, unit_s: int) -> Array:
        """A time of day, on the day that puts it nearest to the message."""
        return self.time_s + (self.one(width) * unit_s - self.time_s + DAY_S / 2) % DAY_S - DAY_S / 2


def stacked(parts: Sequence[Fields]) -> Fields:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def rows(fields: Fields, which: NDArray[Any]) -> Fields:
    return {name: values[which] for name, values in fields.items()}


def _records(**fields: Any) -> Fields:
    """One row for each record, from fields over (message) and over (message, record)."""
    shaped = np.broadcast_arrays(*(values if values.ndim == 2 else values[:, None] for values in fields.values()))
    return {name: values.ravel() for name, values in zip(fields, shaped, strict=True)}


def prn_masks(log: MessageLog) -> Fields:
    """Type 1. Column n of `mask` is PRN n + 1."""
    read = _Reader(log, [1])
    return {"time_s": read.time_s, "mask": read.many(210, 1).astype(bool), "iod": read.one(2)}


def fast_corrections(log: MessageLog) -> Fields:
    """Types 2 to 5, and the first half of type 24. Slots count from zero."""
    read = _Reader(log, [2, 3, 4, 5])
    whole = _records(
        time_s=read.time_s, iodf=read.one(2), iod=read.one(2), correction_m=0.125 * read.many(13, 12, signed=True),
        udrei=read.many(13, 4), slot=13 * (read.types[:, None] - 2) + np.arange(13),
    )  # fmt: skip
    read = _Reader(log, [24])
    half = _records(
        time_s=read.time_s, correction_m=0.125 * read.many(6, 12, signed=True), udrei=read.many(6, 4),
        iod=read.one(2), slot=13 * read.many(1, 2) + np.arange(6), iodf=read.one(2),
    )  # fmt: skip
    return stacked([whole, half])


def integrity(log: MessageLog) -> Fields:
    """Type 6."""
    read, slots = _Reader(log, [6]), np.arange(51)
    return _records(time_s=read.time_s, iodf=read.many(4, 2)[:, slots // 13], udrei=read.many(51, 4), slot=slots[None])


def fast_degradation(log: MessageLog) -> Fields:
    """Type 7."""
    read = _Reader(log, [7])
    latency_s, iod, _ = read.one(4), read.one(2), read.one(2)
    return _records(time_s=read.time_s, latency_s=latency_s, iod=iod, ai=read.many(51, 4), slot=np.arange(51)[None])


def geo_navigation(log: MessageLog) -> Fields:
    """Type 9."""
    read = _Reader(log, [9], _HEADER_BITS + 8)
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
    read = _Reader(log, [10])
    return {"time_s": read.time_s} | {name: read.one(width) * scale for name, width, scale in _DEGRADATION_FIELDS}


def geo_almanacs(log: MessageLog) -> Fields:
    """Type 17: the three GEOs' numbers and rough positions."""
    read, parts = _Reader(log, [17]), []
    for record in range(3):
        read.at = _HEADER_BITS + 67 * record + 2
        parts.append({"time_s": read.time_s, "prn": read.one(8), "health": read.one(8)})
        parts[-1]["position_m"] = read.signed((15, 2600), (15, 2600), (9, 26000))
    return stacked(parts)


def igp_masks(log: MessageLog) -> Fields:
    """Type 18."""
    read = _Reader(log, [18], _HEADER_BITS + 4)
    return {"time_s": read.time_s, "band": read.one(4), "iod": read.one(2), "mask": read.many(201, 1).astype(bool)}


def long_term_corrections(log: MessageLog) -> Fields:
    """Type 25, and the second half of type 24. `epoch_s` is NaN for velocity code 0."""
    parts = []
    for kind, start in ((25, _HEADER_BITS), (25, _HEADER_BITS + 106), (24, _HEADER_BITS + 106)):
        read = _Reader(log, [kind], start)
        code = read.one(1)
        for own_code, offset, width, iod_offset in ((0, 1, 9, 103), (0, 52, 9, 103), (1, 1, 11, 104)):
            read.at = start + offset
            record = {"time_s": read.time_s, "slot": read.one(6) - 1, "iode": read.one(8)}
            record["orbit_m"] = 0.125 * read.many(3, width, signed=True)
            read.at = start + 91
            record["epoch_s"] = read.time_of_day_s(13, 16) if own_code else np.full(len(code), np.nan)
            read.at = start + iod_offset
            parts.append(rows(record | {"iod": read.one(2)}, (code == own_code) & (record["slot"] >= 0)))
    return stacked(parts)


def iono_delays(log: MessageLog) -> Fields:
    """Type 26. `delay` is in steps of 0.125 m, and slots count the band's masked points from zero."""
    read = _Reader(log, [26])
    band, block, pairs, iod = read.one(4), read.many(1, 4), read.many(15, 13), read.one(2)
    return _records(
        time_s=read.time_s, band=band, iod=iod, slot=15 * block + np.arange(15), delay=pairs >> 4, givei=pairs & 15
    )


def service_regions(log: MessageLog) -> Fields:
    """Type 27. `corners` holds lat 1, lon 1, lat 2, lon 2 and whether it is a square, for five regions."""
    read = _Reader(log, [27])
    fields = {"time_s": read.time_s, "iod": read.one(3), "count": read.one(3) + 1, "number": read.one(3)}
    fields |= {"regions": read.one(3), "priority": read.one(2), "inside": read.one(4), "outside": read.one(4)}
    corners = [np.column_stack([read.signed((8, 1), (9, 1), (8, 1), (9, 1)), read.one(1)]) for _ in range(5)]
    return fields | {"corners": np.stack(corners, axis=1)}


def covariances(log: MessageLog) -> Fields:
    """Type 28. `upper` holds the triangle by rows."""
    read, parts = _Reader(log, [28]), []
    iod = read.one(2)
    for _ in range(2):
        record = {"time_s": read.time_s, "iod": iod, "slot": read.one(6) - 1, "exponent": read.one(3)}
        record["upper"] = np.hstack([read.many(4, 9), read.many(6, 10, signed=True)])[:, [0, 4, 5, 6, 1, 7, 8, 2, 9, 3]]
        parts.append(rows(record, record["slot"] >= 0))
    return stacked(parts)
