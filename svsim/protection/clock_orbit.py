"""σ_flt: the bound on what the corrections leave of a satellite's clock and orbit error."""

import math
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags
from svsim.geometry.sight import UP, Vector, lat_lon_of_deg, site_vector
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
    mt27_scales_mt28: Flags


@inline
def flt_variance_m2(
    bounds: Bounds | Sky,
    epoch: int,
    sat: int,
    direction: Vector,
    regional_delta: Lanes,
) -> Lanes:
    """(σ_UDRE·δUDRE)² and the degradation terms.

    With a type 28, δUDRE = √(lᵀCl), where l = (direction, 1).
    """
    delta_udre = regional_delta
    if not math.isnan(bounds.mt28_covariance[epoch, sat, 0, 0]):
        form = _quadratic_form(bounds.mt28_covariance[epoch, sat], direction)
        delta_udre = sqrt(form) + bounds.degradation[epoch, sat, layout.DELTA_UDRE_MARGIN]
        if bounds.mt27_scales_mt28[epoch, sat]:
            delta_udre = delta_udre * regional_delta
    added_m = bounds.degradation[epoch, sat, layout.ADDED_SIGMA_M]
    added_m2 = bounds.degradation[epoch, sat, layout.ADDED_VARIANCE_M2]
    sigma_m = bounds.sigma_udre_m[epoch, sat] * delta_udre + added_m
    return sigma_m * sigma_m + added_m2


@inline
def _quadratic_form(c: Array, direction: Vector) -> Lanes:
    """lᵀCl, where l = (x, y, z, 1), by the rows of the upper triangle."""
    x, y, z = direction
    x_row = c[0, 0] * x + (c[0, 1] + c[1, 0]) * y + (c[0, 2] + c[2, 0]) * z + (c[0, 3] + c[3, 0])
    form = x * x_row
    y_row = c[1, 1] * y + (c[1, 2] + c[2, 1]) * z + (c[1, 3] + c[3, 1])
    form += y * y_row
    z_row = c[2, 2] * z + (c[2, 3] + c[3, 2])
    form += z * z_row + c[3, 3]
    return form


@kernel
def flt_variances_m2(bounds: Bounds, direction: Array) -> Array:
    """Of one epoch's satellites, each along its own direction."""
    variances_m2 = np.empty((len(direction), WIDTH))
    for sat in range(len(direction)):
        line = spread(direction[sat, 0]), spread(direction[sat, 1]), spread(direction[sat, 2])
        store(variances_m2, (sat,), flt_variance_m2(bounds, 0, sat, line, spread(1.0)))
    return variances_m2[:, 0]


@kernel
def regional_deltas_by_lane(regions: Array, users: Array) -> Array:
    deltas = np.empty((len(users), WIDTH))
    for group in range(len(users)):
        store(deltas, (group,), regional_delta_udre(regions, 0, site_vector(users, group, UP)))
    return deltas


@inline
def regional_delta_udre(regions: Array, epoch: int, up: Vector) -> Lanes:
    """δUDRE by type 27, from the region of highest priority that holds the user.

    On a tie, the lower δUDRE counts.
    """
    delta_udre = spread(1.0)
    if regions.shape[1] == 0:
        return delta_udre
    best_priority = spread(-math.inf)
    lat_deg, lon_deg = lat_lon_of_deg(up)
    for region in range(regions.shape[1]):
        y, x = _place_in_region(regions, epoch, region, lat_deg, lon_deg)
        inside = (y >= -_EDGE_DEG) & (y <= 1 + _EDGE_DEG)
        inside = inside & (x >= -_EDGE_DEG) & (x <= 1 + _EDGE_DEG)
        if regions[epoch, region, layout.IS_SQUARE] == 0:
            inside = inside & (y <= x + _EDGE_DEG)

        priority = regions[epoch, region, layout.PRIORITY]
        offered = regions[epoch, region, layout.DELTA_UDRE]
        wins_tie = (best_priority == priority) & (delta_udre > offered)
        wins = inside & ((best_priority < priority) | wins_tie)
        delta_udre = where(wins, offered, delta_udre)
        best_priority = where(wins, priority, best_priority)
    return delta_udre


@inline
def _place_in_region(
    regions: Array,
    epoch: int,
    region: int,
    lat_deg: Lanes,
    lon_deg: Lanes,
) -> tuple[Lanes, Lanes]:
    """In latitude and in longitude: 0 at the region's first corner, and 1 at its second."""
    lat1_deg = regions[epoch, region, layout.LAT1_DEG]
    lat2_deg = regions[epoch, region, layout.LAT2_DEG]
    lon1_deg = regions[epoch, region, layout.LON1_DEG]
    lon2_deg = regions[epoch, region, layout.LON2_DEG]
    width_deg = lon2_deg - lon1_deg
    if 180 < abs(width_deg) < 360:  # A side goes the short way round, which may be across 180°.
        width_deg -= math.copysign(360.0, width_deg)
    from_middle_deg = lon_deg - (lon1_deg + width_deg / 2)
    wrapped_deg = from_middle_deg - 360.0 * floor(from_middle_deg / 360 + 0.5)
    y = (lat_deg - lat1_deg) / (lat2_deg - lat1_deg)
    x = 0.5 + wrapped_deg / width_deg
    return y, x
