"""Inflating a fit's variance, because the ionosphere may be rougher than its model.

The tables here are indexed by the number of points in the fit, and are NaN below four.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from svsim.iono.domain import MOST_RAYS_IN_FIT

INTEGRITY_RISK = 2.25e-8
K_INTEGRITY = 5.592

_FREEDOM = np.concatenate([np.full(4, np.nan), np.arange(1, MOST_RAYS_IN_FIT - 2)])


@cache
def chi2_table(probability: float) -> NDArray[np.float64]:
    """The value that χ², on n − 3 degrees of freedom, stays below with this probability."""
    return 2 * special.gammaincinv(_FREEDOM / 2, probability)


@cache
def alpha_table(risk: float = INTEGRITY_RISK, k: float = K_INTEGRITY) -> NDArray[np.float64]:
    """α_n, with which u² = α_n·χ² makes an error beyond kσ as rare as `risk` (Blanch 2003, (4.24)).

    The error over √(χ²/(n−3)) follows Student's t, so α_n = t²/(k²(n−3)) with t its upper risk/2 point.

    >>> alpha_table()[[10, 30]].round(5).tolist()
    [3.41345, 0.07183]
    """
    return special.stdtrit(_FREEDOM, risk / 2) ** 2 / (k**2 * _FREEDOM)


def dynamic_inflation(
    sizes: NDArray[np.intp],
    chi2: NDArray[np.float64],
    beta: NDArray[np.float64],
    risk: float = INTEGRITY_RISK,
) -> NDArray[np.float64]:
    """R² = α_n·χ²/β, which scales the ionospheric part of the variance (Blanch 2003, 4.2.9)."""
    return alpha_table(risk, k_for(risk))[sizes] * chi2 / beta


def k_for(risk: float) -> float:
    """How many σ a Gaussian error exceeds with this probability, to the thesis's three decimals.

    >>> k_for(INTEGRITY_RISK)
    5.592
    """
    return round(float(-special.ndtri(risk / 2)), 3)
