"""One message as a log has it."""

import struct
from collections import Counter
from typing import NamedTuple

from svsim.replay.log import PREAMBLES

UNKNOWN_KIND = -1
# Why frames are left out.
FAILED_CRC = "failed the CRC"
NO_TIME = "had no sure time"
_MOST_FRAMES_SAMPLED = 5000


class Frame(NamedTuple):
    prn: int
    time_s: float
    """When its last bit was sent, as EMS stamps it."""
    digits: str
    """Hexadecimal: 64 with the CRC, or 58 without it or with its first six bits."""
    band: str = ""
    """If the log says."""
    kind: int = UNKNOWN_KIND
    """The type, if the log says."""

    @property
    def channel(self) -> tuple[int, str]:
        """Each carries one frame a second."""
        return self.prn, self.band

    def stamped(self, time_s: float) -> "Frame":
        return self._replace(time_s=time_s)


def phase_error_s(frame: Frame) -> int | None:
    """What brings an L1 frame's stamp into step with its preamble: −1, 0 or 1. None for others.

    The cycle of three preambles begins with each third second of GPS time.
    """
    preamble = int(frame.digits[:2], 16)
    l1_type = int(frame.digits[2:4], 16) >> 2
    may_be_l1 = frame.band in ("", "L1") and frame.kind in (UNKNOWN_KIND, l1_type)
    if not may_be_l1 or preamble not in PREAMBLES["L1"]:
        return None
    last_bit_s = PREAMBLES["L1"].index(preamble) + 1
    return int(last_bit_s - frame.time_s + 1) % 3 - 1


def in_phase(frames: list[Frame]) -> list[Frame]:
    """All moved by a second, if nearly all L1 preambles ask for it.

    L5's preambles have no phase that systems agree on.
    """
    errors_s = map(phase_error_s, sampled(frames, _MOST_FRAMES_SAMPLED))
    votes = Counter(error_s for error_s in errors_s if error_s is not None)
    for error_s in (-1, 1):
        if votes[error_s] > 0.9 * votes.total():
            return [frame.stamped(frame.time_s + error_s) for frame in frames]
    return frames


def sampled(frames: list[Frame], most: int) -> list[Frame]:
    step = len(frames) // most + 1
    return frames[::step]


def words_as_digits(content: bytes, start: int) -> str:
    """The bits of eight little-endian words, in the order in which they were sent."""
    words = struct.unpack_from("<8I", content, start)
    return struct.pack(">8I", *words).hex()
