"""Universal kriging with a planar trend: the one solver behind every estimator.

With K = u²C + M = LLᵀ, all vectors are whitened by L⁻¹. Orthonormalising the whitened trend G then
gives the weights, variance and χ² of Sparks 2010 without inverting a matrix.

Places that share a domain share L. Each has its own trend (1, east, north), but east and north are
linear in a ray's Earth-fixed x, y and z, so those are whitened once for all. Systems of similar
size are solved eight at a time, the smaller ones padded with rows of the identity.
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

# A batch's rays, as (ray, field, lane). Positions are Earth-fixed.
_LIVE, _X, _Y, _Z, _DELAY, _NOISE = range(6)
_STATION, _STATION_BIAS, _SAT, _SAT_BIAS, _RAY_FIELDS = range(6, 11)
# Vectors ride below the matrix as extra rows. The fields before _NOISE come first, and are whitened
# as it is factorised. Then come those of one place: the trend's three, and two more.
_WHITENED_ROWS = _TREND_ROW = _NOISE
_RESIDUAL_ROW, _WEIGHT_ROW, _EXTRA_ROWS = range(_TREND_ROW + 3, _TREND_ROW + 6)
_EAST, _NORTH, _UP = range(3)
_ROWS_AT_ONCE = 4
_ESTIMATE, _IONO_M2, _NOISE_M2, _CHI2, _NOISE_FREE_CHI2, _BETA, _LOG_DET, _RESULTS = range(8)


class Fit(NamedTuple):
    """One entry for each place; NaN where its points are too few or lie on a line."""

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
    log_determinant: Array
    """log(det K·det(GᵀK⁻¹G)). With χ² it makes −2 log of the restricted likelihood."""
    weights: Array
    """Laid out like `Domains.members`, so a shared domain keeps those of only one place."""


class _Rays(NamedTuple):
    """The fields of `PiercePoints` that a fit reads, so that the others cost no compiling."""

    position_km: Array
    delay_m: Array
    noise_m: Array
    station: Index
    station_bias_m: Array
    sat: Index
    sat_bias_m: Array


class _Systems(NamedTuple):
    """Each matrix to factorise, from small to large.

    It is of the rays `members[start : start + size]`, and serves `places[first : first + served]`.
    """

    start: Index
    size: Index
    first: Index
    served: Index
    places: Index


def krige(
    points: PiercePoints,
    axes: Array,
    domains: Domains,
    covariance: Covariance,
    inflation: Array | None = None,
    growth_m_per_km: float = 0.0,
) -> Fit:
    """Estimate the vertical delay at each place, from its domain.

    `inflation` holds u² for each place, to solve with u²C + M. The χ² values and β belong to u = 1,
    and mean nothing otherwise. With a growth, each ray's σ gains √ν + growth·distance from the
    place, instead of the nugget ν (Hansen 2000, (6)).
    """
    results = np.full((_RESULTS, len(axes)), np.nan)
    weights = _krige(
        _Rays._make(getattr(points, name) for name in _Rays._fields),
        axes,
        domains.members,
        _systems(domains, one_for_each_place=inflation is not None or growth_m_per_km != 0),
        covariance.compiled,
        float(growth_m_per_km),
        np.ones(len(axes)) if inflation is None else inflation,
        bool(points.sigma_m.any()),
        results,
    )
    return Fit._make([*results, weights])


def _systems(domains: Domains, one_for_each_place: bool) -> _Systems:
    system_of_place = np.arange(len(domains.of_place)) if one_for_each_place else domains.of_place
    places = system_of_place.argsort(kind="stable")
    served = np.bincount(system_of_place)
    served = served[served > 0]
    first = served.cumsum() - served
    sizes = domains.sizes[places[first]]
    # A batch takes as long as its largest matrix, and its longest list of places.
    order = np.lexsort((served, sizes))[np.count_nonzero(sizes == 0) :]
    start = domains.start[domains.of_place[places[first]]]
    return _Systems(start[order], sizes[order], first[order], served[order], places)


@inline
def _row(i: int) -> int:
    """Where row i begins in a packed lower triangle."""
    return i * (i + 1) // 2


@inline
def _gather(
    points: _Rays, members: Index, systems: _Systems, system: int, size: int, rays: Array, lane: int
) -> None:
    count = systems.size[system]
    for i in range(count):
        ray = members[systems.start[system] + i]
        for k in range(3):
            rays[i, _X + k, lane] = points.position_km[ray, k]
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
def _gather_axes(axes: Array, place: int, frame: Array, lane: int) -> None:
    for axis in range(3):
        for k in range(3):
            frame[axis, k, lane] = axes[place, axis, k]


@inline
def _distance_km(rays: Array, i: int, x_km: Lanes, y_km: Lanes, z_km: Lanes) -> Lanes:
    to_x = load(rays, (i, _X)) - x_km
    to_y = load(rays, (i, _Y)) - y_km
    to_z = load(rays, (i, _Z)) - z_km
    return sqrt(to_x * to_x + to_y * to_y + to_z * to_z)


@inline
def _to_place_km(rays: Array, i: int, frame: Array) -> Lanes:
    x, y, z = load(frame, (_UP, 0)), load(frame, (_UP, 1)), load(frame, (_UP, 2))
    return _distance_km(rays, i, SHELL_RADIUS_KM * x, SHELL_RADIUS_KM * y, SHELL_RADIUS_KM * z)


@inline
def _shared_m2(rays: Array, i: int, j: int, source: int, bias: int) -> Lanes:
    same = load(rays, (i, source)) == load(rays, (j, source))
    return where(same, load(rays, (i, bias)) * load(rays, (j, bias)), 0.0)


@inline
def _build(
    rays: Array,
    size: int,
    frame: Array,
    covariance: CompiledCovariance,
    growth_m_per_km: float,
    inflation: Lanes,
    iono: Array,
    noise: Array,
    total: Array,
) -> None:
    """Fill the triangles C, M and u²C + M, and the rows to whiten below the first and the last."""
    for i in range(size):
        live = load(rays, (i, _LIVE))
        x_km, y_km, z_km = load(rays, (i, _X)), load(rays, (i, _Y)), load(rays, (i, _Z))
        for j in range(i + 1):
            iono_m2 = live * correlated_m2(covariance, _distance_km(rays, j, x_km, y_km, z_km))
            noise_m2 = _shared_m2(rays, i, j, _STATION, _STATION_BIAS)
            noise_m2 += _shared_m2(rays, i, j, _SAT, _SAT_BIAS)
            if i == j:
                noise_m2 += load(rays, (i, _NOISE)) * load(rays, (i, _NOISE))
                iono_m2 += _uncorrelated_m2(
                    covariance.nugget_m2, growth_m_per_km, _to_place_km(rays, i, frame), noise_m2
                )
            store(iono, (_row(i) + j,), iono_m2)
            store(noise, (_row(i) + j,), noise_m2)
            store(total, (_row(i) + j,), inflation * iono_m2 + noise_m2)
        for k in range(_WHITENED_ROWS + _ROWS_AT_ONCE - 1):
            value = load(rays, (i, k)) if k < _WHITENED_ROWS else spread(0.0)
            store(iono, (_row(size + k) + i,), value)
            store(total, (_row(size + k) + i,), value)


@inline
def _uncorrelated_m2(
    nugget_m2: float, growth_m_per_km: float, to_place_km: Lanes, noise_m2: Lanes
) -> Lanes:
    """The nugget; for additive weights, whatever brings a ray's variance up to (σ + r)²."""
    if growth_m_per_km == 0:
        return spread(nugget_m2)
    added_m = math.sqrt(nugget_m2) + growth_m_per_km * to_place_km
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
    """Cholesky in place, which whitens the rows below too. The diagonal holds 1/Lᵢᵢ."""
    for j in range(size):
        pivot = _row(j)
        scale = 1.0 / sqrt(load(matrix, (pivot + j,)) - _dot(matrix, pivot, pivot, j))
        store(matrix, (pivot + j,), scale)
        for i in range(j + 1, size + _WHITENED_ROWS, _ROWS_AT_ONCE):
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
def _set_trend(matrix: Array, size: int, frame: Array) -> None:
    """Fill a place's whitened trend rows, and start its residuals from the whitened delays."""
    for i in range(size):
        east = north = spread(0.0)
        for k in range(3):
            position = load(matrix, (_row(size + _X + k) + i,))
            east += load(frame, (_EAST, k)) * position
            north += load(frame, (_NORTH, k)) * position
        store(matrix, (_row(size + _TREND_ROW) + i,), load(matrix, (_row(size + _LIVE) + i,)))
        store(matrix, (_row(size + _TREND_ROW + 1) + i,), east)
        store(matrix, (_row(size + _TREND_ROW + 2) + i,), north)
        store(matrix, (_row(size + _RESIDUAL_ROW) + i,), load(matrix, (_row(size + _DELAY) + i,)))


@inline
def _remove_trend(matrix: Array, size: int, at_place: Array) -> tuple[Lanes, Lanes]:
    """Orthogonalise the whitened trend rows, and take the trend out of the residuals.

    `at_place` follows each row's value at the place, and gets its squared length.
    Returns χ² and det(GᵀK⁻¹G).
    """
    top = size + _TREND_ROW
    for k in range(3):
        store(at_place, (k, 0), 1.0 if k == 0 else 0.0)
        store(at_place, (k, 1), _dot(matrix, _row(top + k), _row(top + k), size))
    determinant, residuals = spread(1.0), _row(size + _RESIDUAL_ROW)
    for k in range(3):
        trend = _row(top + k)
        square = _dot(matrix, trend, trend, size)
        # Points on one line, or within a metre of it, determine no plane.
        least = 1e-12 * (load(at_place, (k, 1)) + 1e6 * load(at_place, (0, 1)))
        square = where(square > least, square, math.nan)
        store(at_place, (k, 1), square)
        determinant *= square
        factor = (0.0 - _dot(matrix, residuals, trend, size)) / square
        _add_multiple(matrix, residuals, factor, trend, size)
        for later in range(k + 1, 3):
            factor = (0.0 - _dot(matrix, _row(top + later), trend, size)) / square
            _add_multiple(matrix, _row(top + later), factor, trend, size)
            place_value = load(at_place, (later, 0)) + factor * load(at_place, (k, 0))
            store(at_place, (later, 0), place_value)
    return _dot(matrix, residuals, residuals, size), determinant


@inline
def _set_covariances(
    matrix: Array,
    rays: Array,
    size: int,
    frame: Array,
    covariance: CompiledCovariance,
    inflation: Lanes,
) -> None:
    """Start the weights from u²c, the covariances of the rays with the place, and whiten them."""
    weights = _row(size + _WEIGHT_ROW)
    for i in range(size):
        with_place_m2 = correlated_m2(covariance, _to_place_km(rays, i, frame))
        store(matrix, (weights + i,), load(rays, (i, _LIVE)) * inflation * with_place_m2)
    for i in range(size):
        rest = load(matrix, (weights + i,)) - _dot(matrix, _row(i), weights, i)
        store(matrix, (weights + i,), rest * load(matrix, (_row(i) + i,)))


@inline
def _solve_weights(matrix: Array, size: int, at_place: Array) -> Lanes:
    """Turn the whitened c into the weights. Returns the error variance less u²C(0)."""
    weights = _row(size + _WEIGHT_ROW)
    variance_m2 = 0.0 - _dot(matrix, weights, weights, size)
    for k in range(3):
        trend = _row(size + _TREND_ROW + k)
        shortfall = load(at_place, (k, 0)) - _dot(matrix, trend, weights, size)
        variance_m2 += shortfall * shortfall / load(at_place, (k, 1))
        _add_multiple(matrix, weights, shortfall / load(at_place, (k, 1)), trend, size)
    for i in range(size - 1, -1, -1):
        weight = load(matrix, (weights + i,)) * load(matrix, (_row(i) + i,))
        store(matrix, (weights + i,), weight)
        _add_multiple(matrix, weights, 0.0 - weight, _row(i), i)
    return variance_m2


@inline
def _apply_weights(total: Array, noise: Array, rays: Array, size: int) -> tuple[Lanes, Lanes]:
    """The estimate, and wᵀMw."""
    weights = _row(size + _WEIGHT_ROW)
    estimate_m = noise_m2 = spread(0.0)
    for i in range(size):
        weight, below = load(total, (weights + i,)), spread(0.0)
        for j in range(i):
            below += load(noise, (_row(i) + j,)) * load(total, (weights + j,))
        noise_m2 += weight * (2.0 * below + weight * load(noise, (_row(i) + i,)))
        estimate_m += weight * load(rays, (i, _DELAY))
    return estimate_m, noise_m2


@inline
def _log_determinant(factor: Array, count: int, lane: int) -> float:
    """Of the matrix that was factorised."""
    logarithm, product = 0.0, 1.0
    for i in range(count):
        product *= factor[_row(i) + i, lane]
        if not 1e-200 < product < 1e200:
            logarithm, product = logarithm + math.log(product), 1.0
    return -2 * (logarithm + math.log(product))


@inline
def _beta(log_determinant_ratio: float, trend_ratio: float, count: int) -> float:
    """β^(n−3) = det C·det(GᵀC⁻¹G) / (det K·det(GᵀK⁻¹G))."""
    return math.exp((log_determinant_ratio + math.log(trend_ratio)) / (count - 3))


@inline
def _place(systems: _Systems, system: int, turn: int) -> int:
    """A system that has run out of places repeats its last."""
    served = systems.served[system]
    return systems.places[systems.first[system] + (turn if turn < served else served - 1)]


@kernel
def _krige(
    points: _Rays,
    axes: Array,
    members: Index,
    systems: _Systems,
    covariance: CompiledCovariance,
    growth_m_per_km: float,
    inflation: Array,
    noisy: bool,
    results: Array,
) -> Array:
    """Fill `results` (result, place). Returns the weights."""
    weights = np.empty(len(members))
    largest = systems.size[-1] if len(systems.size) else 0
    shape = (_row(largest + _EXTRA_ROWS), WIDTH)
    iono, noise, total = np.empty(shape), np.empty(shape), np.empty(shape)
    rays = np.empty((largest, _RAY_FIELDS, WIDTH))
    frame, at_place = np.empty((3, 3, WIDTH)), np.empty((3, 2, WIDTH))
    batch, scales = np.empty((_RESULTS, WIDTH)), np.empty((1, WIDTH))
    log_determinants = np.empty((2, WIDTH))
    # Without noise C has the χ² of K. A loop over the two compiles its body once.
    factorised = (iono, total)
    first_factorised = 0 if noisy else 1
    for first in range(0, len(systems.size), WIDTH):
        last = min(first + WIDTH, len(systems.size)) - 1
        size, lanes, turns = systems.size[last], last + 1 - first, 0
        for lane in range(WIDTH):
            system = min(first + lane, last)
            place = systems.places[systems.first[system]]
            _gather(points, members, systems, system, size, rays, lane)
            _gather_axes(axes, place, frame, lane)
            scales[0, lane] = inflation[place]
            if systems.served[system] > turns:
                turns = systems.served[system]
        scale = load(scales, (0,))
        _build(rays, size, frame, covariance, growth_m_per_km, scale, iono, noise, total)
        for which in range(first_factorised, 2):
            _factorise(factorised[which], size)
            for lane in range(lanes):
                count = systems.size[first + lane]
                log_determinants[which, lane] = _log_determinant(factorised[which], count, lane)

        for turn in range(turns):
            for lane in range(lanes):
                _gather_axes(axes, _place(systems, first + lane, turn), frame, lane)
            for which in range(first_factorised, 2):
                _set_trend(factorised[which], size, frame)
                chi2, determinant = _remove_trend(factorised[which], size, at_place)
                if which == first_factorised:
                    noise_free_chi2, iono_determinant = chi2, determinant
            _set_covariances(total, rays, size, frame, covariance, scale)
            prior_m2 = scale * (covariance.partial_sill_m2 + covariance.nugget_m2)
            variance_m2 = prior_m2 + _solve_weights(total, size, at_place)
            estimate_m, noise_m2 = _apply_weights(total, noise, rays, size)
            store(batch, (_ESTIMATE,), estimate_m)
            store(batch, (_IONO_M2,), (variance_m2 - noise_m2) / scale)
            store(batch, (_NOISE_M2,), noise_m2)
            store(batch, (_CHI2,), chi2)
            store(batch, (_NOISE_FREE_CHI2,), noise_free_chi2)
            store(batch, (_BETA,), iono_determinant / determinant)  # The trend's part of β.
            store(batch, (_LOG_DET,), determinant)
            for lane in range(lanes):
                log_iono, log_total = log_determinants[0, lane], log_determinants[1, lane]
                batch[_LOG_DET, lane] = log_total + math.log(batch[_LOG_DET, lane])
                if noisy:
                    count = systems.size[first + lane]
                    batch[_BETA, lane] = _beta(log_iono - log_total, batch[_BETA, lane], count)
                place = _place(systems, first + lane, turn)
                for result in range(_RESULTS):
                    results[result, place] = batch[result, lane]

        for lane in range(lanes):
            start = systems.start[first + lane]
            for i in range(systems.size[first + lane]):
                weights[start + i] = total[_row(size + _WEIGHT_ROW) + i, lane]
    return weights
