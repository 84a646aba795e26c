"""Differences between pairs of measurements, by distance, with and without a local plane."""

import math
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Counts, Index
from svsim.geometry.frames import lat_lon_deg, local_axes
from svsim.iono.points import PiercePoints
from svsim.kernels.compiling import inline, kernel

TREND_POINTS = 20
NOISIEST_RAY_M = 0.3
# Differences are counted in bins 1% wide, from a millimetre to 300 m.
_SMALLEST_M = 1e-3
_RATIO = 1.01
SIZE_EDGES_M = _SMALLEST_M * _RATIO ** np.arange(1270)
# A plane is fitted from the sums of 1, e, n, z, ee, en, nn, ez and nz: east, north and the delay.
_TERMS = 9


class PairCounts(NamedTuple):
    """By distance. The first two are also by the size of the difference."""

    raw: Counts
    detrended: Counts
    squares_m2: Array
    """The sum of the squared detrended differences, less what noise adds to them."""

    def plus(self, other: "PairCounts") -> "PairCounts":
        return PairCounts(
            raw=self.raw + other.raw,
            detrended=self.detrended + other.detrended,
            squares_m2=self.squares_m2 + other.squares_m2,
        )


class Bins(NamedTuple):
    radius_km: float
    """Of the pairs, and of the plane."""
    width_km: float

    @property
    def middles_km(self) -> Array:
        count = math.ceil(self.radius_km / self.width_km)
        return self.width_km * (np.arange(count) + 0.5)


def no_pairs(bins: Bins) -> PairCounts:
    distances = len(bins.middles_km)
    raw, detrended = np.zeros((2, distances, len(SIZE_EDGES_M)), np.int64)
    return PairCounts(raw, detrended, np.zeros(distances))


def count_pairs(
    first: PiercePoints, later: PiercePoints | None, bins: Bins, counts: PairCounts
) -> None:
    """Add the pairs within one epoch, or between it and a later one.

    The plane is fitted round each pair's first point, to the first epoch's rays, without the
    pair's own (Blanch 2003, 3.3 and 3.5). Each pair within one epoch is counted from both ends.
    """
    axes = local_axes(*lat_lon_deg(first.position_km))
    same_epoch = later is None
    second = first if later is None else later
    _count_pairs(first, axes, second, same_epoch, bins, counts)


@inline
def _offset_km(
    points: PiercePoints, ray: int, axes: Array, origin: PiercePoints, centre: int
) -> tuple[float, float, float]:
    """East, north and the distance, from the origin's ray `centre`."""
    x = points.position_km[ray, 0] - origin.position_km[centre, 0]
    y = points.position_km[ray, 1] - origin.position_km[centre, 1]
    z = points.position_km[ray, 2] - origin.position_km[centre, 2]
    east = x * axes[centre, 0, 0] + y * axes[centre, 0, 1] + z * axes[centre, 0, 2]
    north = x * axes[centre, 1, 0] + y * axes[centre, 1, 1] + z * axes[centre, 1, 2]
    distance = math.sqrt(x * x + y * y + z * z)
    return east, north, distance


@inline
def _size_bin(difference_m: float) -> int:
    multiple = max(abs(difference_m) / _SMALLEST_M, 1.0)
    steps = math.ceil(math.log(multiple) / math.log(_RATIO))
    return min(steps, len(SIZE_EDGES_M) - 1)


@inline
def _find_twins(first: PiercePoints, second: PiercePoints, twin: Index) -> None:
    """Fill in, for each second ray, that of the same track among the first, if there is one."""
    for j, i in np.ndindex(len(second.delay_m), len(first.delay_m)):
        if first.station[i] == second.station[j] and first.sat[i] == second.sat[j]:
            twin[j] = i


@inline
def _sum_terms(
    points: PiercePoints, axes: Array, centre: int, radius_km: float, terms: Array, sums: Array
) -> None:
    """Fill in each ray's terms of the plane round the ray `centre`, and their sums."""
    sums[:] = 0
    for ray in range(len(points.delay_m)):
        e, n, distance_km = _offset_km(points, ray, axes, points, centre)
        z = points.delay_m[ray]
        is_used = distance_km < radius_km and ray != centre
        for term, value in enumerate((1.0, e, n, z, e * e, e * n, n * n, e * z, n * z)):
            terms[ray, term] = value if is_used else 0.0
            sums[term] += terms[ray, term]


@inline
def _trend_m(sums: Array, east_km: float, north_km: float) -> float:
    """How much the least-squares plane rises over this offset; NaN if there is none."""
    count, e, n, z = sums[0], sums[1], sums[2], sums[3]
    ee = sums[4] - e * e / count
    en = sums[5] - e * n / count
    nn = sums[6] - n * n / count
    ez = sums[7] - e * z / count
    nz = sums[8] - n * z / count
    determinant = ee * nn - en * en
    if count < TREND_POINTS or not determinant > 1e-9 * (ee + nn) ** 2:
        return math.nan
    eastward = nn * ez - en * nz
    northward = ee * nz - en * ez
    return (eastward * east_km + northward * north_km) / determinant


@inline
def _bias_variance_m2(first_m: float, second_m: float, is_shared: bool) -> float:
    """Of the difference between two rays' biases."""
    covariance_m2 = first_m * second_m if is_shared else 0.0
    return first_m * first_m + second_m * second_m - 2 * covariance_m2


@inline
def _noise_m2(first: PiercePoints, i: int, second: PiercePoints, j: int, same_epoch: bool) -> float:
    """What the errors of two rays add to the square of their difference."""
    same_station = same_epoch and first.station[i] == second.station[j]
    same_sat = same_epoch and first.sat[i] == second.sat[j]
    noise_m2 = first.noise_m[i] ** 2 + second.noise_m[j] ** 2
    noise_m2 += _bias_variance_m2(first.station_bias_m[i], second.station_bias_m[j], same_station)
    noise_m2 += _bias_variance_m2(first.sat_bias_m[i], second.sat_bias_m[j], same_sat)
    return noise_m2


@kernel
def _count_pairs(
    first: PiercePoints,
    axes: Array,
    second: PiercePoints,
    same_epoch: bool,
    bins: Bins,
    counts: PairCounts,
) -> None:
    rays = len(first.delay_m)
    twin = np.full(len(second.delay_m), rays)
    _find_twins(first, second, twin)
    terms = np.zeros((rays + 1, _TERMS))  # The last row stays zero, for rays without a twin.
    sums = np.empty(_TERMS)
    without_pair = np.empty(_TERMS)
    for i in range(rays):
        _sum_terms(first, axes, i, bins.radius_km, terms, sums)
        for j in range(len(twin)):
            east_km, north_km, distance_km = _offset_km(second, j, axes, first, i)
            if distance_km >= bins.radius_km or (same_epoch and i == j):
                continue
            row = int(distance_km / bins.width_km)
            difference_m = second.delay_m[j] - first.delay_m[i]
            counts.raw[row, _size_bin(difference_m)] += 1
            for term in range(_TERMS):
                without_pair[term] = sums[term] - terms[twin[j], term]
            detrended_m = difference_m - _trend_m(without_pair, east_km, north_km)
            if math.isfinite(detrended_m):
                noise_m2 = _noise_m2(first, i, second, j, same_epoch)
                counts.detrended[row, _size_bin(detrended_m)] += 1
                counts.squares_m2[row] += detrended_m**2 - noise_m2
