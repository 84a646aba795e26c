"""From dual-frequency code and carrier to slant delays.

This is the "supertruth" process of Hansen 2000, (2) to (4).
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from svsim.arrays import Array, Flags, Index

LIGHT_M_S = 299_792_458.0
L1_HZ = 1575.42e6
BAND_HZ = {"2": 1227.6e6, "5": 1176.45e6}
SHORTEST_ARC_S = 600.0
_LONGEST_BREAK_S = 180.0
# A slip of one cycle on one carrier moves the delay by 0.29 m or more. The allowance is for 30 s
# between epochs.
_CARRIER_JUMP_M = 0.15
_WIDE_LANE_JUMP_CYCLES = 2.0
_NEIGHBOURS = 5
_MULTIPATH_MEMORY_S = 300.0


class Track(NamedTuple):
    """One receiver's observations of one satellite, in order of time."""

    time_s: Array
    code1_m: Array
    code2_m: Array
    carrier1_cycles: Array
    carrier2_cycles: Array
    lost_lock: Flags

    def select(self, epochs: Flags | Index) -> "Track":
        return Track._make(field[epochs] for field in self)


def gamma(band: str) -> float:
    """The delay on a band over that on L1."""
    return (L1_HZ / BAND_HZ[band]) ** 2


def bias_delay_m(first_less_second_s: float, band: str = "2") -> float:
    """What has to be added to a delay from code, for this differential code bias."""
    return LIGHT_M_S * first_less_second_s / (gamma(band) - 1)


def levelled_delay_m(track: Track, elevation_deg: Array, band: str = "2") -> tuple[Array, Array]:
    """The L1 delay from the carriers, raised arc by arc to the codes' level, and that level's σ.

    Code biases are still in it. Arcs too short to level are NaN.
    """
    from_code_m = (track.code2_m - track.code1_m) / (gamma(band) - 1)
    from_carrier_m = _from_carrier_m(track, band)
    delay_m, sigma_m = np.full((2, len(track.time_s)), np.nan)
    for arc in arcs(track, band):
        time_s = track.time_s[arc]
        length_s = time_s[-1] - time_s[0]
        if length_s >= SHORTEST_ARC_S:
            level_m, scatter_m2 = _level(from_code_m[arc] - from_carrier_m[arc], elevation_deg[arc])
            independent_samples = min(length_s / _MULTIPATH_MEMORY_S, len(time_s))
            delay_m[arc] = from_carrier_m[arc] + level_m
            sigma_m[arc] = np.sqrt(scatter_m2 / independent_samples)
    return delay_m, sigma_m


def arcs(track: Track, band: str) -> list[slice]:
    """The stretches of the track in which both carriers keep their count of cycles."""
    starts = np.flatnonzero(_slips(track, _from_carrier_m(track, band), band)) + 1
    return [slice(first, stop) for first, stop in pairwise([0, *starts, len(track.time_s)])]


def _from_carrier_m(track: Track, band: str) -> Array:
    carrier1_s = track.carrier1_cycles / L1_HZ
    carrier2_s = track.carrier2_cycles / BAND_HZ[band]
    return LIGHT_M_S * (carrier1_s - carrier2_s) / (gamma(band) - 1)


def _level(code_less_carrier_m: Array, elevation_deg: Array) -> tuple[float, float]:
    """The mean (m) and variance (m²), without outliers. High rays count most."""
    deviation_m = np.abs(code_less_carrier_m - np.median(code_less_carrier_m))
    is_usual = deviation_m <= 8 * np.median(deviation_m)
    weights = np.where(is_usual, np.sin(np.radians(elevation_deg)) ** 2, 0.0)
    level_m = np.average(code_less_carrier_m, weights=weights)
    scatter_m2 = np.average((code_less_carrier_m - level_m) ** 2, weights=weights)
    return level_m, scatter_m2


def _slips(track: Track, from_carrier_m: Array, band: str) -> Flags:
    """Whether an arc ends between each two epochs."""
    step_s = np.diff(track.time_s)
    if not len(step_s):
        return np.zeros(0, bool)
    breaks = step_s > max(_LONGEST_BREAK_S, 1.5 * np.median(step_s))
    lost_lock = track.lost_lock[1:]
    return breaks | lost_lock | _delay_jumps(from_carrier_m, step_s) | _wide_lane_jumps(track, band)


def _delay_jumps(from_carrier_m: Array, step_s: Array) -> Flags:
    rate_m_s = np.diff(from_carrier_m) / step_s
    jump_m = np.abs(rate_m_s - _running_median(rate_m_s, _NEIGHBOURS)) * step_s
    when_quiet_m = _CARRIER_JUMP_M * np.sqrt(np.maximum(step_s / 30, 1))
    # In a storm the ionosphere itself jumps. Cutting arcs there would lose the data that matter.
    in_storm_m = 12 * _running_median(jump_m, 21)
    return jump_m > np.maximum(when_quiet_m, in_storm_m)


def _wide_lane_jumps(track: Track, band: str) -> Flags:
    """Slips on both carriers can cancel in the delay, but show in Melbourne-Wübbena's cycles."""
    second_hz = BAND_HZ[band]
    wide_hz = L1_HZ - second_hz
    narrow_code_m = (L1_HZ * track.code1_m + second_hz * track.code2_m) / (L1_HZ + second_hz)
    cycles = track.carrier1_cycles - track.carrier2_cycles - narrow_code_m * wide_hz / LIGHT_M_S
    # Some receivers reset their clock by whole milliseconds in the codes alone. That is no slip.
    cycles_per_ms = 1e-3 * wide_hz
    resets_ms = np.rint(np.diff(cycles) / cycles_per_ms)
    cycles[1:] -= cycles_per_ms * np.cumsum(resets_ms)
    # A slip is both sudden and lasting.
    padded = np.pad(cycles, _NEIGHBOURS - 1, "reflect")
    medians = np.median(sliding_window_view(padded, _NEIGHBOURS), axis=1)
    lasting = np.abs(medians[_NEIGHBOURS:] - medians[:-_NEIGHBOURS])
    sudden = np.abs(np.diff(cycles))
    return np.minimum(lasting, sudden) > _WIDE_LANE_JUMP_CYCLES


def _running_median(values: Array, size: int) -> Array:
    padded = np.pad(values, size // 2, "reflect")
    return np.median(sliding_window_view(padded, size), axis=1)
