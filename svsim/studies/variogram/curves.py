"""From counts of pairs to variograms, containment and histograms."""

from collections.abc import Callable, Mapping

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


def curves(
    by_lag: Mapping[float, PairCounts], by_period: Mapping[float, PairCounts], bins: Bins
) -> xr.Dataset:
    """With the line r = intercept + slope·distance through the largest σ of the differences as they are."""
    raw, detrended = by_lag[0].raw, by_lag[0].detrended
    top = int(SIZE_EDGES_M[(raw + detrended).any(axis=0)].max() / _HISTOGRAM_STEP_M) + 1
    variables = {
        "pairs": described(
            "lag distance",
            [own.detrended.sum(axis=1) for own in by_lag.values()],
            "1",
            "ordered pairs",
        ),
        "containment": described(
            "share distance",
            _containment_m(raw),
            "m",
            "difference that holds this share, over its Gaussian multiple",
        ),
        "histogram": described("difference distance", _histogram(raw, top), "1", "pairs"),
        "detrended_histogram": described(
            "difference distance", _histogram(detrended, top), "1", "pairs, without the plane"
        ),
    }
    for dim, ending, totals in (
        ("lag", "", by_lag.values()),
        ("period", "_by_period", by_period.values()),
    ):
        for name, dims, units, meaning, curve in _CURVES:
            variables[name + ending] = described(
                f"{dim} {dims}", np.array(list(map(curve, totals))), units, meaning
            )
    largest_m = np.fmax.reduce(_containment_m(raw))
    slope, intercept_m = np.polyfit(
        bins.middles_km[np.isfinite(largest_m)], largest_m[np.isfinite(largest_m)], 1
    )
    coordinates = {
        "lag": described("lag", list(by_lag), "s", "time between the two measurements"),
        "period": time_coordinate("period", to_datetime64(list(by_period))),
        "distance": described("distance", bins.middles_km, "km", "middle of the distance bin"),
        "share": described("share", list(CONTAINMENT), "1", "share of the differences"),
        "difference": described(
            "difference",
            _HISTOGRAM_STEP_M * (np.arange(top) + 0.5),
            "m",
            "middle of the bin of absolute differences",
        ),
    }
    return xr.Dataset(
        variables,
        coordinates,
        {
            "decorrelation_intercept_m": intercept_m,
            "decorrelation_slope_m_per_km": slope,
            "radius_km": bins.radius_km,
        },
    )


def _half_mean(squares_m2: Array, counts: Counts) -> Array:
    pairs = counts.sum(axis=1)
    return np.where(pairs >= FEWEST_PAIRS, squares_m2 / np.maximum(2 * pairs, 1), np.nan)


def _overbound_m2(counts: Counts) -> Array:
    return np.array(
        [
            gaussian_overbound(SIZE_EDGES_M, row) ** 2 / 2 if row.sum() >= FEWEST_PAIRS else np.nan
            for row in counts
        ]
    )


def _containment_m(counts: Counts) -> Array:
    reached, pairs = np.cumsum(counts, axis=1), counts.sum(axis=1)
    return np.array(
        [
            np.where(
                pairs >= max(FEWEST_PAIRS, 1 / (1 - share)),
                SIZE_EDGES_M[np.argmax(reached >= share * pairs[:, None], axis=1)] / sigmas,
                np.nan,
            )
            for share, sigmas in CONTAINMENT.items()
        ]
    )


def _histogram(counts: Counts, top: int) -> Counts:
    histogram = np.zeros((top, len(counts)), np.int64)
    np.add.at(
        histogram, np.minimum(SIZE_EDGES_M // _HISTOGRAM_STEP_M, top - 1).astype(int), counts.T
    )
    return histogram // 2


_CURVES: list[tuple[str, str, str, str, Callable[[PairCounts], Array]]] = [
    (
        "classical",
        "distance",
        "m2",
        "half the mean squared detrended difference, less the noise",
        lambda own: _half_mean(own.squares_m2, own.detrended),
    ),
    (
        "overbound",
        "distance",
        "m2",
        "half the variance of the Gaussian overbound, with the noise",
        lambda own: _overbound_m2(own.detrended),
    ),
    (
        "raw_classical",
        "distance",
        "m2",
        "half the mean squared difference, with the trend and the noise",
        lambda own: _half_mean(own.raw @ SIZE_EDGES_M**2, own.raw),
    ),
    (
        "raw_overbound",
        "distance",
        "m2",
        "half the variance of its Gaussian overbound",
        lambda own: _overbound_m2(own.raw),
    ),
    (
        "detrended_containment",
        "share distance",
        "m",
        "containment without the plane",
        lambda own: _containment_m(own.detrended),
    ),
]
