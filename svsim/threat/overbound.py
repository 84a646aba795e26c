"""From the worst threats that were seen to a table that bounds them."""

import numpy as np

from svsim.arrays import Array, Counts, Flags
from svsim.mops.services import K_VERTICAL
from svsim.threat.search import Form

FEWEST_RESIDUALS = 30
"""With fewer, a bin's threats still count, but it vouches for nothing."""


def table_sigma_m(raw_m: Array, tested: Counts, form: Form, padding: float) -> Array:
    """Padded, and rounded up to the 0.1 mm that a file holds."""
    sigma_m = (1 + padding) * monotone_overbound_m(raw_m, tested >= FEWEST_RESIDUALS)
    if form == "sparks-2003":  # It tabulates residuals.
        sigma_m = sigma_m / K_VERTICAL
    return np.ceil(np.round(sigma_m * 1e4, 6)) / 1e4


def monotone_overbound_m(raw_m: Array, well_tested: Flags) -> Array:
    """The least table that rises along both axes and covers the raw one.

    A bin that is not well tested takes the least value of the well-tested bins that are worse on
    both axes, and is NaN if there is none. It is never zero: then it takes the least above zero.

    >>> raw_m = np.array([[np.nan, 2.0, np.nan], [1.0, 0.0, np.nan]])
    >>> monotone_overbound_m(raw_m, np.isfinite(raw_m)).tolist()
    [[1.0, 2.0, nan], [1.0, 2.0, nan]]
    >>> raw_m = np.array([[np.nan, 0.0, 2.0]])
    >>> monotone_overbound_m(raw_m, np.isfinite(raw_m)).tolist()
    [[2.0, 2.0, 2.0]]
    """
    vouched_m = np.where(well_tested, _rising(raw_m), np.nan)
    worst_first_m = vouched_m[::-1, ::-1]
    least_beyond_m = np.fmin.accumulate(np.fmin.accumulate(worst_first_m, axis=0), axis=1)
    table_m = least_beyond_m[::-1, ::-1].copy()
    table_m[~well_tested & (table_m == 0)] = min(table_m[table_m > 0], default=np.nan)
    return np.where(np.isnan(table_m), np.nan, _rising(table_m))


def _rising(values_m: Array) -> Array:
    return np.fmax.accumulate(np.fmax.accumulate(values_m, axis=0), axis=1)
