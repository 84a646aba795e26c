"""One message as a log has it."""

from collections import Counter
from typing import NamedTuple

from svsim.replay.log import PREAMBLES


class Frame(NamedTuple):
    prn: int
    time_s: float
    """When its last bit was sent, as EMS stamps it."""
    digits: str
    """Hexadecimal: 64 with the CRC, or 58 without it or with its first six bits."""
    band: str = ""
    """If the log says."""
    kind: int = -1
    """The type, if the log says."""


def phase_error_s(frame: Frame) -> int | None:
    """What brings an L1 frame's stamp into step with its preamble, whose cycle begins with each third second of GPS
    time."""
    first = int(frame.digits[:2], 16)
    if (
        first not in PREAMBLES["L1"]
        or frame.band not in ("", "L1")
        or frame.kind not in (-1, int(frame.digits[2:4], 16) >> 2)
    ):
        return None
    return int(PREAMBLES["L1"].index(first) + 2 - frame.time_s) % 3 - 1


def in_phase(frames: list[Frame]) -> list[Frame]:
    """All moved by a second, if nearly all L1 preambles ask for it. L5's preambles have no phase that systems agree
    on."""
    errors_s = Counter(
        own for own in map(phase_error_s, frames[:: len(frames) // 5000 + 1]) if own is not None
    )
    error_s, count = max(errors_s.items(), key=lambda own: own[1], default=(0, 0))
    return (
        [own._replace(time_s=own.time_s + error_s) for own in frames]
        if error_s and count > 0.9 * errors_s.total()
        else frames
    )
