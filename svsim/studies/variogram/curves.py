"""From counts of pairs to variograms, containment and histograms."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from svsim.arrays import Array, Counts
from svsim.geometry.gpstime import to_datetime64
from svsim.io.netcdf import time_coordinate
from svsim.results.overbound import gaussian_overbound
from svsim.results.provenance import described
from svsim.studies.variogram.pairs import SIZE_EDGES_M, Bins, PairCounts

# Each share of the differences, and how many σ of a Gaussian hold that share.
CONTAINMENT = {0.68: 1.0, 0.95: 2.0, 0.99: 2.57, 0.999: 3.29}
FEWEST_PAIRS = 30
_HISTOGRAM_STEP_M = 0.25

_Variable = tuple[list[str], object, dict[str, str]]


def curves(
    by_lag: Mapping[float, PairCounts], by_period: Mapping[float, PairCounts], bins: Bins
) -> xr.Dataset:
    raw = by_lag[0].raw
    detrended = by_lag[0].detrended
    largest_m = SIZE_EDGES_M[(raw + detrended).any(axis=0)].max()
    steps = int(largest_m / _HISTOGRAM_STEP_M) + 1
    differences_m = _HISTOGRAM_STEP_M * (np.arange(steps) + 0.5)
    pairs = [counts.detrended.sum(axis=1) for counts in by_lag.values()]
    variables = {
        "pairs": described("lag distance", pairs, "1", "ordered pairs"),
        "containment": described(
            "share distance",
            _containment_m(raw),
            "m",
            "difference that holds this share, over its Gaussian multiple",
        ),
        "histogram": described("difference distance", _histogram(raw, steps), "1", "pairs"),
        "detrended_histogram": described(
            "difference distance", _histogram(detrended, steps), "1", "pairs, without the plane"
        ),
        **_curves_over("lag", by_lag.values()),
    }
    for name, variable in _curves_over("period", by_period.values()).items():
        variables[f"{name}_by_period"] = variable
    coordinates = {
        "lag": described("lag", list(by_lag), "s", "time between the two measurements"),
        "period": time_coordinate("period", to_datetime64(list(by_period))),
        "distance": described("distance", bins.middles_km, "km", "middle of the distance bin"),
        "share": described("share", list(CONTAINMENT), "1", "share of the differences"),
        "difference": described(
            "difference", differences_m, "m", "middle of the bin of absolute differences"
        ),
    }
    return xr.Dataset(variables, coordinates)


def decorrelation_line(study: xr.Dataset) -> tuple[float, float]:
    """The intercept (m) and slope (m/km) of a line through the largest σ at each distance."""
    largest_m = np.fmax.reduce(study["containment"].values)
    known = np.isfinite(largest_m)
    slope_m_per_km, intercept_m = np.polyfit(study["distance"].values[known], largest_m[known], 1)
    return intercept_m, slope_m_per_km


def _curves_over(dim: str, totals: Iterable[PairCounts]) -> dict[str, _Variable]:
    """`totals` holds the counts for each step of the dimension."""
    classical_m2 = []
    overbound_m2 = []
    raw_classical_m2 = []
    raw_overbound_m2 = []
    containment_m = []
    for counts in totals:
        classical_m2.append(_half_mean_m2(counts.squares_m2, counts.detrended))
        overbound_m2.append(_overbound_m2(counts.detrended))
        raw_classical_m2.append(_half_mean_m2(counts.raw @ SIZE_EDGES_M**2, counts.raw))
        raw_overbound_m2.append(_overbound_m2(counts.raw))
        containment_m.append(_containment_m(counts.detrended))

    def variogram(curves_m2: list[Array], meaning: str) -> _Variable:
        return described(f"{dim} distance", curves_m2, "m2", meaning)

    return {
        "classical": variogram(
            classical_m2, "half the mean squared detrended difference, less the noise"
        ),
        "overbound": variogram(
            overbound_m2, "half the variance of the Gaussian overbound, with the noise"
        ),
        "raw_classical": variogram(
            raw_classical_m2, "half the mean squared difference, with the trend and the noise"
        ),
        "raw_overbound": variogram(raw_overbound_m2, "half the variance of its Gaussian overbound"),
        "detrended_containment": described(
            f"{dim} share distance", containment_m, "m", "containment without the plane"
        ),
    }


def _half_mean_m2(squares_m2: Array, counts: Counts) -> Array:
    pairs = counts.sum(axis=1)
    half_mean_m2 = squares_m2 / np.maximum(2 * pairs, 1)
    return np.where(pairs >= FEWEST_PAIRS, half_mean_m2, np.nan)


def _overbound_m2(counts: Counts) -> Array:
    half_variance_m2 = np.full(len(counts), np.nan)
    for distance, by_size in enumerate(counts):
        if by_size.sum() >= FEWEST_PAIRS:
            half_variance_m2[distance] = gaussian_overbound(SIZE_EDGES_M, by_size) ** 2 / 2
    return half_variance_m2


def _containment_m(counts: Counts) -> Array:
    """Over (share, distance)."""
    within = np.cumsum(counts, axis=1)
    pairs = counts.sum(axis=1)
    sigmas_m = []
    for share, multiple in CONTAINMENT.items():
        holds_share = within >= share * pairs[:, None]
        size_m = SIZE_EDGES_M[np.argmax(holds_share, axis=1)]
        has_enough = pairs >= max(FEWEST_PAIRS, 1 / (1 - share))
        sigmas_m.append(np.where(has_enough, size_m / multiple, np.nan))
    return np.array(sigmas_m)


def _histogram(counts: Counts, steps: int) -> Counts:
    """Over (difference, distance), with each pair counted once."""
    histogram = np.zeros((steps, len(counts)), np.int64)
    step = np.minimum(SIZE_EDGES_M // _HISTOGRAM_STEP_M, steps - 1).astype(int)
    np.add.at(histogram, step, counts.T)
    return histogram // 2
