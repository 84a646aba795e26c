"""Availability, percentiles and coverage."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Counts, Flags, Floats, Index, Singles
from svsim.kernels.compiling import inline, kernel
from svsim.mops.services import Service

# Where epochs are not kept, percentiles are rounded up to these edges: steps of 0.25 m up to 60 m,
# then of 5% up to 2 km.
_FINE_STEP_M = 0.25
_FINE_STEPS = 240
_FINE_END_M = _FINE_STEP_M * _FINE_STEPS
_FINE_EDGES_M = _FINE_STEP_M * np.arange(_FINE_STEPS)
_COARSE_EDGES_M = _FINE_END_M * 1.05 ** np.arange(73)
LEVEL_EDGES_M = np.concatenate([_FINE_EDGES_M, _COARSE_EDGES_M, [np.inf]])


def is_available(vpl_m: Floats, hpl_m: Floats, service: Service) -> Flags:
    """Whether there is a solution with both levels within the service's limits."""
    within = hpl_m <= service.hal_m
    if np.isfinite(service.val_m):
        return within & (vpl_m <= service.val_m)
    return within


@inline
def _within(vpl_m: float, hpl_m: float, val_m: float, hal_m: float) -> bool:
    return (hpl_m <= hal_m) & ((vpl_m <= val_m) | (val_m == math.inf))


@kernel
def count_available(vpl_m: Singles, hpl_m: Singles, limits_m: Array, counts: Counts) -> None:
    """Add the available epochs to `counts` (service, user). `limits_m` is (service, VAL/HAL)."""
    for epoch, service in np.ndindex(len(vpl_m), len(limits_m)):
        val_m, hal_m = limits_m[service]
        for user in range(vpl_m.shape[1]):
            counts[service, user] += _within(vpl_m[epoch, user], hpl_m[epoch, user], val_m, hal_m)


@kernel
def count_losses(
    vpl_m: Singles,
    hpl_m: Singles,
    limits_m: Array,
    window: int,
    known: Flags,
    runs: Counts,
    losses: Counts,
) -> None:
    """Add to `losses` the available epochs that an unavailable one follows within `window` epochs.

    `runs` carries each user's count of available epochs in a row from one chunk to the next.
    An epoch that is not `known` ends a run without being a loss.
    """
    for epoch, service in np.ndindex(len(vpl_m), len(limits_m)):
        val_m, hal_m = limits_m[service]
        for user in range(vpl_m.shape[1]):
            available = _within(vpl_m[epoch, user], hpl_m[epoch, user], val_m, hal_m)
            run = runs[service, user]
            losses[service, user] += 0 if available or not known[epoch] else min(run, window)
            runs[service, user] = run + 1 if available and known[epoch] else 0


@kernel
def count_levels(levels_m: Singles, histogram: NDArray[np.int32]) -> None:
    """Add levels (time, user) to a histogram (user, `LEVEL_EDGES_M`)."""
    for user in range(levels_m.shape[1]):
        for level_m in levels_m[:, user]:
            if level_m <= _FINE_END_M:
                histogram[user, math.ceil(level_m / _FINE_STEP_M)] += 1
            elif math.isnan(level_m):  # Some versions of numba sort NaN first.
                histogram[user, -1] += 1
            else:
                histogram[user, np.searchsorted(LEVEL_EDGES_M, level_m)] += 1


def histogram_percentiles(
    histogram: NDArray[np.integer],
    edges: Array,
    percentiles: Sequence[float],
) -> Array:
    """(percentile, row) of counts (row, bin), as the bins' upper edges.

    All rows hold the same number of epochs.
    """
    reached = np.cumsum(histogram, axis=1, dtype=histogram.dtype)
    epochs = int(reached[0, -1]) if len(reached) else 0
    ranks = percentile_ranks(percentiles, epochs)
    return np.array([edges[(reached < rank).sum(axis=1)] for rank in ranks])


def percentile_ranks(percentiles: Sequence[float], epochs: int) -> Index:
    """How many of the sorted epochs each percentile takes in.

    >>> percentile_ranks([95, 99, 100], 300).tolist()
    [285, 297, 300]
    """
    exact = np.asarray(percentiles) * epochs / 100
    return np.maximum(np.ceil(exact - 1e-9), 1).astype(np.intp)


def level_percentiles(levels_m: Floats, percentiles: Sequence[float]) -> Floats:
    """The lowest level that each percentage of the epochs (first axis) stays within.

    An epoch without a solution counts as infinite, so a percentile is within an alert limit
    exactly when the availability against that limit reaches it.
    """
    by_place = np.moveaxis(levels_m, 0, -1).copy()
    by_place.sort()
    ranks = percentile_ranks(percentiles, len(levels_m))
    found = np.moveaxis(by_place[..., ranks - 1], -1, 0)
    return np.where(np.isnan(found), np.inf, found)


def covered_share(availability: Array, area: Array, levels: Sequence[float] | Array) -> Array:
    """The share of the area whose availability is at or above each level.

    >>> covered_share(np.array([1.0, 0.9]), np.array([1.0, 3.0]), [0.9, 0.99]).tolist()
    [1.0, 0.25]
    """
    order = np.argsort(availability, axis=None, kind="stable")
    best_first = area.ravel()[order[::-1]]
    area_at_or_above = np.append(np.cumsum(best_first)[::-1], 0)
    first_covered = np.searchsorted(availability.ravel()[order], np.asarray(levels) - 1e-12)
    return area_at_or_above[first_covered] / area_at_or_above[0]


def coverage_table(availability: Array, areas: Array, levels: Sequence[float] | Array) -> Array:
    """(region, service, level), from availability by service and areas by region."""
    table = []
    for area in areas:
        table.append([covered_share(of_service, area, levels) for of_service in availability])
    return np.array(table)
