"""The 250-bit frames of one GEO, checked and in order of time."""

from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Bytes, Flags

FRAME_BYTES = 32
PREAMBLES = (0x53, 0x9A, 0xC6)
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

    @cached_property
    def types(self) -> NDArray[np.integer]:
        return self.frames[:, 1] >> 2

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
            f"{len(self.time_s):,} messages from PRN {self.prn}, after dropping {self.duplicates:,} duplicates "
            f"and {sum(self.rejected.values()):,} bad frames{f' ({bad})' if bad else ''}."
        )


def passes_crc(frames: Bytes) -> Flags:
    """A frame with its CRC-24Q, and zeros after it, divides by the polynomial without remainder."""
    remainder: NDArray[np.integer] = np.zeros(len(frames), np.uint32)
    for column in frames.T:
        remainder = ((remainder << 8) & 0xFFFFFF) ^ _crc_table()[(remainder >> 16) ^ column]
    return remainder == 0


@cache
def _crc_table() -> NDArray[np.integer]:
    table = np.arange(256, dtype=np.uint32) << 16
    for _ in range(8):
        table = (table << 1) ^ np.where(table & 0x800000, _CRC24Q, 0).astype(np.uint32)
    return table
