"""The fields of L5 (DFMC) messages.

The layouts are those of gLAB, MAAST and cssrlib, checked on real logs. Fields are read in the
order in which they are written here.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array
from svsim.mops.indices import UDREI_DO_NOT_USE
from svsim.replay.fields import Fields, Reader, rows, stacked
from svsim.replay.log import DATA_END_BIT, MessageLog
from svsim.replay.timeline import Timeline

MASK_SLOTS = 214
MOST_IN_MASK = 92
# By DFREI: type 37 gives σ_DFRE as so many steps above the least.
_LEAST_DFRE_M = np.array(
    [0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 10]
)
_DFRE_STEP_M = np.array(
    [0.0625, 0.125, 0.125, 0.125, 0.125, 0.25, 0.25, 0.25, 0.25, 0.25, 0.5, 0.5, 1, 3, 6]
)
# Types 34 to 36 end in two spare bits and the mask's issue of data.
_SPARE_BIT = DATA_END_BIT - 4
_IOD_BIT = DATA_END_BIT - 2
_DFREIS_IN_TYPE_34 = 7
_DFREIS_IN_TYPE_35 = 53
_SLOT_BEFORE_GEOS = 119
_LEAST_AXIS_M = 6370e3


class Change(IntEnum):
    """What a message says of a satellite's DFREI. From zero on, these are type 34's DFRECIs."""

    NO_WORD = -1
    KEEP = 0
    NEW = 1
    RAISE = 2
    REFUSE = 3


def carried_types(log: MessageLog) -> NDArray[np.integer]:
    """What each message carries if it is a type 0 of a system under test: 34, 35, 36, or else 0."""
    read = Reader(log, range(64))
    read.seek(_SPARE_BIT)
    code = read.one(2)
    return np.where(code > 0, 33 + code, 0)


def masks(log: MessageLog) -> Fields:
    """Type 31. Column n of `mask` is slot n + 1."""
    read = Reader(log, [31])
    return {
        "time_s": read.time_s,
        "mask": read.many(MASK_SLOTS, 1).astype(bool),
        "iod": read.one(2),
    }


def corrections(log: MessageLog) -> Fields:
    """Type 32."""
    read = Reader(log, [32])
    return {
        "time_s": read.time_s,
        "slot": read.one(8),
        "iodn": read.one(10),
        "orbit_m": read.many(3, 11, signed=True) / 16,
        "clock_m": read.one(12, signed=True) / 32,
        "orbit_m_s": read.many(3, 8, signed=True) / 2**11,
        "clock_m_s": read.one(9, signed=True) / 2**12,
        "epoch_s": read.time_of_day_s(13, 16),
        **_bound(read),
    }


def integrity(log: MessageLog) -> Fields:
    """Types 34 to 36. `change` and `dfrei` are over (message, place in the mask)."""
    type_35 = _dfreis(Reader(log, [35]), range(_DFREIS_IN_TYPE_35))
    type_36 = _dfreis(Reader(log, [36]), range(_DFREIS_IN_TYPE_35, MOST_IN_MASK))
    return stacked([_changes(Reader(log, [34])), type_35, type_36])


def _changes(read: Reader) -> Fields:
    """Type 34 has a change for every satellite, then DFREIs for the first seven that are new."""
    change = read.many(MOST_IN_MASK, 2)
    listed = read.many(_DFREIS_IN_TYPE_34, 4)
    listed = np.pad(listed, ((0, 0), (0, 1)), constant_values=UDREI_DO_NOT_USE)  # For any more.
    new_so_far = np.cumsum(change == Change.NEW, axis=1)
    place_in_list = np.clip(new_so_far - 1, 0, _DFREIS_IN_TYPE_34)
    dfrei = np.take_along_axis(listed, place_in_list, axis=1)
    read.seek(_IOD_BIT)
    return {"time_s": read.time_s, "change": change, "dfrei": dfrei, "iod": read.one(2)}


def _dfreis(read: Reader, places: range) -> Fields:
    """Types 35 and 36 each have new DFREIs for one part of the mask."""
    shape = (len(read.time_s), MOST_IN_MASK)
    change = np.full(shape, Change.NO_WORD)
    change[:, places] = Change.NEW
    dfrei = np.full(shape, -1)
    dfrei[:, places] = read.many(len(places), 4)
    read.seek(_IOD_BIT)
    return {"time_s": read.time_s, "change": change, "dfrei": dfrei, "iod": read.one(2)}


def degradation_parameters(log: MessageLog) -> Fields:
    """Type 37. Those of the corrections are by GPS, GLONASS, Galileo, BeiDou, SBAS and a spare."""
    read = Reader(log, [37])
    common = {
        "time_s": read.time_s,
        "valid_32_s": 30 + 6 * read.one(6),
        "valid_39_s": 30 + 6 * read.one(6),
        "c_er_m": 0.5 * read.one(6),
        "c_covariance": 0.1 * read.one(7),
    }
    by_system = read.many(6, 5 + 8 + 8)
    return {
        **common,
        "i_corr_s": 30 + 6 * (by_system >> 16),
        "c_corr_m": 0.01 * ((by_system >> 8) & 0xFF),
        "r_corr_m_s": 2e-4 * (by_system & 0xFF),
        "dfre_m": _LEAST_DFRE_M + _DFRE_STEP_M * read.many(15, 4),
        "time_reference": read.one(3),
        "selector": read.one(1),
    }


def geo_ephemerides(log: MessageLog) -> Fields:
    """Types 39 and 40, paired by their issue of data.

    There is a row for each message, with the last one of the other type before it.
    """
    first = _first_halves(Reader(log, [39]))
    second = _second_halves(Reader(log, [40]))
    time_s = np.append(first["time_39_s"], second["time_40_s"])
    iodg = np.append(first["iodg"], second["iodg"])

    def latest_rows(sent_s: Array, sent_iodg: Array) -> Array:
        sent = Timeline({"time_s": sent_s, "row": np.arange(len(sent_s))}, keys=sent_iodg)
        return sent["row"][sent.latest(time_s, iodg)]

    first_rows = latest_rows(first["time_39_s"], first["iodg"])
    second_rows = latest_rows(second["time_40_s"], second["iodg"])
    is_paired = np.isfinite(first_rows) & np.isfinite(second_rows)
    return {
        "time_s": time_s[is_paired],
        **rows(first, first_rows[is_paired].astype(int)),
        **rows(second, second_rows[is_paired].astype(int)),
    }


def _first_halves(read: Reader) -> Fields:
    slot = _SLOT_BEFORE_GEOS + read.one(6)
    iodg = read.one(2)
    read.skip(5 + 2 * 19 + 22)
    return {
        "time_39_s": read.time_s,
        "slot": slot,
        "iodg": iodg,
        "perigee_rad": _angle_rad(read, 34),
        "node_rad": _angle_rad(read, 34),
        "mean_anomaly_rad": _angle_rad(read, 34),
    }


def _second_halves(read: Reader) -> Fields:
    return {
        "time_40_s": read.time_s,
        "iodg": read.one(2),
        "inclination_rad": read.one(33) * np.pi / 2**33,
        "eccentricity": read.one(30) / 2**30,
        "semi_major_axis_m": _LEAST_AXIS_M + 0.02 * read.one(31),
        "epoch_s": read.time_of_day_s(13, 16),
        **_bound(read),
    }


def geo_almanacs(log: MessageLog, halves: int = 2) -> Fields:
    """Type 47."""
    read = Reader(log, [47])
    almanacs = stacked([_almanac(read) for _ in range(halves)])
    return rows(almanacs, almanacs["slot"] > _SLOT_BEFORE_GEOS)


def _almanac(read: Reader) -> Fields:
    almanac = {
        "time_s": read.time_s,
        "slot": _SLOT_BEFORE_GEOS + read.one(6),
        "provider": read.one(5),
        "is_sender": read.one(1),
        "semi_major_axis_m": _LEAST_AXIS_M + 650 * read.one(16),
        "eccentricity": read.one(8) / 2**8,
        "inclination_rad": read.one(13) * np.pi / 2**13,
        "perigee_rad": _angle_rad(read, 14),
        "node_rad": _angle_rad(read, 14),
    }
    read.skip(8)
    almanac["mean_anomaly_rad"] = _angle_rad(read, 15)
    almanac["epoch_s"] = read.time_of_day_s(6, 1800)
    return almanac


def _angle_rad(read: Reader, width: int) -> Array:
    """A field whose range is from −π to π."""
    return read.one(width, signed=True) * np.pi / 2 ** (width - 1)


def _bound(read: Reader) -> Fields:
    """How types 32 and 40 end."""
    return {**read.covariance(), "dfrei": read.one(4), "rate_share": read.one(4) / 15}
