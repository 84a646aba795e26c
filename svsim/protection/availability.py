"""Availability, percentiles and coverage."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from svsim.mops.services import Service


def is_available(
    vpl_m: NDArray[np.floating], hpl_m: NDArray[np.floating], service: Service
) -> NDArray[np.bool_]:
    """Whether there is a solution with both levels within the service's limits."""
    within = hpl_m <= service.hal_m
    return within & (vpl_m <= service.val_m) if np.isfinite(service.val_m) else within


def percentile_ranks(percentiles: Sequence[float], epochs: int) -> NDArray[np.intp]:
    """How many of the sorted epochs each percentile takes in.

    >>> percentile_ranks([95, 99, 100], 300).tolist()
    [285, 297, 300]
    """
    return np.maximum(np.ceil(np.asarray(percentiles) * epochs / 100 - 1e-9), 1).astype(np.intp)


def level_percentiles(levels_m: NDArray[np.floating], percentiles: Sequence[float]) -> NDArray[np.floating]:
    """The lowest level that each percentage of the epochs (first axis) stays within.

    An epoch without a solution counts as infinite, so a percentile is within an alert limit exactly
    when the availability against that limit reaches it.
    """
    by_place = np.moveaxis(levels_m, 0, -1).copy()
    by_place.sort()
    found = np.moveaxis(by_place[..., percentile_ranks(percentiles, len(levels_m)) - 1], -1, 0)
    return np.where(np.isnan(found), np.inf, found)


def covered_share(
    availability: NDArray[np.float64],
    area: NDArray[np.float64],
    levels: Sequence[float] | NDArray[np.float64],
) -> NDArray[np.float64]:
    """The share of the area whose availability is at or above each level.

    >>> covered_share(np.array([1.0, 0.9]), np.array([1.0, 3.0]), [0.9, 0.99]).tolist()
    [1.0, 0.25]
    """
    shares = np.array([area[availability >= level - 1e-12].sum() for level in levels]) / area.sum()
    return np.minimum(shares, 1.0)
