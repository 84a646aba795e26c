"""The Gaussian that bounds the tails of some errors."""

import numpy as np
import scipy  # Loads scipy.special at its first use.
import xarray as xr
from numpy.typing import NDArray

from svsim.arrays import Floats


def gaussian_overbound(sizes: Floats, counts: NDArray[np.integer] | None = None) -> float:
    """The least σ of a zero-mean Gaussian that exceeds every size above the median as often as the sample does.

    With `counts`, the sizes are the rising upper edges of a histogram's bins. NaN for an empty sample.

    >>> round(gaussian_overbound(np.array([0.0, 1.0, -3.0])), 2)
    2.17
    """
    if counts is None:
        sizes, counts = np.sort(np.abs(sizes)), np.ones(len(sizes), int)
    if not counts.sum():
        return np.nan
    tail = (np.cumsum(counts[::-1])[::-1] - 0.5) / counts.sum()
    kept = (counts > 0) & (tail - counts / counts.sum() < 0.5)
    return float((sizes[kept] / -scipy.special.ndtri(np.minimum(tail[kept], 0.5) / 2)).max())


def normalised_residuals(study: xr.Dataset, sigma: str) -> Floats:
    """Of a cross-validation, over one of its sigmas and the measurement's own (Blanch 2002, (10))."""
    return study["residual"].values / np.maximum(
        np.hypot(study[sigma].values, study["measurement_sigma"].values), 1e-6
    )
