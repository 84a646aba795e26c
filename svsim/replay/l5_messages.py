"""The fields of L5 (DFMC) messages. The layouts are those of gLAB, MAAST and cssrlib, checked on real logs."""

import numpy as np
from numpy.typing import NDArray

from svsim.mops.indices import UDREI_DO_NOT_USE
from svsim.replay.fields import Fields, Reader, rows, stacked
from svsim.replay.log import DATA_END_BIT, MessageLog
from svsim.replay.timeline import Timeline

MASK_SLOTS, MOST_IN_MASK = 214, 92
_LEAST_DFRE_M = np.array(
    [0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 10]
)
_DFRE_STEP_M = np.array([0.0625, *[0.125] * 4, *[0.25] * 5, 0.5, 0.5, 1, 3, 6])
_SPARE_BIT = DATA_END_BIT - 4


def carried_types(log: MessageLog) -> NDArray[np.integer]:
    """What each message carries if it is a type 0 of a system under test: 34, 35, 36, or nothing."""
    code = Reader(log, range(64), _SPARE_BIT).one(2)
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
    fields = {"time_s": read.time_s, "slot": read.one(8), "iodn": read.one(10)}
    fields |= {
        "orbit_m": read.many(3, 11, signed=True) / 16,
        "clock_m": read.one(12, signed=True) / 32,
    }
    fields |= {
        "orbit_m_s": read.many(3, 8, signed=True) / 2**11,
        "clock_m_s": read.one(9, signed=True) / 2**12,
    }
    return fields | {"epoch_s": read.time_of_day_s(13, 16)} | _bound(read)


def integrity(log: MessageLog) -> Fields:
    """Types 34 to 36, over (message, place in the mask). `change` is the DFRECI, 1 for a DFREI, and −1 for no word."""
    parts = []
    for kind, first, count in ((34, 0, MOST_IN_MASK), (35, 0, 53), (36, 53, 39)):
        read = Reader(log, [kind])
        change, dfrei = np.full((2, len(read.time_s), MOST_IN_MASK), -1)
        if kind == 34:
            change = read.many(count, 2)
            listed = np.pad(
                read.many(7, 4), ((0, 0), (0, 1)), constant_values=UDREI_DO_NOT_USE
            )  # An eighth is unusable.
            dfrei = np.take_along_axis(
                listed, np.clip(np.cumsum(change == 1, axis=1) - 1, 0, 7), axis=1
            )
        else:
            change[:, first : first + count], dfrei[:, first : first + count] = (
                1,
                read.many(count, 4),
            )
        read.at = _SPARE_BIT + 2
        parts.append({"time_s": read.time_s, "change": change, "dfrei": dfrei, "iod": read.one(2)})
    return stacked(parts)


def degradation_parameters(log: MessageLog) -> Fields:
    """Type 37. Those of the corrections are by GPS, GLONASS, Galileo, BeiDou, SBAS and a spare."""
    read = Reader(log, [37])
    fields = {
        "time_s": read.time_s,
        "valid_32_s": 30 + 6 * read.one(6),
        "valid_39_s": 30 + 6 * read.one(6),
    }
    fields |= {"c_er_m": 0.5 * read.one(6), "c_covariance": 0.1 * read.one(7)}
    packed = read.many(6, 21)
    fields |= {
        "i_corr_s": 30 + 6 * (packed >> 16),
        "c_corr_m": 0.01 * (packed >> 8 & 255),
        "r_corr_m_s": 2e-4 * (packed & 255),
    }
    return fields | {
        "dfre_m": _LEAST_DFRE_M + _DFRE_STEP_M * read.many(15, 4),
        "time_reference": read.one(3),
        "selector": read.one(1),
    }


def geo_ephemerides(log: MessageLog) -> Fields:
    """Types 39 and 40, paired by their issue of data: a row for each message, with the other's last one before it."""
    read = Reader(log, [39])
    first = {"time_39_s": read.time_s, "slot": read.one(6) + 119, "iodg": read.one(2)}
    read.at += 5 + 2 * 19 + 22
    first |= dict(
        zip(
            ("perigee_rad", "node_rad", "mean_anomaly_rad"),
            read.many(3, 34, signed=True).T * np.pi / 2**33,
            strict=True,
        )
    )
    read = Reader(log, [40])
    second = {
        "time_40_s": read.time_s,
        "iodg": read.one(2),
        "inclination_rad": read.one(33) * np.pi / 2**33,
    }
    second |= {
        "eccentricity": read.one(30) / 2**30,
        "semi_major_axis_m": 6370e3 + 0.02 * read.one(31),
    }
    second |= {"epoch_s": read.time_of_day_s(13, 16)} | _bound(read)
    time_s, iodg = (
        np.append(first["time_39_s"], second["time_40_s"]),
        np.append(first["iodg"], second["iodg"]),
    )
    found = []
    for half, name in ((first, "time_39_s"), (second, "time_40_s")):
        sent = Timeline({"time_s": half[name], "row": np.arange(len(half[name]))}, half["iodg"])
        found.append(sent["row"][sent.latest(time_s, iodg)])
    paired = np.isfinite(found).all(axis=0)
    return (
        {"time_s": time_s[paired]}
        | rows(first, found[0][paired].astype(int))
        | rows(second, found[1][paired].astype(int))
    )


def geo_almanacs(log: MessageLog, halves: int = 2) -> Fields:
    """Type 47."""
    read, parts = Reader(log, [47]), []
    for _ in range(halves):
        record = {
            "time_s": read.time_s,
            "slot": read.one(6) + 119,
            "provider": read.one(5),
            "is_sender": read.one(1),
        }
        record |= {
            "semi_major_axis_m": 6370e3 + 650 * read.one(16),
            "eccentricity": read.one(8) / 2**8,
        }
        record |= {"inclination_rad": read.one(13) * np.pi / 2**13}
        record["perigee_rad"], record["node_rad"] = read.many(2, 14, signed=True).T * np.pi / 2**13
        read.at += 8
        record |= {
            "mean_anomaly_rad": read.one(15, signed=True) * np.pi / 2**14,
            "epoch_s": read.time_of_day_s(6, 1800),
        }
        parts.append(rows(record, record["slot"] > 119))
    return stacked(parts)


def _bound(read: Reader) -> Fields:
    return read.covariance() | {"dfrei": read.one(4), "rate_share": read.one(4) / 15}
