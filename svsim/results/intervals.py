"""How sure a difference is: 95% intervals from a block bootstrap, or from seeds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy  # Loads scipy.special at its first use.
from numpy.typing import NDArray

from svsim.arrays import Array, Index

FEWEST_BLOCKS = 8
_RESAMPLES = 500
_TAIL = 0.025


class Interval(NamedTuple):
    """A measured value. Its ends are NaN where the evidence is too thin for any."""

    value: float
    low: float = np.nan
    high: float = np.nan
    basis: str = ""
    """What it was resampled or repeated over, such as "24 hours"."""

    def side_of(self, neutral: float) -> int:
        """1 or −1 if the whole interval lies above or below; else 0.

        >>> Interval(3, 1, 5).side_of(0), Interval(3, -1, 5).side_of(0), Interval(3).side_of(0)
        (1, 0, 0)
        """
        return int(self.low > neutral) - int(self.high < neutral)

    def negated(self) -> "Interval":
        return Interval(-self.value, -self.high, -self.low, self.basis)

    def inverted(self) -> "Interval":
        """Of a ratio."""
        return Interval(1 / self.value, 1 / self.high, 1 / self.low, self.basis)


class Blocks(NamedTuple):
    """Observations in groups that are taken to be independent of each other."""

    noun: str
    number: Index
    """Of each observation's block, from zero."""
    total: int

    @classmethod
    def by(cls, noun: str, labels: NDArray[Any]) -> "Blocks":
        distinct, number = np.unique(labels, return_inverse=True)
        return cls(noun, number, len(distinct))

    @classmethod
    def by_time(cls, time_s: Array) -> "Blocks":
        """Hours; or days, where there are enough of those."""
        since_s = time_s - time_s.min()
        days = cls.by("days", since_s // 86400)
        return days if days.are_enough else cls.by("hours", since_s // 3600)

    @property
    def are_enough(self) -> bool:
        return self.total >= FEWEST_BLOCKS

    def sums(self, values: NDArray[Any]) -> Array:
        return np.bincount(self.number, values, self.total).astype(float)

    def resamples(self) -> Array:
        """(resample, block): how often each block is taken. The first takes each once.

        They are always the same, so a result does not depend on which variant comes first.
        """
        chances = np.full(self.total, 1 / self.total)
        drawn = np.random.default_rng(0).multinomial(self.total, chances, _RESAMPLES)
        return np.vstack([np.ones(self.total), drawn])

    def interval(self, by_resample: Array) -> Interval:
        """Of a statistic that was worked out for each of `resamples`."""
        value = float(by_resample[0])
        if not self.are_enough:
            return Interval(value)
        rising = np.sort(by_resample[1:])
        beyond = int(_TAIL * len(rising))
        low, high = float(rising[beyond]), float(rising[-1 - beyond])
        return Interval(value, min(low, value), max(high, value), f"{self.total} {self.noun}")


def over_seeds(values: Sequence[float]) -> Interval:
    """Student's interval for the mean.

    >>> mean, low, high, _ = over_seeds([1.0, 2.0, 3.0])
    >>> mean, round(low, 2), round(high, 2)
    (2.0, -0.48, 4.48)
    """
    mean = float(np.mean(values))
    if len(values) < 2:
        return Interval(mean)
    standard_error = np.std(values, ddof=1) / np.sqrt(len(values))
    reach = float(scipy.special.stdtrit(len(values) - 1, 1 - _TAIL) * standard_error)
    return Interval(mean, mean - reach, mean + reach, f"{len(values)} seeds")
