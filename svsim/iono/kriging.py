"""Universal kriging with a planar trend: the one solver behind every estimator.

With K = u²C + M = LLᵀ, all vectors are whitened by L⁻¹. Orthonormalising the whitened trend G then
gives the weights, variance and χ² of Sparks 2010 without inverting a matrix. Fits of similar size
are solved eight at a time, the smaller ones padded with rows of the identity.
"""

import math
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Index
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.iono.covariance import CompiledCovariance, Covariance, correlated_m2
from svsim.iono.domain import Domains
from svsim.iono.points import PiercePoints
from svsim.kernels.compiling import inline, kernel
from svsim.kernels.lanes import WIDTH, Lanes, load, spread, sqrt, store, where

# A batch's rays, as (ray, field, lane). Positions are relative to the fit's centre.
_LIVE, _EAST, _NORTH, _UP, _DELAY, _NOISE = range(6)
_STATION, _STATION_BIAS, _SAT, _SAT_BIAS, _RAY_FIELDS = range(6, 11)
# Vectors that ride below the matrix as extra rows: the trend's three, then these.
_TO_CENTRE_ROW, _DELAY_ROW, _EXTRA_ROWS = 3, 4, 5
_ROWS_AT_ONCE = 4
_ESTIMATE, _IONO_M2, _NOISE_M2, _CHI2, _NOISE_FREE_CHI2, _BETA, _RESULTS = range(7)


class Fit(NamedTuple):
    """One entry for each domain; NaN where its points are too few or lie on a line."""

    estimate_m: Array
    iono_variance_m2: Array
    """wᵀCw − 2wᵀc + C(0), for the nominal covariance."""
    noise_variance_m2: Array
    """wᵀMw."""
    chi2: Array
    noise_free_chi2: Array
    """χ² formed as if M were zero (Blanch 2003, 6.2.1)."""
    beta: Array
    """The share of the residuals' variance that is ionosphere (Blanch 2003, (4.34))."""
    weights: Array
    """Laid out like `Domains.members`."""


class _Rays(NamedTuple):
    """The fields of `PiercePoints` that a fit reads, so that the others cost no compiling."""

    position_km: Array
    delay_m: Array
    noise_m: Array
    station: Index
    station_bias_m: Array
    sat: Index
    sat_bias_m: Array


def krige(
    points: PiercePoints,
    axes: Array,
    domains: Domains,
    covariance: Covariance,
    inflation: Array | None = None,
    growth_m_per_km: float = 0.0,
) -> Fit:
    """Estimate the vertical delay at the centre of each domain.

    `inflation` holds u² for each fit, to solve with u²C + M. The χ² values and β belong to u = 1,
    and mean nothing otherwise. With a growth, each ray's σ gains √ν + growth·distance from the
    centre, in place of the nugget ν (Hansen 2000, (6)).
    """
    sizes = domains.sizes
    order = np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]
    results = np.full((_RESULTS, len(axes)), np.nan)
    weights = _krige(
        _Rays._make(getattr(points, name) for name in _Rays._fields),
        axes,
        domains,
        order,
        covariance.compiled,
        float(growth_m_per_km),
        np.ones(len(axes)) if inflation is None else inflation,
        bool(points.sigma_m.any()),
        results,
    )
    return Fit._make([*results, weights])


@inline
def _row(i: int) -> int:
    """Where row i begins in a packed lower triangle."""
    return i * (i + 1) // 2


@inline
def _gather(
    points: _Rays, axes: Array, domains: Domains, fit: int, size: int, rays: Array, lane: int
) -> None:
    first = domains.start[fit]
    count = domains.start[fit + 1] - first
    for i in range(count):
        ray = domains.members[first + i]
        x, y, z = points.position_km[ray, 0], points.position_km[ray, 1], points.position_km[ray, 2]
        for axis in range(3):
            along_km = x * axes[fit, axis, 0] + y * axes[fit, axis, 1] + z * axes[fit, axis, 2]
            rays[i, _EAST + axis, lane] = along_km
        rays[i, _UP, lane] -= SHELL_RADIUS_KM
        rays[i, _LIVE, lane] = 1.0
        rays[i, _DELAY, lane] = points.delay_m[ray]
        rays[i, _NOISE, lane] = points.noise_m[ray]
        rays[i, _STATION, lane] = points.station[ray]
        rays[i, _STATION_BIAS, lane] = points.station_bias_m[ray]
        rays[i, _SAT, lane] = points.sat[ray]
        rays[i, _SAT_BIAS, lane] = points.sat_bias_m[ray]
    for i in range(count, size):
        for field in range(_RAY_FIELDS):
            rays[i, field, lane] = 0.0


@inline
def _shared_m2(rays: Array, i: int, j: int, source: int, bias: int) -> Lanes:
    same = load(rays, (i, source)) == load(rays, (j, source))
    return where(same, load(rays, (i, bias)) * load(rays, (j, bias)), 0.0)


@inline
def _build(
    rays: Array,
    size: int,
    covariance: CompiledCovariance,
    growth_m_per_km: float,
    inflation: Lanes,
    iono: Array,
    noise: Array,
    total: Array,
) -> None:
    """Fill the triangles C, M and u²C + M, and the extra rows of the first and the last."""
    for i in range(size):
        live = load(rays, (i, _LIVE))
        east = load(rays, (i, _EAST))
        north = load(rays, (i, _NORTH))
        up = load(rays, (i, _UP))
        centre_km = sqrt(east * east + north * north + up * up)
        for j in range(i + 1):
            to_east = east - load(rays, (j, _EAST))
            to_north = north - load(rays, (j, _NORTH))
            to_up = up - load(rays, (j, _UP))
            distance_km = sqrt(to_east * to_east + to_north * to_north + to_up * to_up)
            iono_m2 = live * correlated_m2(covariance, distance_km)
            noise_m2 = _shared_m2(rays, i, j, _STATION, _STATION_BIAS)
            noise_m2 += _shared_m2(rays, i, j, _SAT, _SAT_BIAS)
            if i == j:
                noise_m2 += load(rays, (i, _NOISE)) * load(rays, (i, _NOISE))
                iono_m2 += _uncorrelated_m2(
                    covariance.nugget_m2, growth_m_per_km, centre_km, noise_m2
                )
            store(iono, (_row(i) + j,), iono_m2)
            store(noise, (_row(i) + j,), noise_m2)
            store(total, (_row(i) + j,), inflation * iono_m2 + noise_m2)
        to_centre_m2 = live * inflation * correlated_m2(covariance, centre_km)
        extras = (live, east, north, to_centre_m2, load(rays, (i, _DELAY)))
        for k in range(_EXTRA_ROWS + _ROWS_AT_ONCE - 1):
            value = extras[k] if k < _EXTRA_ROWS else spread(0.0)
            store(iono, (_row(size + k) + i,), value)
            store(total, (_row(size + k) + i,), value)


@inline
def _uncorrelated_m2(
    nugget_m2: float, growth_m_per_km: float, centre_km: Lanes, noise_m2: Lanes
) -> Lanes:
    """The nugget; for additive weights, whatever brings a ray's variance up to (σ + r)²."""
    if growth_m_per_km == 0:
        return spread(nugget_m2)
    added_m = math.sqrt(nugget_m2) + growth_m_per_km * centre_km
    return added_m * (added_m + 2.0 * sqrt(noise_m2))


@inline
def _dot(matrix: Array, a: int, b: int, size: int) -> Lanes:
    total = spread(0.0)
    for k in range(size):
        total += load(matrix, (a + k,)) * load(matrix, (b + k,))
    return total


@inline
def _add_multiple(matrix: Array, to: int, factor: Lanes, of: int, size: int) -> None:
    for k in range(size):
        store(matrix, (to + k,), load(matrix, (to + k,)) + factor * load(matrix, (of + k,)))


@inline
def _factorise(matrix: Array, size: int) -> None:
    """Cholesky in place, which whitens the extra rows too. The diagonal holds 1/Lᵢᵢ."""
    for j in range(size):
        pivot = _row(j)
        scale = 1.0 / sqrt(load(matrix, (pivot + j,)) - _dot(matrix, pivot, pivot, j))
        store(matrix, (pivot + j,), scale)
        for i in range(j + 1, size + _EXTRA_ROWS, _ROWS_AT_ONCE):
            # Four independent sums keep the processor's multipliers busy.
            a, b, c, d = _row(i), _row(i + 1), _row(i + 2), _row(i + 3)
            sum_a = sum_b = sum_c = sum_d = spread(0.0)
            for k in range(j):
                above = load(matrix, (pivot + k,))
                sum_a += above * load(matrix, (a + k,))
                sum_b += above * load(matrix, (b + k,))
                sum_c += above * load(matrix, (c + k,))
                sum_d += above * load(matrix, (d + k,))
            for row, total in ((a, sum_a), (b, sum_b), (c, sum_c), (d, sum_d)):
                store(matrix, (row + j,), scale * (load(matrix, (row + j,)) - total))


@inline
def _remove_trend(matrix: Array, size: int, at_centre: Array) -> tuple[Lanes, Lanes]:
    """Orthogonalise the whitened trend rows, and take the trend out of the delays.

    `at_centre` follows each row's value at the fit's centre, and gets its squared length.
    Returns χ² and det(GᵀK⁻¹G).
    """
    for k in range(3):
        store(at_centre, (k, 0), 1.0 if k == 0 else 0.0)
        store(at_centre, (k, 1), _dot(matrix, _row(size + k), _row(size + k), size))
    determinant, delays = spread(1.0), _row(size + _DELAY_ROW)
    for k in range(3):
        trend = _row(size + k)
        square = _dot(matrix, trend, trend, size)
        # Points on one line, or within a metre of it, determine no plane.
        least = 1e-12 * (load(at_centre, (k, 1)) + 1e6 * load(at_centre, (0, 1)))
        square = where(square > least, square, math.nan)
        store(at_centre, (k, 1), square)
        determinant *= square
        factor = (0.0 - _dot(matrix, delays, trend, size)) / square
        _add_multiple(matrix, delays, factor, trend, size)
        for later in range(k + 1, 3):
            factor = (0.0 - _dot(matrix, _row(size + later), trend, size)) / square
            _add_multiple(matrix, _row(size + later), factor, trend, size)
            centre_value = load(at_centre, (later, 0)) + factor * load(at_centre, (k, 0))
            store(at_centre, (later, 0), centre_value)
    return _dot(matrix, delays, delays, size), determinant


@inline
def _solve_weights(matrix: Array, size: int, at_centre: Array) -> Lanes:
    """Turn the whitened c into the weights. Returns the error variance less u²C(0)."""
    weights = _row(size + _TO_CENTRE_ROW)
    variance_m2 = 0.0 - _dot(matrix, weights, weights, size)
    for k in range(3):
        shortfall = load(at_centre, (k, 0)) - _dot(matrix, _row(size + k), weights, size)
        variance_m2 += shortfall * shortfall / load(at_centre, (k, 1))
        _add_multiple(matrix, weights, shortfall / load(at_centre, (k, 1)), _row(size + k), size)
    for i in range(size - 1, -1, -1):
        weight = load(matrix, (weights + i,)) * load(matrix, (_row(i) + i,))
        store(matrix, (weights + i,), weight)
        _add_multiple(matrix, weights, 0.0 - weight, _row(i), i)
    return variance_m2


@inline
def _apply_weights(total: Array, noise: Array, rays: Array, size: int) -> tuple[Lanes, Lanes]:
    """The estimate, and wᵀMw."""
    weights = _row(size + _TO_CENTRE_ROW)
    estimate_m = noise_m2 = spread(0.0)
    for i in range(size):
        weight, below = load(total, (weights + i,)), spread(0.0)
        for j in range(i):
            below += load(noise, (_row(i) + j,)) * load(total, (weights + j,))
        noise_m2 += weight * (2.0 * below + weight * load(noise, (_row(i) + i,)))
        estimate_m += weight * load(rays, (i, _DELAY))
    return estimate_m, noise_m2


@inline
def _beta(iono: Array, total: Array, count: int, lane: int, trend_ratio: float) -> float:
    """β^(n−3) = det C·det(GᵀC⁻¹G) / (det K·det(GᵀK⁻¹G))."""
    logarithm, product = 0.0, trend_ratio
    for i in range(count):
        product *= (total[_row(i) + i, lane] / iono[_row(i) + i, lane]) ** 2
        if product < 1e-200:
            logarithm, product = logarithm + math.log(product), 1.0
    return math.exp((logarithm + math.log(product)) / (count - 3))


@kernel
def _krige(
    points: _Rays,
    axes: Array,
    domains: Domains,
    order: Index,
    covariance: CompiledCovariance,
    growth_m_per_km: float,
    inflation: Array,
    noisy: bool,
    results: Array,
) -> Array:
    """Fill `results` (result, fit), taking the fits in `order` of size. Returns the weights."""
    weights = np.empty(len(domains.members))
    largest = domains.start[order[-1] + 1] - domains.start[order[-1]] if len(order) else 0
    shape = (_row(largest + _EXTRA_ROWS + _ROWS_AT_ONCE), WIDTH)
    iono, noise, total = np.empty(shape), np.empty(shape), np.empty(shape)
    rays = np.empty((largest, _RAY_FIELDS, WIDTH))
    at_centre = np.empty((3, 2, WIDTH))
    batch = np.empty((_RESULTS, WIDTH))
    scales = np.empty((1, WIDTH))
    for first in range(0, len(order), WIDTH):
        last = min(first + WIDTH, len(order)) - 1
        size = domains.start[order[last] + 1] - domains.start[order[last]]
        for lane in range(WIDTH):
            fit = order[min(first + lane, last)]
            _gather(points, axes, domains, fit, size, rays, lane)
            scales[0, lane] = inflation[fit]
        scale = load(scales, (0,))
        _build(rays, size, covariance, growth_m_per_km, scale, iono, noise, total)
        _factorise(total, size)
        chi2, determinant = _remove_trend(total, size, at_centre)
        prior_m2 = scale * (covariance.partial_sill_m2 + covariance.nugget_m2)
        variance_m2 = prior_m2 + _solve_weights(total, size, at_centre)
        estimate_m, noise_m2 = _apply_weights(total, noise, rays, size)
        noise_free_chi2, iono_determinant = chi2, determinant
        if noisy:
            _factorise(iono, size)
            noise_free_chi2, iono_determinant = _remove_trend(iono, size, at_centre)
        store(batch, (_ESTIMATE,), estimate_m)
        store(batch, (_IONO_M2,), (variance_m2 - noise_m2) / scale)
        store(batch, (_NOISE_M2,), noise_m2)
        store(batch, (_CHI2,), chi2)
        store(batch, (_NOISE_FREE_CHI2,), noise_free_chi2)
        store(batch, (_BETA,), iono_determinant / determinant)  # The trend's part of β.
        for lane in range(last + 1 - first):
            fit = order[first + lane]
            count = domains.start[fit + 1] - domains.start[fit]
            if noisy:
                batch[_BETA, lane] = _beta(iono, total, count, lane, batch[_BETA, lane])
            for result in range(_RESULTS):
                results[result, fit] = batch[result, lane]
            for i in range(count):
                weights[domains.start[fit] + i] = total[_row(size + _TO_CENTRE_ROW) + i, lane]
    return weights
