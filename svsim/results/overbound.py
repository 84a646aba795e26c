"""The Gaussian that bounds the tails of some errors."""

import numpy as np
import scipy  # Loads scipy.special at its first use.
import xarray as xr
from numpy.typing import NDArray

from svsim.arrays import Floats


def gaussian_overbound(sizes: Floats, counts: NDArray[np.integer] | None = None) -> float:
    """The least σ of a zero-mean Gaussian whose tails are as heavy as the sample's.

    It exceeds every size above the median at least as often. With `counts`, the sizes are the
    rising upper edges of a histogram's bins. NaN for an empty sample.

    >>> round(gaussian_overbound(np.array([0.0, 1.0, -3.0])), 2)
    2.17
    """
    if counts is None:
        sizes = np.sort(np.abs(sizes))
        counts = np.ones(len(sizes), int)
    total = counts.sum()
    if not total:
        return np.nan
    at_least_as_large = np.cumsum(counts[::-1])[::-1]
    tail = (at_least_as_large - 0.5) / total
    above_median = tail - counts / total < 0.5
    kept = (counts > 0) & above_median
    one_sided_tail = np.minimum(tail[kept], 0.5) / 2
    multiples_of_sigma = -scipy.special.ndtri(one_sided_tail)
    return float((sizes[kept] / multiples_of_sigma).max())


def normalised_residuals(study: xr.Dataset, sigma: str) -> Floats:
    """A cross-validation's, over one of its sigmas and the measurement's (Blanch 2002, (10))."""
    total_sigma_m = np.hypot(study[sigma].values, study["measurement_sigma"].values)
    return study["residual"].values / np.maximum(total_sigma_m, 1e-6)
