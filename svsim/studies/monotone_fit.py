"""The threat table, rising along both axes, that best explains recorded GIVEIs."""

import numpy as np
from numpy.typing import NDArray

from svsim.mops.indices import GIVE_PER_SIGMA, give_index

Array = NDArray[np.float64]
Levels = NDArray[np.intp]

# The largest still leaves room under 45 m for the fit's own error.
CANDIDATES_M = np.concatenate([np.arange(0, 2, 0.02), np.geomspace(2, 10, 30).round(2)])
_MOST_PASSES = 20


def fit_monotone_m(
    bins: NDArray[np.intp], shape: tuple[int, int], sigma_m: Array, givei: NDArray[np.uint8], floor_m: float
) -> Array:
    """Each sample has its bin in the flattened table, its fit's inflated σ and its recorded GIVEI.

    The monotone median is found exactly: for each candidate value, the bins that should lie above
    it form the staircase in which predictions that are still too low most outnumber those already
    too high. From there, rows and columns are improved in turn for the most GIVEIs that are right or
    within one step. A bin without samples goes as high as its neighbours allow.
    """
    levels, score = np.zeros(shape, np.intp), np.empty((*shape, len(CANDIDATES_M)))
    for level, candidate_m in enumerate(CANDIDATES_M):
        short = givei.astype(int) - give_index(np.maximum(GIVE_PER_SIGMA * np.hypot(sigma_m, candidate_m), floor_m))
        score[..., level] = np.bincount(bins, 1.0 * (short == 0) + (np.abs(short) <= 1), levels.size).reshape(shape)
        levels += (level > 0) * _best_staircase(np.bincount(bins, np.sign(short), levels.size).reshape(shape))
    for _ in range(_MOST_PASSES):
        before = levels.copy()
        _improve_rows(levels, score)
        _improve_rows(levels.T, score.transpose(1, 0, 2))
        if (levels == before).all():
            break
    return CANDIDATES_M[levels]


def _best_rising(gain: NDArray[np.number]) -> Levels:
    """The choice for each row that never falls and has the largest total gain; on a tie the highest."""
    best = gain.copy()
    for row in range(1, len(gain)):
        best[row] += np.maximum.accumulate(best[row - 1])
    chosen = np.full(len(gain) + 1, gain.shape[1] - 1)
    for row in range(len(gain) - 1, -1, -1):
        chosen[row] = chosen[row + 1] - best[row, chosen[row + 1] :: -1].argmax()
    return chosen[:-1]


def _best_staircase(gain: NDArray[np.number]) -> NDArray[np.bool_]:
    """The set of bins, closed towards higher rows and columns, with the largest gain."""
    lengths = _best_rising(np.pad(np.cumsum(gain[:, ::-1], axis=1), ((0, 0), (1, 0))))
    return np.arange(gain.shape[1])[::-1] < lengths[:, None]


def _improve_rows(levels: Levels, score: Array) -> None:
    """Give each row its best levels between those of the rows on either side."""
    options = np.arange(score.shape[2])
    for row in range(len(levels) - 1, -1, -1):
        allowed = np.ones(score.shape[1:], bool)
        if row > 0:
            allowed &= options >= levels[row - 1, :, None]
        if row < len(levels) - 1:
            allowed &= options <= levels[row + 1, :, None]
        levels[row] = _best_rising(np.where(allowed, score[row], -np.inf))
