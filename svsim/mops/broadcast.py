"""What the ground tells users. The user side never learns if it was simulated or recorded."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from svsim.arrays import Array, Bytes, Flags, Index
from svsim.mops.indices import GIVE_VARIANCE_M2

# The last axis of `Broadcast.degradation`:
# σ²_flt = (σ_UDRE·(δUDRE + margin) + added)² + added variance.
DELTA_UDRE_MARGIN, ADDED_SIGMA_M, ADDED_VARIANCE_M2, DEGRADATION_TERMS = range(4)
# The last axis of `Broadcast.mt27_regions`. The corners are (lat 1, lon 1), (lat 2, lon 2),
# (lat 1, lon 2) and, for a square, (lat 2, lon 1).
LAT1_DEG, LON1_DEG, LAT2_DEG, LON2_DEG, IS_SQUARE, PRIORITY, DELTA_UDRE, REGION_FIELDS = range(8)
OUTSIDE_PRIORITY = -1
# What lies outside all regions, up to its δUDRE: a square over the globe, below any priority.
OUTSIDE = (-90, -180, 90, 180, 1, OUTSIDE_PRIORITY)


class Indices(NamedTuple):
    """GIVEIs or UDREIs as they were sent, one entry for each."""

    time_s: Array
    item: Index
    """The number of the grid point, or of the satellite."""
    value: Bytes

    def select(self, which: Flags | Index) -> "Indices":
        return Indices._make(field[which] for field in self)


@dataclass(frozen=True)
class Broadcast:
    """Error bounds by epoch, which is the first axis of every array but the grid's positions."""

    sats: tuple[str, ...]
    udrei: Bytes
    mt28_covariance: Array
    """(time, sat, 4, 4); NaN where a satellite has no type 28 message."""
    igp_lat_deg: Array
    igp_lon_deg: Array
    givei: Bytes
    dual_frequency: bool = False
    """Whether `udrei` selects from the DFRE table."""
    igp_delay_m: Array | None = None
    give_variance_m2: Array | None = None
    """Replaces the variance of `givei`.

    NaN is "not monitored", +∞ "do not use", and −∞ "not in the mask".
    """
    degradation: Array | None = None
    """(time, sat, term); NaN where a satellite's corrections have timed out."""
    mt27_regions: Array | None = None
    """(time, region, field).

    What lies outside all regions is one more, of priority −1. Rows of NaN are spare.
    """
    mt27_scales_mt28: Flags | None = None
    """(time, sat). Where a type 28 is multiplied by the region's δUDRE, instead of replacing it.

    A simulated ground has shapes even if the system that it stands for sends only type 27.
    """
    dfre_sigma_m: Array | None = None
    """(time, sat). Replaces the σ of `udrei`, for a service that broadcasts its own table."""

    def by_epoch(self) -> dict[str, Any]:
        """The arrays that run over epochs, by their field."""
        return {name: values for name, values in vars(self).items() if np.ndim(values) > 1}

    def at(self, epochs: slice) -> "Broadcast":
        return replace(self, **{name: values[epochs] for name, values in self.by_epoch().items()})

    def goes_by_region(self) -> Flags:
        """(time, sat). Where the δUDRE of type 27 counts."""
        has_no_type_28: Flags = np.isnan(self.mt28_covariance[..., 0, 0])
        if self.mt27_scales_mt28 is None:
            return has_no_type_28
        return has_no_type_28 | (self.mt27_scales_mt28 > 0)

    def grid_variance_m2(self) -> Array:
        """σ²_GIVE as users apply it."""
        if self.give_variance_m2 is None:
            return GIVE_VARIANCE_M2[self.givei]
        return self.give_variance_m2
