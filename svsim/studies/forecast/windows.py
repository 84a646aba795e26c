"""The windows without a service, from one run or from many draws of an observed model."""

from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags, Index, Singles
from svsim.mops.services import Service
from svsim.protection.counting import is_available
from svsim.results.causes import strain
from svsim.results.outage_windows import outage_spans


class Rule(NamedTuple):
    """Which epochs make a window."""

    merge_gap_s: float
    shortest_s: float
    least_probability: float

    def spans(self, is_out: Flags, step_s: float) -> Index:
        """A row for each: its first epoch, and the one after its last. Merging comes first.

        >>> is_out = np.array([1, 0, 1, 0, 0, 1], bool)
        >>> Rule(60, 0, 1).spans(is_out, 60).tolist(), Rule(60, 120, 1).spans(is_out, 60).tolist()
        ([[0, 3], [5, 6]], [[0, 3]])
        """
        firsts, stops = outage_spans(~is_out, np.zeros_like(is_out)).T
        if not len(firsts):
            return np.zeros((0, 2), np.intp)
        is_apart = (firsts[1:] - stops[:-1]) * step_s > self.merge_gap_s
        merged = np.column_stack([firsts[np.r_[True, is_apart]], stops[np.r_[is_apart, True]]])
        return merged[np.diff(merged)[:, 0] * step_s >= self.shortest_s]


class Window(NamedTuple):
    """Places, epochs and draws are given by their numbers."""

    place: int
    service: Service
    first: int
    stop: int
    probability: float
    """The share of the draws that lose the service at some time in it."""
    draw: int
    """Among those, the one whose worst epoch is the median."""
    worst_epoch: int
    vpl_m: float
    hpl_m: float


def outage_probability(levels_m: Singles, service: Service) -> Array:
    """(time, place), from the levels (draw, VPL/HPL, time, place)."""
    return 1 - is_available(levels_m[:, 0], levels_m[:, 1], service).mean(axis=0)


def find_windows(levels_m: Singles, service: Service, rule: Rule, step_s: float) -> list[Window]:
    is_out = outage_probability(levels_m, service) >= rule.least_probability - 1e-9
    windows = []
    for place in np.flatnonzero(is_out.any(axis=0)).tolist():
        for first, stop in rule.spans(is_out[:, place], step_s).tolist():
            vpl_m, hpl_m = levels_m[:, :, first:stop, place].swapaxes(0, 1)
            need = strain(vpl_m, hpl_m, service)
            losing = np.flatnonzero(~is_available(vpl_m, hpl_m, service).all(axis=1))
            by_need = losing[np.argsort(need[losing].max(axis=1), kind="stable")]
            draw = int(by_need[len(by_need) // 2])
            worst = int(need[draw].argmax())
            windows.append(
                Window(
                    place=place,
                    service=service,
                    first=first,
                    stop=stop,
                    probability=len(losing) / len(levels_m),
                    draw=draw,
                    worst_epoch=first + worst,
                    vpl_m=float(vpl_m[draw, worst]),
                    hpl_m=float(hpl_m[draw, worst]),
                )
            )
    return windows
