"""Message type 28: the shape of a satellite's orbit and clock error, as a Cholesky factor."""

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array

LARGEST_ENTRY = 511
LARGEST_EXPONENT = 7


def scale_factor(exponent: ArrayLike) -> Array:
    """SF = 2^(exponent − 5)."""
    return 2.0 ** (np.asarray(exponent, dtype=float) - 5)


def covariance(upper_by_rows: ArrayLike, exponent: ArrayLike) -> Array:
    """C = RᵀR, where R is SF times the ten integers of the upper triangle.

    >>> covariance([2, 1, 0, 0, 1, 0, 0, 1, 0, 1], 5)[:2, :2].tolist()
    [[4.0, 2.0], [2.0, 2.0]]
    """
    entries = np.asarray(upper_by_rows, dtype=float)
    factor = np.zeros((*entries.shape[:-1], 4, 4))
    factor[..., *np.triu_indices(4)] = entries * scale_factor(exponent)[..., None]
    return factor.mT @ factor


def quantise(factor: Array) -> tuple[Array, Array]:
    """Round upper triangular factors R to what the message can carry.

    Returns the rounded factors Q, and the least g for which g²·QᵀQ ⪰ RᵀR. A UDRE multiplied by g
    therefore bounds the error along every line of sight, in spite of the rounding.
    """
    largest = np.abs(factor).max(axis=(-2, -1), keepdims=True)
    exponent = np.ceil(np.log2(largest / LARGEST_ENTRY)) + 5
    exponent = np.clip(exponent, 0, None)
    steps = factor / scale_factor(exponent)
    on_diagonal = np.eye(4, dtype=bool)
    integers = np.where(on_diagonal, np.ceil(steps * (1 - 1e-8)), np.rint(steps))
    # A factor too large for the message is shrunk as a whole, and g makes up for it.
    rounded = integers * scale_factor(np.minimum(exponent, LARGEST_EXPONENT))
    ratio = factor @ np.linalg.inv(rounded)
    largest_eigenvalue = np.linalg.eigvalsh(ratio.mT @ ratio)[..., -1]
    return rounded, np.sqrt(largest_eigenvalue)
