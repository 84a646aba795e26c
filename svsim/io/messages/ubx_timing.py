"""The seconds of frames that have no stamp, from the clocks around them in the log.

A frame takes the earliest second that the clock before it, the frame before it and its preamble
allow. It is kept only if no later second would fit too, and the log was not joined beside it.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from svsim.io.messages.frame import Frame, phase_error_s

_PREAMBLE_CYCLE_S = 3

_ByChannel = dict[tuple[int, str], Frame]


class Clock(NamedTuple):
    source: bytes
    """The kind of packet. The times of one kind always rise."""
    time_s: float


class _Stretch(NamedTuple):
    """A clock, and the frames between it and the next."""

    clock: Clock
    frames: list[Frame]

    @property
    def start_s(self) -> float:
        return float(round(self.clock.time_s))


def stamped_frames(log: Sequence[Frame | Clock]) -> list[Frame]:
    """Those whose second is sure. The log must hold a clock."""
    leading: list[Frame] = []
    stretches: list[_Stretch] = []
    for entry in log:
        if isinstance(entry, Clock):
            stretches.append(_Stretch(entry, []))
        elif stretches:
            stretches[-1].frames.append(entry)
        else:
            leading.append(entry)

    stretches[-1] = _until_a_clock_is_due(stretches)
    frames = _counted_back(leading, stretches[0].start_s)
    for piece in _pieces(stretches):
        frames += _without_doubtful(_at_their_earliest(piece))
    return frames


def _until_a_clock_is_due(stretches: list[_Stretch]) -> _Stretch:
    """The last one. More frames than fit before the next clock show that something was lost."""
    starts_s = sorted({stretch.start_s for stretch in stretches})
    steps_s = [later_s - earlier_s for earlier_s, later_s in pairwise(starts_s)]
    usual_step_s = median_low(steps_s) if steps_s else math.inf
    last = stretches[-1]
    counts: Counter[tuple[int, str]] = Counter()
    for number, frame in enumerate(last.frames):
        counts[frame.channel] += 1
        if counts[frame.channel] > usual_step_s:
            return last._replace(frames=last.frames[:number])
    return last


def _counted_back(frames: list[Frame], clock_s: float) -> list[Frame]:
    """The frames before the first clock, one a second, as far back as their preambles agree."""
    following: _ByChannel = {}
    stamped = []
    for frame in reversed(frames):
        if frame.channel in following:
            frame = frame.stamped(following[frame.channel].time_s - 1)
            if phase_error_s(frame):
                break
        else:
            frame = _in_step(frame, clock_s - 1)
        following[frame.channel] = frame
        stamped.append(frame)
    return stamped[::-1]


def _pieces(stretches: list[_Stretch]) -> Iterator[list[_Stretch]]:
    """Split wherever time goes back. The frames at such a join could be of either side."""
    piece: list[_Stretch] = []
    latest_s: dict[bytes, float] = {}
    for stretch in stretches:
        source, time_s = stretch.clock
        # Two kinds of packet may tell the same moment a little differently.
        is_behind_others = time_s < max(latest_s.values(), default=0) - 1
        if is_behind_others or time_s <= latest_s.get(source, 0):
            piece[-1].frames.clear()
            yield piece
            piece = []
            latest_s = {}
        piece.append(stretch)
        latest_s[source] = time_s
    yield piece


def _at_their_earliest(piece: list[_Stretch]) -> list[tuple[Frame, float]]:
    """Each frame, with the time of the clock after it or NaN."""
    ends_s = [stretch.start_s for stretch in piece[1:]] + [math.nan]
    latest: _ByChannel = {}
    placed = []
    for stretch, end_s in zip(piece, ends_s, strict=True):
        if not stretch.frames:
            continue
        frames = _one_a_second(stretch, dict(latest))
        # Too many frames: pieces overlap here, though no clock comes twice.
        if any(_overruns(frame, stretch.start_s, end_s) for frame in frames):
            continue
        for frame in frames:
            latest[frame.channel] = frame
            placed.append((frame, end_s))
    return placed


def _overruns(frame: Frame, start_s: float, end_s: float) -> bool:
    """Only a preamble can show that a frame is a second ahead of the clocks."""
    if phase_error_s(frame) is None:
        return frame.time_s > start_s and frame.time_s >= end_s
    return frame.time_s > end_s + 1


def _one_a_second(stretch: _Stretch, latest: _ByChannel) -> list[Frame]:
    """Where clocks are rarer than frames, a frame follows the one before."""
    frames = []
    for frame in stretch.frames:
        frame = _in_step(frame, stretch.start_s)
        previous = latest.get(frame.channel)
        if previous and frame.time_s <= previous.time_s:
            if frame.digits == previous.digits:
                continue
            frame = frame.stamped(_first_second_after(previous.time_s, frame))
        latest[frame.channel] = frame
        frames.append(frame)
    return frames


def _in_step(frame: Frame, near_s: float) -> Frame:
    """At this second, or at the one beside it that fits its preamble."""
    frame = frame.stamped(near_s)
    error_s = phase_error_s(frame)
    return frame.stamped(near_s + error_s) if error_s else frame


def _first_second_after(time_s: float, frame: Frame) -> float:
    """Of the next three seconds, the one that fits the frame's preamble, or else the first."""
    middle_s = time_s + 2
    error_s = phase_error_s(frame.stamped(middle_s))
    return time_s + 1 if error_s is None else middle_s + error_s


def _without_doubtful(placed: list[tuple[Frame, float]]) -> list[Frame]:
    """Without those that could as well be later."""
    following_s: dict[tuple[int, str], float] = {}
    kept = []
    for frame, next_clock_s in reversed(placed):
        if phase_error_s(frame) is None:
            later_s = frame.time_s + 1
            fits_clock = later_s < next_clock_s
        else:
            later_s = frame.time_s + _PREAMBLE_CYCLE_S
            fits_clock = later_s <= next_clock_s
        could_be_later = fits_clock and later_s < following_s.get(frame.channel, math.inf)
        if not could_be_later:
            following_s[frame.channel] = frame.time_s
            kept.append(frame)
    return kept[::-1]
