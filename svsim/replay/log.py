"""The 250-bit frames of one GEO, checked and in order of time."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Bytes, Flags

Band = Literal["L1", "L5"]
GEO_PRNS = range(120, 159)

# A frame is a preamble, a type, data up to bit 226, and a CRC of 24 bits.
FRAME_BYTES = 32
PREAMBLES = {"L1": (0x53, 0x9A, 0xC6), "L5": (0x5, 0xC, 0x6, 0x9, 0x3, 0xA)}
PREAMBLE_BITS = {"L1": 8, "L5": 4}
TYPE_BITS = 6
DATA_END_BIT = 226
_CRC24Q = 0x1864CFB

_MOST_LOST = 3
# A receiver has caught up after ten times a gap's length, or after the longest cycle of messages.
_RECOVERY_PER_GAP = 10
_LONGEST_RECOVERY_S = 300.0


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
        return message_types(self.frames, self.band)

    @property
    def alerts_s(self) -> Array:
        """The times of the messages of type 0, which say "do not use"."""
        return self.time_s[self.types == 0]

    def lapsed_s(self, time_s: Array) -> Array:
        """The last stamp before four messages in a row were lost.

        What was heard up to it vouches for no satellite.
        """
        noticed_s = self._lapses_s + _MOST_LOST + 1
        return self._lapses_s[np.searchsorted(noticed_s, time_s) - 1]

    @cached_property
    def _lapses_s(self) -> Array:
        lost_after = np.diff(self.time_s, append=np.inf) - 1
        return np.append(-np.inf, self.time_s[lost_after > _MOST_LOST])

    def retyped(self, types: NDArray[np.integer]) -> "MessageLog":
        """With these types for its messages of type 0."""
        new_types = np.where(self.types == 0, types, 0)
        first_words = new_types << _type_shift(self.band)
        frames = self.frames.copy()
        frames[:, 0] |= (first_words >> 8).astype(np.uint8)
        frames[:, 1] |= (first_words & 0xFF).astype(np.uint8)
        return replace(self, frames=frames)

    def gaps_s(self) -> Array:
        """(gap, start/end) of the times that the recording lacks, before and after it too."""
        edges_s = np.concatenate([[-np.inf], self.time_s, [np.inf]])
        before = np.flatnonzero(np.diff(edges_s) > 1.5)
        start_s = edges_s[before] + 1
        end_s = edges_s[before + 1]
        return np.column_stack([start_s, end_s])

    def short_of_messages(self, time_s: Array) -> Flags:
        """Whether each time is in a gap, or so soon after that a receiver may lag behind."""
        start_s, recovered_s = self._shortages_s
        last_begun = np.searchsorted(start_s, time_s, "right") - 1
        return time_s < recovered_s[last_begun]

    @cached_property
    def _shortages_s(self) -> tuple[Array, Array]:
        start_s, end_s = self.gaps_s().T
        recovery_s = np.minimum(_RECOVERY_PER_GAP * (end_s - start_s), _LONGEST_RECOVERY_S)
        return start_s, np.maximum.accumulate(end_s + recovery_s)

    def describe(self) -> str:
        bad_frames = f"{sum(self.rejected.values()):,} bad frames"
        if self.rejected:
            reasons = "; ".join(f"{count:,} {reason}" for reason, count in self.rejected.items())
            bad_frames += f" ({reasons})"
        return (
            f"{len(self.time_s):,} {self.band} messages from PRN {self.prn}, "
            f"after dropping {self.duplicates:,} duplicates and {bad_frames}."
        )


def has_preamble(frames: Bytes, band: Band) -> Flags:
    """Whether each frame begins as those of this band do."""
    preambles = frames[:, 0] >> (8 - PREAMBLE_BITS[band])
    return np.isin(preambles, PREAMBLES[band])


def message_types(frames: Bytes, band: Band) -> NDArray[np.integer]:
    """Each frame's type, if it is of this band."""
    first_words = (frames[:, 0].astype(np.int64) << 8) | frames[:, 1]
    return (first_words >> _type_shift(band)) % 2**TYPE_BITS


def _type_shift(band: Band) -> int:
    """How many of a frame's first 16 bits follow its type."""
    return 16 - PREAMBLE_BITS[band] - TYPE_BITS


def crc_errors(frames: Bytes) -> NDArray[np.integer]:
    """The bits in which each frame's CRC-24Q differs from that of its content."""
    # Six zeros in front change no CRC, and make it begin with a byte.
    bytes_before = np.pad(frames[:, :-1], ((0, 0), (1, 0)))
    aligned = (bytes_before << 2) | (frames >> 6)
    content = aligned[:, :-3]
    sent_crc = aligned[:, -3:].astype(np.int64) @ (1 << 16, 1 << 8, 1)

    table = _crc_table()
    remainder: NDArray[np.integer] = np.zeros(len(frames), np.uint32)
    for byte in content.T:
        top_byte = remainder >> 16
        shifted = (remainder << 8) & 0xFFFFFF
        remainder = shifted ^ table[top_byte ^ byte]
    return remainder ^ sent_crc


@cache
def _crc_table() -> NDArray[np.integer]:
    """The remainder of each byte."""
    table = np.arange(256, dtype=np.uint32) << 16
    for _ in range(8):
        overflows = (table & 0x800000) > 0
        table <<= 1
        table[overflows] ^= _CRC24Q
    return table
