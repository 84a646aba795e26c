"""The index tables by which error bounds are broadcast (RTCA DO-229, appendix A)."""

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array, Bytes

GIVE_PER_SIGMA = 3.29
GIVEI_STORM = 14
GIVEI_NOT_MONITORED = 15
UDREI_WORST_PRECISION = 11
UDREI_NOT_MONITORED = 14
UDREI_DO_NOT_USE = 15
DELAY_STEP_M = 0.125
DELAY_DO_NOT_USE = 511

# fmt: off
GIVE_M = np.array([0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.7, 3.0, 3.6, 4.5, 6, 15, 45, np.inf])
GIVE_VARIANCE_M2 = np.array([
    0.0084, 0.0333, 0.0749, 0.1331, 0.2079, 0.2994, 0.4075, 0.5322,
    0.6735, 0.8315, 1.1974, 1.8709, 3.3260, 20.787, 187.0826, np.nan,
])
UDRE_M = np.array([
    0.75, 1, 1.25, 1.75, 2.25, 3, 3.75, 4.5,
    5.25, 6, 7.5, 15, 50, 150, np.inf, np.inf,
])
UDRE_VARIANCE_M2 = np.array([
    0.0520, 0.0924, 0.1444, 0.2830, 0.4678, 0.8315, 1.2992, 1.8709,
    2.5465, 3.3260, 5.1968, 20.787, 230.9661, 2078.695, np.nan, np.nan,
])
# A dual-frequency service broadcasts its own table. This one is MAAST's default.
DFRE_SIGMA_M = np.array([
    0.625, 0.75, 0.875, 1, 1.125, 1.5, 1.75, 2,
    2.25, 2.5, 3, 3.5, 4, 7, 10, np.nan,
])
# fmt: on


def give_index(give_m: ArrayLike) -> Bytes:
    """The smallest GIVEI that covers `give_m`; not monitored above 45 m and for NaN.

    >>> give_index([3.0, 3.01, 50.0]).tolist()
    [9, 10, 15]
    """
    return np.searchsorted(GIVE_M[:GIVEI_NOT_MONITORED], give_m).astype(np.uint8)


def udre_sigmas_m(dual_frequency: bool = False) -> Array:
    """The σ of each UDREI, or of each DFREI. NaN where the index gives no bound."""
    return DFRE_SIGMA_M if dual_frequency else np.sqrt(UDRE_VARIANCE_M2)


def udre_index(sigma_m: ArrayLike, dual_frequency: bool = False) -> Bytes:
    """The smallest UDREI (or DFREI) that covers `sigma_m`, else the first index without a bound.

    >>> udre_index([0.9, 0.92, np.nan]).tolist()
    [5, 6, 14]
    """
    table_m = udre_sigmas_m(dual_frequency)
    return np.searchsorted(table_m[np.isfinite(table_m)], sigma_m).astype(np.uint8)


def quantise_delay_m(delay_m: Array) -> Array:
    """Grid delays as type 26 carries them. One too large for the message becomes NaN: do not use.

    The message has no negative delays. They are kept here, because a Gaussian truth has them.

    >>> quantise_delay_m(np.array([-0.3, 1.06, 70.0])).tolist()
    [-0.25, 1.0, nan]
    """
    steps = np.rint(delay_m / DELAY_STEP_M)
    return np.where(steps < DELAY_DO_NOT_USE, steps * DELAY_STEP_M, np.nan)
