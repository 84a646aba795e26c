"""Arcs whose level no ionosphere can have.

A receiver can lock on a false peak of one code for an hour. The arc is then smooth, and has a
small σ, but lies hundreds of metres off.
"""

from typing import NamedTuple

import numpy as np

from svsim.errors import InputError, some
from svsim.geometry.gpstime import label
from svsim.remarks import warn
from svsim.truth.measurements import Measurements

LOWEST_DELAY_M = -5.0
"""An assumption: errors of level and bias take no sound delay further below zero."""
FARTHEST_FROM_OTHERS_M = 40.0
"""An assumption: no storm keeps one vertical delay further from the others of its station."""
_FEWEST_TO_COMPARE = 3


class Sorted(NamedTuple):
    sound: list[Measurements]
    false: list[Measurements]


def by_agreement(arcs: list[Measurements]) -> Sorted:
    """Against the median of the satellites in view, which share the receiver's unknown bias."""
    epochs_s = np.unique(np.concatenate([arc.time_s for arc in arcs]))
    sats = sorted({arc.sat_names for arc in arcs})
    places = [(np.searchsorted(epochs_s, arc.time_s), sats.index(arc.sat_names)) for arc in arcs]
    vertical_m = np.full((len(epochs_s), len(sats)), np.nan)
    for arc, place in zip(arcs, places, strict=True):
        obliquity, _ = arc.geometry()
        vertical_m[place] = arc.delay_m / obliquity
    excess_m = vertical_m - np.nanmedian(vertical_m, axis=1, keepdims=True)
    excess_m[np.isfinite(vertical_m).sum(axis=1) < _FEWEST_TO_COMPARE] = 0.0

    result = Sorted([], [])
    for arc, place in zip(arcs, places, strict=True):
        is_false = abs(np.median(excess_m[place])) > FARTHEST_FROM_OTHERS_M
        (result.false if is_false else result.sound).append(arc)
    return result


def by_sign(arcs: list[Measurements]) -> Sorted:
    """For arcs that are free of biases."""
    return Sorted(
        sound=[arc for arc in arcs if arc.delay_m.min() >= LOWEST_DELAY_M],
        false=[arc for arc in arcs if arc.delay_m.min() < LOWEST_DELAY_M],
    )


def sound_arcs(name: str, arcs: Sorted, reason: str) -> list[Measurements]:
    """The others are counted. `reason` says where they lie."""
    cause = "The receiver locked on a false code, or a bias is wrong."
    if not arcs.sound:
        raise InputError(f"observations: all of {name}'s arcs {reason}. {cause} Check its biases.")
    if arcs.false:
        rays = sum(map(len, arcs.false))
        starts = [f"{arc.sat_names[0]} from {label(arc.time_s[0])}" for arc in arcs.false]
        warn(f"{name}: left out {rays:,} rays in arcs that {reason} ({some(starts, 3)}). {cause}")
    return arcs.sound
