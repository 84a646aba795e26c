"""An index's distribution, given some features: two ordered logistic models.

The first says whether the index is usable at all, and the second how large it then is. In each,
P(class ≤ k) = logistic(θₖ − η), where η sums ramps on the features, and an offset for each item.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy  # Loads its parts at their first use.

from svsim.arrays import Array, Index

INDEX_VALUES = 16


def ramps(features: Array, knots: Sequence[Sequence[float]]) -> Array:
    """(..., ramp). Each rises from 0 to 1 between two knots of its feature."""
    columns = [np.zeros((*features.shape[:-1], 0))]
    for feature, its_knots in enumerate(knots):
        edges = np.asarray(its_knots)
        columns.append(((features[..., feature, None] - edges[:-1]) / np.diff(edges)).clip(0, 1))
    return np.concatenate(columns, axis=-1)


@dataclass(frozen=True)
class Ordinal:
    thresholds: list[float]
    """θ: one fewer than there are classes."""
    slopes: list[float]
    """One for each ramp."""
    offsets: list[float]
    """One for each item, or none."""

    def __post_init__(self) -> None:
        if any(later < earlier for earlier, later in pairwise(self.thresholds)):
            raise ValueError("needs thresholds that rise")

    def cumulative(self, design: Array) -> Array:
        """(..., item, class), from the ramps (..., item, ramp)."""
        eta = design @ np.asarray(self.slopes)
        if self.offsets:
            eta = eta + self.offsets
        return np.asarray(scipy.special.expit(np.append(self.thresholds, np.inf) - eta[..., None]))


@dataclass(frozen=True)
class IndexModel:
    knots: list[list[float]]
    """For each feature."""
    values: list[int]
    """The usable indices that were seen, which are the classes of `size`."""
    usable: Ordinal
    """Its first class is "usable"."""
    size: Ordinal

    def __post_init__(self) -> None:
        if any(later <= earlier for knots in self.knots for earlier, later in pairwise(knots)):
            raise ValueError("needs knots that rise")
        if sorted(set(self.values) & set(range(INDEX_VALUES - 1))) != self.values:
            raise ValueError("needs values that rise, from 0 to 14")
        if len(self.size.thresholds) != len(self.values) - 1 or len(self.usable.thresholds) > 1:
            raise ValueError("needs one threshold fewer than it has classes")
        ramp_count = sum(max(len(knots) - 1, 0) for knots in self.knots)
        if not len(self.usable.slopes) == len(self.size.slopes) == ramp_count:
            raise ValueError("needs a slope between each two knots")

    def cumulative(self, features: Array) -> Array:
        """(..., item, index): the chance that it is usable, and at most that index."""
        design = ramps(features, self.knots)
        of_values = self.usable.cumulative(design)[..., :1] * self.size.cumulative(design)
        with_none = np.concatenate([np.zeros_like(of_values[..., :1]), of_values], axis=-1)
        return with_none[..., np.searchsorted(self.values, np.arange(INDEX_VALUES), "right")]


def drawn(cumulative: Array, uniform: Array, unusable: int) -> Index:
    """The least index whose cumulative chance exceeds the draw.

    >>> drawn(np.array([0.2, 0.2, 0.9]), np.array([0.1, 0.5, 0.95]), unusable=15).tolist()
    [0, 2, 15]
    """
    passed = (cumulative <= uniform[..., None]).sum(axis=-1)
    return np.where(passed < cumulative.shape[-1], passed, unusable)
