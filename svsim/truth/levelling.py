"""From dual-frequency code and carrier to slant delays: the "supertruth" process of Hansen 2000, (2) to (4)."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from svsim.arrays import Array, Flags

LIGHT_M_S = 299_792_458.0
L1_HZ = 1575.42e6
BAND_HZ = {"2": 1227.6e6, "5": 1176.45e6}
SHORTEST_ARC_S = 600.0
_LONGEST_BREAK_S = 180.0
# A slip of one cycle on one carrier moves the delay by 0.29 m or more. The allowance is for 30 s between epochs.
_CARRIER_JUMP_M, _WIDE_LANE_JUMP_CYCLES, _NEIGHBOURS = 0.15, 2.0, 5
_MULTIPATH_MEMORY_S = 300.0


class Track(NamedTuple):
    """One receiver's observations of one satellite, in order of time."""

    time_s: Array
    code1_m: Array
    code2_m: Array
    carrier1_cycles: Array
    carrier2_cycles: Array
    lost_lock: Flags


def gamma(band: str) -> float:
    """The delay on a band over that on L1."""
    return (L1_HZ / BAND_HZ[band]) ** 2


def bias_delay_m(first_less_second_s: float, band: str = "2") -> float:
    """What has to be added to a delay from code, for this differential code bias."""
    return LIGHT_M_S * first_less_second_s / (gamma(band) - 1)


def levelled_delay_m(track: Track, elevation_deg: Array, band: str = "2") -> tuple[Array, Array]:
    """The L1 delay from the carriers, raised arc by arc to the level of the codes, and that level's σ.

    Code biases are still in it. Arcs too short to level are NaN.
    """
    from_code_m = (track.code2_m - track.code1_m) / (gamma(band) - 1)
    from_carrier_m = (
        LIGHT_M_S
        * (track.carrier1_cycles / L1_HZ - track.carrier2_cycles / BAND_HZ[band])
        / (gamma(band) - 1)
    )
    delay_m, sigma_m = np.full((2, len(track.time_s)), np.nan)
    for first, stop in pairwise(
        [0, *np.flatnonzero(slips(track, from_carrier_m, band)) + 1, len(delay_m)]
    ):
        arc, length_s = slice(first, stop), track.time_s[stop - 1] - track.time_s[first]
        if length_s >= SHORTEST_ARC_S:
            gap_m = from_code_m[arc] - from_carrier_m[arc]
            off_m = np.abs(gap_m - np.median(gap_m))
            weights = np.sin(np.radians(elevation_deg[arc])) ** 2 * (off_m <= 8 * np.median(off_m))
            level_m = np.average(gap_m, weights=weights)
            delay_m[arc] = from_carrier_m[arc] + level_m
            independent = min(length_s / _MULTIPATH_MEMORY_S, stop - first)
            sigma_m[arc] = np.sqrt(
                np.average((gap_m - level_m) ** 2, weights=weights) / independent
            )
    return delay_m, sigma_m


def slips(track: Track, from_carrier_m: Array, band: str) -> Flags:
    """Between each two epochs: a break, a lost lock, a jump in the carriers' delay, or one in the wide lane."""
    step_s = np.diff(track.time_s)
    if not len(step_s):
        return np.zeros(0, bool)
    rate_m_s = np.diff(from_carrier_m) / step_s
    off_m = np.abs(rate_m_s - _running_median(rate_m_s, _NEIGHBOURS)) * step_s
    # In a storm the ionosphere itself jumps. Cutting arcs there would lose the very data that matter.
    allowed_m = np.maximum(
        _CARRIER_JUMP_M * np.sqrt(np.maximum(step_s / 30, 1)), 12 * _running_median(off_m, 21)
    )
    jumped = off_m > allowed_m
    # Slips on both carriers can cancel in the delay. The Melbourne-Wübbena combination shows those.
    narrow_m = (L1_HZ * track.code1_m + BAND_HZ[band] * track.code2_m) / (L1_HZ + BAND_HZ[band])
    wide_cycles = (
        track.carrier1_cycles
        - track.carrier2_cycles
        - narrow_m * (L1_HZ - BAND_HZ[band]) / LIGHT_M_S
    )
    # Some receivers reset their clock by whole milliseconds in the codes alone. That is no slip.
    millisecond = 1e-3 * (L1_HZ - BAND_HZ[band])
    wide_cycles[1:] -= millisecond * np.cumsum(np.rint(np.diff(wide_cycles) / millisecond))
    level = np.median(
        sliding_window_view(np.pad(wide_cycles, _NEIGHBOURS - 1, "reflect"), _NEIGHBOURS), axis=1
    )
    stepped = (
        np.minimum(np.abs(level[_NEIGHBOURS:] - level[:-_NEIGHBOURS]), np.abs(np.diff(wide_cycles)))
        > _WIDE_LANE_JUMP_CYCLES
    )
    return (
        jumped
        | stepped
        | track.lost_lock[1:]
        | (step_s > max(_LONGEST_BREAK_S, 1.5 * np.median(step_s)))
    )


def _running_median(values: Array, size: int) -> Array:
    return np.median(sliding_window_view(np.pad(values, size // 2, "reflect"), size), axis=1)
