"""Reading bit fields from all messages of a kind at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Counts
from svsim.geometry.gpstime import DAY_S
from svsim.replay.log import PREAMBLE_BITS, MessageLog

Fields = dict[str, NDArray[Any]]


class Reader:
    """Reads the same field from many messages, and moves on."""

    def __init__(self, log: MessageLog, types: Sequence[int], at: int | None = None) -> None:
        chosen = np.isin(log.types, types)
        self.time_s, self.types = log.time_s[chosen], log.types[chosen].astype(np.int64)
        self._bits, self.at = (
            np.unpackbits(log.frames[chosen], axis=1),
            at or PREAMBLE_BITS[log.band] + 6,
        )

    def many(self, count: int, width: int, signed: bool = False) -> Counts:
        bits = self._bits[:, self.at : self.at + count * width].reshape(
            len(self._bits), count, width
        )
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

    def covariance(self) -> Fields:
        """Type 28's, from the exponent on. `upper` holds the triangle by rows."""
        exponent, entries = self.one(3), np.hstack([self.many(4, 9), self.many(6, 10, signed=True)])
        return {"exponent": exponent, "upper": entries[:, [0, 4, 5, 6, 1, 7, 8, 2, 9, 3]]}

    def time_of_day_s(self, width: int, unit_s: int) -> Array:
        """A time of day, on the day that puts it nearest to the message."""
        return (
            self.time_s + (self.one(width) * unit_s - self.time_s + DAY_S / 2) % DAY_S - DAY_S / 2
        )


def stacked(parts: Sequence[Fields]) -> Fields:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def rows(fields: Fields, which: NDArray[Any]) -> Fields:
    return {name: values[which] for name, values in fields.items()}


def records(**fields: Any) -> Fields:
    """One row for each record, from fields over (message) and over (message, record)."""
    shaped = np.broadcast_arrays(
        *(values if values.ndim == 2 else values[:, None] for values in fields.values())
    )
    return {name: values.ravel() for name, values in zip(fields, shaped, strict=True)}
