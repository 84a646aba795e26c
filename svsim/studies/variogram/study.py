"""How the ionosphere decorrelates: Hansen 2000's containment, and the thesis's variograms."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.inputs.observations import Observations, observe
from svsim.inputs.sources import PathLike, Source, as_source
from svsim.iono.points import PiercePoints
from svsim.remarks import remarks
from svsim.report.publishing import publish
from svsim.results.provenance import study_attributes
from svsim.simulation.workers import Progress, Workers
from svsim.studies.variogram import pairs
from svsim.studies.variogram.covariance_fit import PATCH_POINTS, Patch, fit_covariance, patches_of
from svsim.studies.variogram.curves import FEWEST_PAIRS, curves
from svsim.studies.variogram.report import write_variogram_report

DEFAULT_LAGS_S = (300.0, 600.0)
_PATCHES = 4000
_MOST_PERIODS = 12


@remarks()
def variogram(
    source: Source,
    output: PathLike | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    lags_s: Sequence[float] | None = None,
    radius_km: float = 2000.0,
    bin_km: float = 50.0,
    period_s: float = 21600.0,
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Measure how delays decorrelate with distance, also `lags_s` apart in time, and fit a covariance.

    Pairs and the local plane reach to `radius_km`. Curves are also given for each period of `period_s`.
    The fitted model is in the attributes `partial_sill_m2`, `range_km` and `nugget_m2`.
    """
    if not (
        100 <= radius_km <= 10000 and radius_km / 200 <= bin_km <= radius_km / 2 and period_s >= 1
    ):
        raise InputError(
            "radius_km should be from 100 to 10000 and hold 2 to 200 bins of bin_km; period_s at least 1."
        )
    bins = pairs.Bins(float(radius_km), float(bin_km))
    study = _measure_variogram(
        observe(as_source(source, settings)), lags_s, bins, period_s, Workers(threads), progress
    )
    return publish(study, output, "variogram.nc", write_variogram_report, plots)


def _measure_variogram(
    source: Observations,
    lags_s: Sequence[float] | None,
    bins: pairs.Bins,
    period_s: float,
    workers: Workers,
    progress: Progress | None,
) -> xr.Dataset:
    lags_s = sorted({0.0, *map(float, DEFAULT_LAGS_S if lags_s is None else lags_s)})
    if not all(0 <= lag_s <= 86400 for lag_s in lags_s) or len(lags_s) > 20:
        raise InputError("lags_s: give up to 20 time lags, from 0 to 86400 s.")
    period_s *= math.ceil((np.ptp(source.time_s) + 1e-3) / period_s / _MOST_PERIODS)
    period = ((source.time_s - source.time_s[0]) // period_s).astype(int)
    jobs = [
        own
        for number in np.unique(period)
        for own in replace(source, time_s=source.time_s[period == number]).jobs()
    ]
    by_lag, patches = [pairs.no_pairs(bins) for _ in lags_s], []
    by_period: dict[float, pairs.PairCounts] = defaultdict(partial(pairs.no_pairs, bins))
    for done, (time_s, (counts, own_patches)) in enumerate(
        workers.map(_count, (source, lags_s, bins), jobs), 1
    ):
        by_lag = [
            pairs.PairCounts(*map(np.add, total, own))
            for total, own in zip(by_lag, counts, strict=True)
        ]
        start_s = time_s[0] - (time_s[0] - source.time_s[0]) % period_s
        by_period[start_s] = pairs.PairCounts(*map(np.add, by_period[start_s], counts[0]))
        patches += own_patches
        if progress:
            progress(done, len(jobs))
    if (by_lag[0].detrended.sum(axis=1) >= FEWEST_PAIRS).sum() < 2 or not patches:
        raise source.too_few(
            "a variogram",
            f"the trend needs {pairs.TREND_POINTS} pierce points within {bins.radius_km:g} km of a pair",
        )
    model, dataset = (
        fit_covariance(patches),
        curves(dict(zip(lags_s, by_lag, strict=True)), by_period, bins),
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


def _count(
    shared: tuple[Observations, list[float], pairs.Bins], time_s: Array
) -> tuple[list[pairs.PairCounts], list[Patch]]:
    source, lags_s, bins = shared
    epochs, counts = (
        [_cleanest(source, points) for points in source.points(time_s)],
        [pairs.no_pairs(bins) for _ in lags_s],
    )
    for lag_s, own in zip(lags_s, counts, strict=True):
        within = time_s + lag_s <= source.time_s[-1]
        later = (
            source.points_after(time_s[within], lag_s)
            if lag_s and within.any()
            else [None] * within.sum()
        )
        for first, second in zip(epochs, later, strict=False):
            pairs.count_pairs(first, second and _cleanest(source, second), bins, own)
    # A long source gives patches from evenly spaced epochs only.
    numbers, patches = np.searchsorted(source.time_s, time_s), []
    for number, points in zip(numbers, epochs, strict=True):
        if (
            number % max(len(source.time_s) * len(points.delay_m) // (PATCH_POINTS * _PATCHES), 1)
            == 0
        ):
            patches += patches_of(points)
    return counts, patches


def _cleanest(source: Observations, points: PiercePoints) -> PiercePoints:
    """Without the noisiest rays, which would swamp the tails; but never fewer than half."""
    if not source.scenario.truth.noise:
        return points.without_noise()
    sigma_m = points.sigma_m
    return (
        points.select(sigma_m <= max(pairs.NOISIEST_RAY_M, np.median(sigma_m)))
        if len(sigma_m)
        else points
    )
