"""How the ionosphere decorrelates: Hansen 2000's containment, and the thesis's variograms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from svsim.arrays import Array, Counts
from svsim.errors import InputError
from svsim.inputs.observations import Observations, observe
from svsim.inputs.sources import PathLike, Source, as_source
from svsim.iono.points import PiercePoints
from svsim.report.publishing import publish
from svsim.results.overbound import gaussian_overbound
from svsim.results.provenance import described, study_attributes
from svsim.simulation.workers import Progress, Workers
from svsim.studies.variogram import pairs
from svsim.studies.variogram.covariance_fit import PATCH_POINTS, Patch, fit_covariance, patches_of
from svsim.studies.variogram.report import write_variogram_report

DEFAULT_LAGS_S = (300.0, 600.0)
# Each share of the differences, and how many σ of a Gaussian hold that share.
CONTAINMENT = {0.68: 1.0, 0.95: 2.0, 0.99: 2.57, 0.999: 3.29}
_FEWEST_PAIRS = 30
_PATCHES = 4000
_HISTOGRAM_STEP_M = 0.25


def variogram(
    source: Source,
    output: PathLike | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    lags_s: Sequence[float] | None = None,
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Measure how delays decorrelate with distance, also `lags_s` apart in time, and fit a covariance.

    The fitted model is in the attributes `partial_sill_m2`, `range_km` and `nugget_m2`.
    """
    study = _measure_variogram(observe(as_source(source, settings)), lags_s, Workers(threads), progress)
    return publish(study, output, "variogram.nc", write_variogram_report, plots)


def _measure_variogram(
    source: Observations, lags_s: Sequence[float] | None, workers: Workers, progress: Progress | None
) -> xr.Dataset:
    lags_s = sorted({0.0, *map(float, DEFAULT_LAGS_S if lags_s is None else lags_s)})
    if not all(0 <= lag_s <= 86400 for lag_s in lags_s) or len(lags_s) > 20:
        raise InputError("lags_s: give up to 20 time lags, from 0 to 86400 s.")
    totals, patches, jobs = [pairs.no_pairs() for _ in lags_s], [], source.jobs()
    for done, (_, (counts, own_patches)) in enumerate(workers.map(_count, (source, lags_s), jobs), 1):
        totals = [pairs.PairCounts(*map(np.add, total, own)) for total, own in zip(totals, counts, strict=True)]
        patches += own_patches
        if progress:
            progress(done, len(jobs))
    if (totals[0].detrended.sum(axis=1) >= _FEWEST_PAIRS).sum() < 2 or not patches:
        raise source.too_few(
            "a variogram",
            f"the trend needs {pairs.TREND_POINTS} pierce points within {pairs.TREND_RADIUS_KM:g} km of a pair",
        )
    model = fit_covariance(patches)
    dataset = xr.merge(
        [_variograms(totals, lags_s), _containment(totals[0].raw)], combine_attrs="no_conflicts", compat="override"
    )
    snippet = (
        f"partial_sill_m2 = {model.partial_sill_m2:.4g}, range_km = {model.range_km:.0f}, nugget_m2 = "
        f"{model.nugget_m2:.4g}"
    )
    return dataset.assign_attrs(
        study_attributes("Variogram", "variogram", [source]),
        partial_sill_m2=model.partial_sill_m2,
        range_km=model.range_km,
        nugget_m2=model.nugget_m2,
        scenario_snippet=f"[iono]\ncovariance = {{ {snippet} }}",
    )


def _count(shared: tuple[Observations, list[float]], time_s: Array) -> tuple[list[pairs.PairCounts], list[Patch]]:
    source, lags_s = shared
    epochs, counts = (
        [_cleanest(source, points) for points in source.points(time_s)],
        [pairs.no_pairs() for _ in lags_s],
    )
    for lag_s, own in zip(lags_s, counts, strict=True):
        within = time_s + lag_s <= source.time_s[-1]
        later = source.points_after(time_s[within], lag_s) if lag_s and within.any() else [None] * within.sum()
        for first, second in zip(epochs, later, strict=False):
            pairs.count_pairs(first, second and _cleanest(source, second), own)
    # A long source gives patches from evenly spaced epochs only.
    numbers, patches = np.searchsorted(source.time_s, time_s), []
    for number, points in zip(numbers, epochs, strict=True):
        if number % max(len(source.time_s) * len(points.delay_m) // (PATCH_POINTS * _PATCHES), 1) == 0:
            patches += patches_of(points)
    return counts, patches


def _cleanest(source: Observations, points: PiercePoints) -> PiercePoints:
    """Without the noisiest rays, which would swamp the tails; but never fewer than half."""
    if not source.scenario.truth.noise:
        none_m = np.zeros_like(points.noise_m)
        return points._replace(noise_m=none_m, station_bias_m=none_m, sat_bias_m=none_m)
    sigma_m = points.sigma_m
    return points.select(sigma_m <= max(pairs.NOISIEST_RAY_M, np.median(sigma_m))) if len(sigma_m) else points


def _variograms(totals: list[pairs.PairCounts], lags_s: list[float]) -> xr.Dataset:
    counts = np.array([total.detrended.sum(axis=1) for total in totals])
    enough = np.where(counts >= _FEWEST_PAIRS, 1.0, np.nan)
    overbound_m = np.array(
        [[gaussian_overbound(pairs.SIZE_EDGES_M, row) for row in total.detrended] for total in totals]
    )
    classical_m2 = enough * np.array([total.squares_m2 for total in totals]) / np.maximum(2 * counts, 1)
    return xr.Dataset(
        {
            "classical": described(
                "lag distance", classical_m2, "m2", "half the mean squared detrended difference, less the noise"
            ),
            "overbound": described(
                "lag distance",
                enough * overbound_m**2 / 2,
                "m2",
                "half the variance of the Gaussian overbound, with the noise",
            ),
            "pairs": described("lag distance", counts, "1", "ordered pairs"),
        },
        {
            "lag": described("lag", lags_s, "s", "time between the two measurements"),
            "distance": described(
                "distance", pairs.BIN_KM * (np.arange(pairs.BINS) + 0.5), "km", "middle of the distance bin"
            ),
        },
    )


def _containment(raw: Counts) -> xr.Dataset:
    """Of the differences as they are, and the line r = intercept + slope·distance through the largest σ."""
    reached, counts = np.cumsum(raw, axis=1), raw.sum(axis=1)
    sigma_m = np.empty((len(CONTAINMENT), pairs.BINS))
    for row, (share, sigmas) in enumerate(CONTAINMENT.items()):
        holding_m = pairs.SIZE_EDGES_M[np.argmax(reached >= share * counts[:, None], axis=1)]
        sigma_m[row] = np.where(counts >= max(_FEWEST_PAIRS, 1 / (1 - share)), holding_m / sigmas, np.nan)
    largest_m, distance_km = np.fmax.reduce(sigma_m), pairs.BIN_KM * (np.arange(pairs.BINS) + 0.5)
    known = np.isfinite(largest_m)
    slope, intercept_m = np.polyfit(distance_km[known], largest_m[known], 1)
    top = int(pairs.SIZE_EDGES_M[raw.any(axis=0)].max() / _HISTOGRAM_STEP_M) + 1
    histogram = np.zeros((top, pairs.BINS), np.int64)
    np.add.at(histogram, np.minimum(pairs.SIZE_EDGES_M // _HISTOGRAM_STEP_M, top - 1).astype(int), raw.T)
    return xr.Dataset(
        {
            "containment": described(
                "share distance", sigma_m, "m", "difference that holds this share, over its Gaussian multiple"
            ),
            "histogram": described("difference distance", histogram // 2, "1", "pairs"),
        },
        {
            "share": described("share", list(CONTAINMENT), "1", "share of the differences"),
            "difference": described(
                "difference",
                _HISTOGRAM_STEP_M * (np.arange(top) + 0.5),
                "m",
                "middle of the bin of absolute differences",
            ),
        },
        {"decorrelation_intercept_m": intercept_m, "decorrelation_slope_m_per_km": slope},
    )
