"""Inflating a fit's variance, because the ionosphere may be rougher than its model.

The tables here are indexed by the number of points in the fit, and are NaN below four.
"""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
import scipy  # Loads scipy.special at its first use.

from svsim.arrays import Array, Index
from svsim.iono.domain import MOST_RAYS_IN_FIT

INTEGRITY_RISK = 2.25e-8
K_INTEGRITY = 5.592

_FREEDOM = np.concatenate([np.full(4, np.nan), np.arange(1, MOST_RAYS_IN_FIT - 2)])


@dataclass(frozen=True)
class Inflation:
    """R², which scales the ionospheric part of a fit's variance; if static, the whole of it.

    dynamic: α_n·χ²/β with the nominal weights (Sparks 2010).
    dynamic-resolved: the same factor, and the weights solved again with it (Blanch 2003, 4.2.9).
    static: the χ² storm threshold over the χ² of a missed detection (Blanch 2002, (6)).
    """

    form: Literal["dynamic", "dynamic-resolved", "static", "none"] = "dynamic"
    risk: float = INTEGRITY_RISK
    false_alarm: float = 1e-3
    missed_detection: float = 1e-3

    @property
    def solves_again(self) -> bool:
        return self.form == "dynamic-resolved"

    def header(self) -> str:
        """For a threat table: the form, and the risks that count in it."""
        if self.form == "none":
            return self.form
        if self.form == "static":
            return f"{self.form} {self.false_alarm:g} {self.missed_detection:g}"
        return f"{self.form} {self.risk:g}"

    def factor(self, sizes: Index, chi2: Array, beta: Array) -> Array:
        if self.form == "none":
            return np.ones(sizes.shape)
        if self.form == "static":
            storm_threshold = chi2_table(1 - self.false_alarm)[sizes]
            missed_chi2 = chi2_table(self.missed_detection)[sizes]
            return storm_threshold / missed_chi2
        alpha = alpha_table(self.risk, k_for(self.risk))[sizes]
        return alpha * chi2 / beta

    def variance_m2(self, factor: Array, iono_m2: Array, noise_m2: Array) -> Array:
        noise_factor = factor if self.form == "static" else 1
        return factor * iono_m2 + noise_factor * noise_m2


@cache
def chi2_table(probability: float) -> Array:
    """The value that χ², on n − 3 degrees of freedom, stays below with this probability."""
    return 2 * scipy.special.gammaincinv(_FREEDOM / 2, probability)


@cache
def alpha_table(risk: float = INTEGRITY_RISK, k: float = K_INTEGRITY) -> Array:
    """α_n, with which u² = α_n·χ² makes an error beyond kσ as rare as `risk` (Blanch 2003, (4.24)).

    The error over √(χ²/(n−3)) follows Student's t. So α_n = t²/(k²(n−3)), with t its upper risk/2
    point.

    >>> alpha_table()[[10, 30]].round(5).tolist()
    [3.41345, 0.07183]
    """
    t = scipy.special.stdtrit(_FREEDOM, risk / 2)
    return t**2 / (k**2 * _FREEDOM)


def k_for(risk: float) -> float:
    """How many σ a Gaussian error exceeds with this probability, to the thesis's three decimals.

    >>> k_for(INTEGRITY_RISK)
    5.592
    """
    return round(float(-scipy.special.ndtri(risk / 2)), 3)
