"""Reading bit fields from all messages of a kind at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Counts
from svsim.geometry.gpstime import DAY_S
from svsim.replay.log import PREAMBLE_BITS, TYPE_BITS, MessageLog

Fields = dict[str, NDArray[Any]]

# A covariance's diagonal is sent first, and then its other entries. This puts them in rows.
_TRIANGLE_BY_ROWS = [0, 4, 5, 6, 1, 7, 8, 2, 9, 3]


class Reader:
    """Reads the same field from many messages, and moves on. It begins after the type."""

    def __init__(self, log: MessageLog, types: Sequence[int]) -> None:
        chosen = np.isin(log.types, types)
        self.time_s = log.time_s[chosen]
        self.types = log.types[chosen].astype(np.int64)
        self._bits = np.unpackbits(log.frames[chosen], axis=1)
        self._next_bit = PREAMBLE_BITS[log.band] + TYPE_BITS

    def seek(self, bit: int) -> None:
        """Go to this bit, counted from the start of the frame."""
        self._next_bit = bit

    def skip(self, width: int) -> None:
        self._next_bit += width

    def many(self, count: int, width: int, signed: bool = False) -> Counts:
        """Several fields of one width, over (message, field)."""
        start = self._next_bit
        self.skip(count * width)
        bits = self._bits[:, start : self._next_bit].reshape(len(self._bits), count, width)
        values = np.zeros(bits.shape[:2], np.int64)
        for place in range(width):
            values = 2 * values + bits[..., place]
        if signed:
            sign_bits = bits[..., 0].astype(np.int64)
            values -= sign_bits << width
        return values

    def one(self, width: int, signed: bool = False) -> Counts:
        return self.many(1, width, signed)[:, 0]

    def signed(self, *fields: tuple[int, float]) -> Array:
        """Several fields of (width, scale), as columns."""
        columns = [self.one(width, signed=True) * scale for width, scale in fields]
        return np.column_stack(columns)

    def covariance(self) -> Fields:
        """Type 28's, from the exponent on. `upper` holds the triangle by rows."""
        exponent = self.one(3)
        diagonal = self.many(4, 9)
        off_diagonal = self.many(6, 10, signed=True)
        entries = np.hstack([diagonal, off_diagonal])
        return {"exponent": exponent, "upper": entries[:, _TRIANGLE_BY_ROWS]}

    def time_of_day_s(self, width: int, unit_s: int) -> Array:
        """A time of day, on the day that puts it nearest to the message."""
        sent_s = self.one(width) * unit_s
        half_day_s = DAY_S / 2
        ahead_s = (sent_s - self.time_s + half_day_s) % DAY_S - half_day_s
        return self.time_s + ahead_s


def stacked(parts: Sequence[Fields]) -> Fields:
    """The rows of all parts, with the fields of the first."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def rows(fields: Fields, which: NDArray[Any]) -> Fields:
    return {name: values[which] for name, values in fields.items()}


def only(fields: Fields, *names: str) -> Fields:
    return {name: fields[name] for name in names}


def records(**fields: Any) -> Fields:
    """One row for each record, from fields over (message) and over (message, record)."""
    tables = [values if values.ndim == 2 else values[:, None] for values in fields.values()]
    flat = [table.ravel() for table in np.broadcast_arrays(*tables)]
    return dict(zip(fields, flat, strict=True))
