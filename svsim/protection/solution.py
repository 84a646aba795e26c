"""Weighted least squares in east, north and up, with a clock per constellation."""

import math
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Index
from svsim.geometry.sight import Vector, dot
from svsim.kernels.compiling import inline, kernel
from svsim.kernels.lanes import WIDTH, Lanes, any_lane, load, spread, sqrt, store, where
from svsim.protection.rays import TO_EAST, TO_NORTH, TO_UP, WEIGHT
from svsim.protection.sky import Sky

Matrix = tuple[Vector, Vector, Vector]


class Solver(NamedTuple):
    """The part of a `Sky` that a solution needs."""

    clock: Index
    clocks: int
    k_vertical: float
    k_horizontal: float


@inline
def local_direction(rays: Array, sat: int) -> Vector:
    return load(rays, (sat, TO_EAST)), load(rays, (sat, TO_NORTH)), load(rays, (sat, TO_UP))


@inline
def times(matrix: Matrix, vector: Vector) -> Vector:
    return dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)


@inline
def position_covariance_m2(sky: Solver | Sky, rays: Array) -> Matrix:
    """The position's part of (GᵀWG)⁻¹; NaN where the rays fix no position.

    Each clock is eliminated by taking its constellation's rays about their weighted mean.
    `ee` to `uu` are the entries of the normal matrix, in east, north and up.
    """
    ee = en = eu = nn = nu = uu = spare_rays = spread(0.0)
    for system in range(sky.clocks):
        total = east_sum = north_sum = up_sum = spread(0.0)
        for sat in range(len(rays)):
            weight = load(rays, (sat, WEIGHT))
            if sky.clock[sat] != system or not any_lane(weight > 0.0):
                continue
            east, north, up = local_direction(rays, sat)
            by_east = weight * east
            by_north = weight * north
            by_up = weight * up
            spare_rays += where(weight > 0.0, 1.0, 0.0)
            total += weight
            east_sum += by_east
            north_sum += by_north
            up_sum += by_up
            ee += by_east * east
            en += by_east * north
            eu += by_east * up
            nn += by_north * north
            nu += by_north * up
            uu += by_up * up

        spare_rays -= where(total > 0.0, 1.0, 0.0)  # One goes to the clock.
        share = where(total > 0.0, 1.0 / total, 0.0)
        ee -= share * east_sum * east_sum
        en -= share * east_sum * north_sum
        eu -= share * east_sum * up_sum
        nn -= share * north_sum * north_sum
        nu -= share * north_sum * up_sum
        uu -= share * up_sum * up_sum

    # The inverse, by cofactors.
    minor_ee = nn * uu - nu * nu
    minor_en = eu * nu - en * uu
    minor_eu = en * nu - eu * nn
    minor_nn = ee * uu - eu * eu
    minor_nu = en * eu - ee * nu
    minor_uu = ee * nn - en * en
    determinant = ee * minor_ee + en * minor_en + eu * minor_eu
    trace = ee + nn + uu
    is_solved = (spare_rays >= 3.0) & (determinant > 1e-14 * trace * trace * trace)
    scale = where(is_solved, 1.0 / determinant, math.nan)
    return (
        (scale * minor_ee, scale * minor_en, scale * minor_eu),
        (scale * minor_en, scale * minor_nn, scale * minor_nu),
        (scale * minor_eu, scale * minor_nu, scale * minor_uu),
    )


@inline
def mean_direction(sky: Solver | Sky, rays: Array, system: int) -> tuple[Lanes, Vector]:
    """A constellation's total weight, and the weighted mean of its rays (zero if it has none)."""
    total = east_sum = north_sum = up_sum = spread(0.0)
    for sat in range(len(rays)):
        if sky.clock[sat] == system:
            weight = load(rays, (sat, WEIGHT))
            east, north, up = local_direction(rays, sat)
            total += weight
            east_sum += weight * east
            north_sum += weight * north
            up_sum += weight * up
    share = where(total > 0.0, 1.0 / total, 0.0)
    return total, (share * east_sum, share * north_sum, share * up_sum)


@inline
def solve_levels_m(sky: Solver | Sky, rays: Array) -> tuple[Lanes, Lanes]:
    """VPL = K_V·σ_up, and HPL = K_H times the semi-major axis of the error ellipse."""
    covariance_m2 = position_covariance_m2(sky, rays)
    east_m2, east_north_m2, _ = covariance_m2[0]
    north_m2 = covariance_m2[1][1]
    up_m2 = covariance_m2[2][2]
    half_gap_m2 = 0.5 * (east_m2 - north_m2)
    radius_m2 = sqrt(half_gap_m2 * half_gap_m2 + east_north_m2 * east_north_m2)
    major_m2 = 0.5 * (east_m2 + north_m2) + radius_m2
    return sky.k_vertical * sqrt(up_m2), sky.k_horizontal * sqrt(major_m2)


@kernel
def solve_groups_m(solver: Solver, rays: Array) -> Array:
    """(group, VPL/HPL, lane) of rays (group, sat, field, lane)."""
    levels_m = np.empty((len(rays), 2, WIDTH))
    for group in range(len(rays)):
        for output, value in enumerate(solve_levels_m(solver, rays[group])):
            store(levels_m, (group, output), value)
    return levels_m
