"""Fitting an `IndexModel` by maximum likelihood.

The likelihood is concave, and every unknown has a penalty or a bound, so there is one optimum.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # Loads its parts at their first use.

from svsim.arrays import Array, Flags, Index
from svsim.errors import InputError
from svsim.observed.indices import IndexModel, Ordinal, ramps

_OFFSET_PENALTY = 2.5
# Too weak to bias a slope. It keeps one finite where the classes part cleanly.
_SLOPE_PENALTY = 1e-3
_LEAST_GAP = 1e-6
_TRAIT_RAMPS = 4


class Feature(NamedTuple):
    ramps: int
    is_monotone: bool = True
    """Whether the index may only rise with it."""


class Samples(NamedTuple):
    features: Array
    """(sample, feature)"""
    value: Index
    item: Index

    def select(self, which: Flags) -> "Samples":
        return Samples._make(column[which] for column in self)


def fit_indices(
    samples: Samples, features: Sequence[Feature], unusable_from: int, trait: Array | None = None
) -> IndexModel:
    """With a `trait` of each item, items get offsets: free ramps in it, and one of their own."""
    knots = [_knots(samples.features[:, at], each.ramps) for at, each in enumerate(features)]
    is_monotone = [each.is_monotone for each in features]
    rising = np.repeat(is_monotone, [len(its_knots) - 1 for its_knots in knots])
    by_item = np.zeros((0, 0))
    if trait is not None:
        by_item = ramps(trait[:, None], [_knots(trait, _TRAIT_RAMPS)])

    design = ramps(samples.features, knots)
    usable = samples.value < unusable_from
    values, size_class = np.unique(samples.value[usable], return_inverse=True)
    return IndexModel(
        knots=knots,
        values=values.tolist(),
        usable=_fit(_Problem(design, (~usable).astype(int), samples.item, by_item), rising),
        size=_fit(_Problem(design[usable], size_class, samples.item[usable], by_item), rising),
    )


def _knots(values: Array, count: int) -> list[float]:
    quantiles = np.quantile(values, np.linspace(0, 1, count + 1))
    return list(np.unique(quantiles.round(4)).tolist())


class _Problem(NamedTuple):
    """Its unknowns are the first threshold, the gaps between thresholds, and three more kinds."""

    design: Array
    classes: Index
    item: Index
    by_item: Array
    """(item, ramp) of the trait; no rows if there are no offsets."""

    def split(self, unknowns: Array) -> list[Array]:
        """The thresholds, the slopes, the trait's slopes, and the items' own offsets."""
        sizes = [self.classes.max(), self.design.shape[1], self.by_item.shape[1]]
        steps, *others = np.split(unknowns, np.cumsum(sizes))
        return [np.cumsum(steps), *others]

    def cost(self, unknowns: Array) -> tuple[float, Array]:
        """The negative log-likelihood with its penalties, and its gradient."""
        thresholds, slopes, trait_slopes, offsets = self.split(unknowns)
        eta = self.design @ slopes
        if len(offsets):
            eta += (self.by_item @ trait_slopes + offsets)[self.item]
        edges = np.concatenate([[-np.inf], thresholds, [np.inf]])
        upper = scipy.special.expit(edges[self.classes + 1] - eta)
        lower = scipy.special.expit(edges[self.classes] - eta)
        chance = np.maximum(upper - lower, 1e-15)

        by_upper = -upper * (1 - upper) / chance
        by_lower = lower * (1 - lower) / chance
        by_eta = -(by_upper + by_lower)
        by_edge = np.bincount(self.classes + 1, by_upper, len(edges))
        by_edge += np.bincount(self.classes, by_lower, len(edges))
        by_offset = np.bincount(self.item, by_eta, len(offsets)) if len(offsets) else offsets
        gradient = [
            np.cumsum(by_edge[-2:0:-1])[::-1],
            by_eta @ self.design + 2 * _SLOPE_PENALTY * slopes,
            by_offset @ self.by_item + 2 * _SLOPE_PENALTY * trait_slopes,
            by_offset + 2 * _OFFSET_PENALTY * offsets,
        ]
        penalty = _SLOPE_PENALTY * (slopes @ slopes + trait_slopes @ trait_slopes)
        penalty += _OFFSET_PENALTY * offsets @ offsets
        return float(penalty - np.log(chance).sum()), np.concatenate(gradient)


def _fit(problem: _Problem, rising: Flags) -> Ordinal:
    thresholds = int(problem.classes.max())
    items, trait_ramps = problem.by_item.shape
    if not thresholds:
        return Ordinal([], [0.0] * len(rising), [0.0] * items)

    shares = np.cumsum(np.bincount(problem.classes))[:-1] / len(problem.classes)
    steps = np.diff(scipy.special.logit(shares), prepend=0)
    start = np.concatenate([steps, np.zeros(len(rising) + trait_ramps + items)])
    lowest = np.full(len(start), -np.inf)
    lowest[1:thresholds] = _LEAST_GAP
    lowest[thresholds : thresholds + len(rising)][rising] = 0
    found = scipy.optimize.minimize(
        problem.cost,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=scipy.optimize.Bounds(lowest, np.inf),
        options={"maxiter": 3000, "maxcor": 40, "ftol": 1e-8},
    )
    if found.status == 1 or not np.isfinite(found.fun):
        raise InputError("The model of the indices does not settle on this log. Use a longer one.")
    theta, slopes, trait_slopes, offsets = problem.split(found.x)
    offsets = problem.by_item @ trait_slopes + offsets
    return Ordinal(*(values.round(4).tolist() for values in (theta, slopes, offsets)))
