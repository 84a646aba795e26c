"""Differences between pairs of measurements, counted by distance, with and without a local plane removed."""

import math
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Counts
from svsim.geometry.frames import lat_lon_deg, local_axes
from svsim.iono.points import PiercePoints
from svsim.kernels.compiling import inline, kernel

TREND_POINTS = 20
NOISIEST_RAY_M = 0.3
# Differences are counted in bins 1% wide, from a millimetre to 300 m.
_SMALLEST_M, _RATIO = 1e-3, 1.01
SIZE_EDGES_M = _SMALLEST_M * _RATIO ** np.arange(1270)


class PairCounts(NamedTuple):
    """By distance. The first two are also by the size of the difference."""

    raw: Counts
    detrended: Counts
    squares_m2: Array
    """The sum of the squared detrended differences, less what noise adds to them."""


class Bins(NamedTuple):
    radius_km: float
    """Of the pairs, and of the plane."""
    width_km: float

    @property
    def middles_km(self) -> Array:
        return self.width_km * (np.arange(math.ceil(self.radius_km / self.width_km)) + 0.5)


def no_pairs(bins: Bins) -> PairCounts:
    raw, detrended = np.zeros((2, len(bins.middles_km), len(SIZE_EDGES_M)), np.int64)
    return PairCounts(raw, detrended, np.zeros(len(raw)))


def count_pairs(
    first: PiercePoints, later: PiercePoints | None, bins: Bins, counts: PairCounts
) -> None:
    """Add the pairs within one epoch, or between it and a later one.

    The plane is fitted round each pair's first point, to the first epoch's rays, without the pair's own
    (Blanch 2003, 3.3 and 3.5). Each pair within one epoch is counted from both of its ends.
    """
    _count_pairs(
        first,
        local_axes(*lat_lon_deg(first.position_km)),
        later or first,
        later is None,
        bins,
        counts,
    )


@inline
def _local(
    points: PiercePoints, ray: int, axes: Array, origin: PiercePoints, centre: int
) -> tuple[float, float, float]:
    """East, north and the distance, in kilometres."""
    x = points.position_km[ray, 0] - origin.position_km[centre, 0]
    y = points.position_km[ray, 1] - origin.position_km[centre, 1]
    z = points.position_km[ray, 2] - origin.position_km[centre, 2]
    east = x * axes[centre, 0, 0] + y * axes[centre, 0, 1] + z * axes[centre, 0, 2]
    return (
        east,
        x * axes[centre, 1, 0] + y * axes[centre, 1, 1] + z * axes[centre, 1, 2],
        math.sqrt(x * x + y * y + z * z),
    )


@inline
def _size_bin(difference_m: float) -> int:
    return min(
        math.ceil(math.log(max(abs(difference_m) / _SMALLEST_M, 1.0)) / math.log(_RATIO)),
        len(SIZE_EDGES_M) - 1,
    )


@inline
def _trend_m(sums: Array, east_km: float, north_km: float) -> float:
    """How much the least-squares plane rises over this offset. `sums` holds those of 1, e, n, z, ee, en, nn, ez, nz."""
    count, e, n, z = sums[0], sums[1], sums[2], sums[3]
    ee, en, nn = sums[4] - e * e / count, sums[5] - e * n / count, sums[6] - n * n / count
    ez, nz, determinant = sums[7] - e * z / count, sums[8] - n * z / count, ee * nn - en * en
    if count < TREND_POINTS or not determinant > 1e-9 * (ee + nn) ** 2:
        return math.nan
    return ((nn * ez - en * nz) * east_km + (ee * nz - en * ez) * north_km) / determinant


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
    terms, sums, rest = np.zeros((rays + 1, 9)), np.empty(9), np.empty(9)
    twin = np.full(
        len(second.delay_m), rays
    )  # The same track in the first epoch, or the row of zeros.
    for j, i in np.ndindex(len(twin), rays):
        if first.station[i] == second.station[j] and first.sat[i] == second.sat[j]:
            twin[j] = i
    for i in range(rays):
        sums[:] = 0
        for k in range(rays):
            (e, n, distance_km), z = _local(first, k, axes, first, i), first.delay_m[k]
            for at, term in enumerate((1.0, e, n, z, e * e, e * n, n * n, e * z, n * z)):
                terms[k, at] = term if distance_km < bins.radius_km and k != i else 0.0
                sums[at] += terms[k, at]
        for j in range(len(twin)):
            east_km, north_km, distance_km = _local(second, j, axes, first, i)
            if distance_km >= bins.radius_km or (same_epoch and i == j):
                continue
            row, difference_m = (
                int(distance_km / bins.width_km),
                second.delay_m[j] - first.delay_m[i],
            )
            counts.raw[row, _size_bin(difference_m)] += 1
            for at in range(9):
                rest[at] = sums[at] - terms[twin[j], at]
            difference_m -= _trend_m(rest, east_km, north_km)
            if math.isfinite(difference_m):
                noise_m2 = first.noise_m[i] ** 2 + second.noise_m[j] ** 2
                for a, b, shared in (
                    (
                        first.station_bias_m[i],
                        second.station_bias_m[j],
                        first.station[i] == second.station[j],
                    ),
                    (first.sat_bias_m[i], second.sat_bias_m[j], first.sat[i] == second.sat[j]),
                ):
                    noise_m2 += a * a + b * b - 2 * a * b * (shared and same_epoch)
                counts.detrended[row, _size_bin(difference_m)] += 1
                counts.squares_m2[row] += difference_m**2 - noise_m2
