"""σ_flt: the bound on what the corrections leave of a satellite's clock and orbit error."""

import math
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.geometry.sight import Vector, lat_lon_of_deg
from svsim.kernels.compiling import inline, kernel
from svsim.kernels.lanes import WIDTH, Lanes, floor, spread, sqrt, store, where
from svsim.mops import broadcast as layout
from svsim.protection.sky import Sky

# A user on a region's edge is inside it, whatever the rounding of the user's coordinates.
_EDGE_DEG = 1e-7


class Bounds(NamedTuple):
    """The part of a `Sky` that σ_flt needs."""

    sigma_udre_m: Array
    mt28_covariance: Array
    degradation: Array


@inline
def flt_variance_m2(
    bounds: Bounds | Sky, epoch: int, sat: int, direction: Vector, regional_delta: Lanes
) -> Lanes:
    """(σ_UDRE·δUDRE)² and the degradation terms. With a type 28, δUDRE = √(lᵀCl), l = (direction, 1)."""
    delta_udre = regional_delta
    if not math.isnan(bounds.mt28_covariance[epoch, sat, 0, 0]):
        c, (x, y, z) = bounds.mt28_covariance[epoch, sat], direction
        form = x * (
            c[0, 0] * x + (c[0, 1] + c[1, 0]) * y + (c[0, 2] + c[2, 0]) * z + (c[0, 3] + c[3, 0])
        )
        form += y * (c[1, 1] * y + (c[1, 2] + c[2, 1]) * z + (c[1, 3] + c[3, 1]))
        form += z * (c[2, 2] * z + (c[2, 3] + c[3, 2])) + c[3, 3]
        delta_udre = sqrt(form) + bounds.degradation[epoch, sat, layout.DELTA_UDRE_MARGIN]
    sigma_m = (
        bounds.sigma_udre_m[epoch, sat] * delta_udre
        + bounds.degradation[epoch, sat, layout.ADDED_SIGMA_M]
    )
    return sigma_m * sigma_m + bounds.degradation[epoch, sat, layout.ADDED_VARIANCE_M2]


@kernel
def flt_variances_m2(bounds: Bounds, direction: Array) -> Array:
    """Of one epoch's satellites, each along its own direction."""
    variances_m2 = np.empty((len(direction), WIDTH))
    for sat in range(len(direction)):
        line = spread(direction[sat, 0]), spread(direction[sat, 1]), spread(direction[sat, 2])
        store(variances_m2, (sat,), flt_variance_m2(bounds, 0, sat, line, spread(1.0)))
    return variances_m2[:, 0]


@inline
def regional_delta_udre(sky: Sky, epoch: int, up: Vector) -> Lanes:
    """δUDRE by type 27: that of the region of highest priority that holds the user, the lower on a tie."""
    delta_udre, priority, regions = spread(1.0), spread(-math.inf), sky.mt27_regions
    if regions.shape[1] == 0:
        return delta_udre
    lat_deg, lon_deg = lat_lon_of_deg(up)
    for region in range(regions.shape[1]):
        lat1, lat2 = (
            regions[epoch, region, layout.LAT1_DEG],
            regions[epoch, region, layout.LAT2_DEG],
        )
        lon1, lon2 = (
            regions[epoch, region, layout.LON1_DEG],
            regions[epoch, region, layout.LON2_DEG],
        )
        width = lon2 - lon1
        if 180 < abs(width) < 360:  # A side goes the short way round, which may be across 180°.
            width -= math.copysign(360.0, width)
        from_middle = lon_deg - (lon1 + width / 2)
        y, x = (
            (lat_deg - lat1) / (lat2 - lat1),
            0.5 + (from_middle - 360.0 * floor(from_middle / 360 + 0.5)) / width,
        )
        inside = (y >= -_EDGE_DEG) & (y <= 1 + _EDGE_DEG) & (x >= -_EDGE_DEG) & (x <= 1 + _EDGE_DEG)
        if regions[epoch, region, layout.IS_SQUARE] == 0:
            inside = inside & (y <= x + _EDGE_DEG)
        rank, offered = (
            regions[epoch, region, layout.PRIORITY],
            regions[epoch, region, layout.DELTA_UDRE],
        )
        wins = inside & ((priority < rank) | ((priority == rank) & (delta_udre > offered)))
        delta_udre, priority = where(wins, offered, delta_udre), where(wins, rank, priority)
    return delta_udre
