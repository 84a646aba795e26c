"""Protection levels: weighted least squares in east, north and up, with a clock per constellation."""

import math

import numpy as np
from numpy.typing import NDArray

from svsim.compiled import inline, kernel
from svsim.geometry.orbits import SYSTEM_LETTERS
from svsim.geometry.sites import Sites
from svsim.lanes import WIDTH, Lanes, any_lane, load, spread, sqrt, store, where
from svsim.mops.interpolation import ABSENT, SHEET_SHAPE, fill_sheet
from svsim.protection.rays import FIELDS, TO_EAST, TO_NORTH, TO_UP, WEIGHT, trace_rays
from svsim.protection.sky import Sky

_MOST_CLOCKS = len(SYSTEM_LETTERS)


def protection_levels_m(sky: Sky, users: Sites) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """VPL and HPL over (time, user); NaN where there is no solution."""
    levels_m = _levels_m(sky, users.lanes, len(users))
    return levels_m[0], levels_m[1]


@inline
def position_covariance_m2(
    rays: NDArray[np.float64], clock: NDArray[np.intp]
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The east, north, east-north and up entries of (GᵀWG)⁻¹; NaN where the rays fix no position.

    Each clock is eliminated by taking its constellation's rays about their weighted mean.
    """
    ee = en = eu = nn = nu = uu = spare_rays = spread(0.0)
    for system in range(_MOST_CLOCKS):
        total = east_sum = north_sum = up_sum = spread(0.0)
        for sat in range(len(rays)):
            weight = load(rays, (sat, WEIGHT))
            if clock[sat] != system or not any_lane(weight > 0.0):
                continue
            east, north, up = (
                load(rays, (sat, TO_EAST)),
                load(rays, (sat, TO_NORTH)),
                load(rays, (sat, TO_UP)),
            )
            spare_rays += where(weight > 0.0, 1.0, 0.0)
            total += weight
            east_sum, north_sum, up_sum = (
                east_sum + weight * east,
                north_sum + weight * north,
                up_sum + weight * up,
            )
            ee, en, eu = ee + weight * east * east, en + weight * east * north, eu + weight * east * up
            nn, nu, uu = nn + weight * north * north, nu + weight * north * up, uu + weight * up * up
        if not any_lane(total > 0.0):
            continue
        spare_rays -= where(total > 0.0, 1.0, 0.0)
        share = where(total > 0.0, 1.0 / total, 0.0)
        ee, en = ee - share * east_sum * east_sum, en - share * east_sum * north_sum
        eu, nn = eu - share * east_sum * up_sum, nn - share * north_sum * north_sum
        nu, uu = nu - share * north_sum * up_sum, uu - share * up_sum * up_sum
    minor_east = nn * uu - nu * nu
    minor_cross = eu * nu - en * uu
    determinant = ee * minor_east + en * minor_cross + eu * (en * nu - eu * nn)
    trace = ee + nn + uu
    solved = (spare_rays >= 3.0) & (determinant > 1e-14 * trace * trace * trace)
    scale = where(solved, 1.0 / determinant, math.nan)
    return scale * minor_east, scale * (ee * uu - eu * eu), scale * minor_cross, scale * (ee * nn - en * en)


@inline
def solve_levels_m(sky: Sky, rays: NDArray[np.float64]) -> tuple[Lanes, Lanes]:
    """VPL = K_V·σ_up, and HPL = K_H times the semi-major axis of the error ellipse."""
    east_m2, north_m2, cross_m2, up_m2 = position_covariance_m2(rays, sky.clock)
    half_gap_m2 = 0.5 * (east_m2 - north_m2)
    major_m2 = 0.5 * (east_m2 + north_m2) + sqrt(half_gap_m2 * half_gap_m2 + cross_m2 * cross_m2)
    return sky.k_vertical * sqrt(up_m2), sky.k_horizontal * sqrt(major_m2)


@kernel
def _levels_m(sky: Sky, users: NDArray[np.float64], count: int) -> NDArray[np.float32]:
    epochs, sats = sky.sigma_udre_m.shape
    levels_m = np.empty((2, epochs, count), np.float32)
    sheet, rays, solved_m = (
        np.full(SHEET_SHAPE, ABSENT),
        np.zeros((sats, FIELDS, WIDTH)),
        np.empty((2, WIDTH)),
    )
    for epoch in range(epochs):
        fill_sheet(sheet, sky.igp_nodes, sky.igp_variance_m2[epoch])
        for group in range(len(users)):
            trace_rays(sky, epoch, sheet, users, group, rays)
            vpl_m, hpl_m = solve_levels_m(sky, rays)
            store(solved_m, (0,), vpl_m)
            store(solved_m, (1,), hpl_m)
            for lane in range(min(WIDTH, count - group * WIDTH)):
                levels_m[0, epoch, group * WIDTH + lane] = solved_m[0, lane]
                levels_m[1, epoch, group * WIDTH + lane] = solved_m[1, lane]
    return levels_m
