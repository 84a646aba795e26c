"""Orbits from a position and a velocity, integrated in Earth-fixed axes with J₂, as for GLONASS."""

import math

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Index
from svsim.geometry.frames import EARTH_RADIUS_M, EARTH_RATE_RAD_S
from svsim.kernels.compiling import inline, kernel

STATE = np.dtype([("epoch_s", float), ("state", float, (6,))])
"""`state` is the Earth-fixed position in metres, then the velocity in metres a second."""

GM_M3_S2 = 3.986004418e14
_J2 = 1.08262575e-3
_LONGEST_STEP_S = 120.0
# For each stage of Runge-Kutta: the weight of its rate, and how far into the step the next looks.
_STAGES = ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0))


@kernel
def integrate_m(sets: NDArray[np.void], chosen: Index, time_s: Array) -> Array:
    """Earth-fixed (time, sat, xyz) from `sets[chosen[time, sat]]`; NaN where `chosen` < 0."""
    position_m = np.full((chosen.shape[0], chosen.shape[1], 3), np.nan)
    state = np.empty(6)
    start = np.empty(6)
    probe = np.empty(6)
    rate = np.empty(6)
    for epoch, sat in np.ndindex(chosen.shape):
        if chosen[epoch, sat] < 0:
            continue
        given = sets[chosen[epoch, sat]]
        age_s = time_s[epoch] - given["epoch_s"]
        steps = math.ceil(abs(age_s) / _LONGEST_STEP_S)
        for i in range(6):
            state[i] = given["state"][i]
        for _ in range(steps):
            for i in range(6):
                start[i] = probe[i] = state[i]
            for weight, reach in _STAGES:
                _rates(probe, rate)
                for i in range(6):
                    state[i] += weight * age_s / steps * rate[i]
                    probe[i] = start[i] + reach * age_s / steps * rate[i]
        for i in range(3):
            position_m[epoch, sat, i] = state[i]
    return position_m


@inline
def _rates(state: Array, rate: Array) -> None:
    """Fill `rate` with the velocity, and the gravity, centrifugal and Coriolis accelerations."""
    x, y, z = state[0], state[1], state[2]
    spin = EARTH_RATE_RAD_S
    square = x * x + y * y + z * z
    central = -GM_M3_S2 / (square * math.sqrt(square))
    oblate = 1.5 * _J2 * central * EARTH_RADIUS_M**2 / square
    radial = central + oblate * (1 - 5 * z * z / square)
    for i in range(3):
        rate[i] = state[3 + i]
    rate[3] = (radial + spin * spin) * x + 2 * spin * state[4]
    rate[4] = (radial + spin * spin) * y - 2 * spin * state[3]
    rate[5] = (radial + 2 * oblate) * z
