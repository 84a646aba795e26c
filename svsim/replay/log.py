"""The 250-bit frames of one GEO, checked and in order of time."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Bytes, Flags

FRAME_BYTES = 32
Band = Literal["L1", "L5"]
PREAMBLES = {"L1": (0x53, 0x9A, 0xC6), "L5": (5, 0xC, 6, 9, 3, 0xA)}
PREAMBLE_BITS = {"L1": 8, "L5": 4}
DATA_END_BIT = 226
_MOST_LOST = 3
_CRC24Q = 0x1864CFB
# A receiver has caught up after ten times a gap's length, or the longest cycle of messages if that is less.
_RECOVERY_PER_GAP, _LONGEST_RECOVERY_S = 10, 300.0


@dataclass(frozen=True)
class MessageLog:
    prn: int
    time_s: Array
    """When each message's last bit was sent, one second after its first."""
    frames: Bytes
    duplicates: int = 0
    rejected: dict[str, int] = field(default_factory=dict)
    """How many frames were left out, by the reason."""
    band: Band = "L1"

    @cached_property
    def types(self) -> NDArray[np.integer]:
        return heads(self.frames, self.band)[1]

    def lapsed_s(self, time_s: Array) -> Array:
        """The last stamp before four messages in a row were lost. What was heard up to it vouches for no satellite."""
        return self._lapses_s[np.searchsorted(self._lapses_s + _MOST_LOST + 1, time_s) - 1]

    @cached_property
    def _lapses_s(self) -> Array:
        return np.append(-np.inf, self.time_s[np.diff(self.time_s, append=np.inf) > _MOST_LOST + 1])

    def retyped(self, types: NDArray[np.integer]) -> "MessageLog":
        """With these types for its messages of type 0."""
        bits, frames = (
            (types * (self.types == 0)).astype(np.uint16) << (10 - PREAMBLE_BITS[self.band]),
            self.frames.copy(),
        )
        frames[:, :2] |= np.column_stack([bits >> 8, bits & 0xFF]).astype(np.uint8)
        return replace(self, frames=frames)

    def gaps_s(self) -> Array:
        """(gap, start/end) of the times for which the recording has nothing, before and after it too."""
        edges_s = np.concatenate([[-np.inf], self.time_s, [np.inf]])
        before = np.flatnonzero(np.diff(edges_s) > 1.5)
        return np.column_stack([edges_s[before] + 1, edges_s[before + 1]])

    def short_of_messages(self, time_s: Array) -> Flags:
        """Whether each time is in a gap, or so soon after one that a receiver may still lack what it missed."""
        start_s, recovered_s = self._shortages_s
        return time_s < recovered_s[np.searchsorted(start_s, time_s, "right") - 1]

    @cached_property
    def _shortages_s(self) -> tuple[Array, Array]:
        start_s, end_s = self.gaps_s().T
        recovery_s = np.minimum(_RECOVERY_PER_GAP * (end_s - start_s), _LONGEST_RECOVERY_S)
        return start_s, np.maximum.accumulate(end_s + recovery_s)

    def describe(self) -> str:
        bad = "; ".join(f"{count:,} {reason}" for reason, count in self.rejected.items())
        return (
            f"{len(self.time_s):,} {self.band} messages from PRN {self.prn}, after dropping {self.duplicates:,} "
            f"duplicates and {sum(self.rejected.values()):,} bad frames{f' ({bad})' if bad else ''}."
        )


def heads(frames: Bytes, band: str) -> tuple[Flags, NDArray[np.integer]]:
    """Whether each frame has a preamble of this band, and its type if it is of this band."""
    first = frames[:, 0].astype(np.int64) << 8 | frames[:, 1]
    return np.isin(first >> (16 - PREAMBLE_BITS[band]), PREAMBLES[band]), first >> (
        10 - PREAMBLE_BITS[band]
    ) & 63


def crc_errors(frames: Bytes) -> NDArray[np.integer]:
    """The bits in which each frame's CRC-24Q differs from that of its content."""
    wide = np.pad(frames, ((0, 0), (1, 0))).astype(np.uint16)
    aligned = (wide[:, :-1] << 2 | wide[:, 1:] >> 6).astype(
        np.uint8
    )  # Six zeros in front change no CRC.
    remainder: NDArray[np.integer] = np.zeros(len(frames), np.uint32)
    for column in aligned.T[:29]:
        remainder = ((remainder << 8) & 0xFFFFFF) ^ _crc_table()[(remainder >> 16) ^ column]
    return remainder ^ aligned[:, 29:].astype(np.int64) @ (1 << 16, 1 << 8, 1)


@cache
def _crc_table() -> NDArray[np.integer]:
    table = np.arange(256, dtype=np.uint32) << 16
    for _ in range(8):
        table = (table << 1) ^ np.where(table & 0x800000, _CRC24Q, 0).astype(np.uint32)
    return table
