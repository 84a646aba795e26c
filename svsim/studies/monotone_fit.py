"""The threat table, rising along both axes, that best explains recorded GIVEIs."""

import numpy as np
from numpy.typing import NDArray

from svsim.mops.indices import GIVE_PER_SIGMA, give_index

Array = NDArray[np.float64]

# The largest still leaves room under 45 m for the fit's own error.
CANDIDATES_M = np.concatenate([np.arange(0, 2, 0.02), np.geomspace(2, 10, 30).round(2)])


def fit_monotone_m(
    bins: NDArray[np.intp], shape: tuple[int, int], sigma_m: Array, givei: NDArray[np.uint8], floor_m: float
) -> Array:
    """Each sample has its bin in the flattened table, its fit's inflated σ and its recorded GIVEI.

    For each candidate value, the bins that should lie above it form a staircase: the one in which
    predictions that are still too low most outnumber those already too high. This gives a monotone
    median, exactly. A bin without samples goes as high as its neighbours allow.
    """
    above = np.zeros(shape, np.intp)
    for candidate_m in (CANDIDATES_M[1:] + CANDIDATES_M[:-1]) / 2:
        predicted = give_index(np.maximum(GIVE_PER_SIGMA * np.hypot(sigma_m, candidate_m), floor_m))
        wish = np.bincount(bins, np.sign(givei.astype(int) - predicted), minlength=shape[0] * shape[1])
        above += _best_staircase(wish.reshape(shape))
    return CANDIDATES_M[above]


def _best_staircase(gain: Array) -> NDArray[np.bool_]:
    """The set of bins, closed towards higher rows and columns, with the largest gain; on a tie the largest."""
    from_column = np.cumsum(np.pad(gain, ((0, 0), (0, 1)))[:, ::-1], axis=1)[:, ::-1]
    best = from_column.copy()
    for row in range(1, len(gain)):
        best[row] += np.maximum.accumulate(best[row - 1, ::-1])[::-1]
    firsts = np.zeros(len(gain) + 1, np.intp)
    for row in range(len(gain) - 1, -1, -1):
        firsts[row] = firsts[row + 1] + best[row, firsts[row + 1] :].argmax()
    return np.arange(gain.shape[1]) >= firsts[:-1, None]
