"""How the ionosphere decorrelates: Hansen 2000's containment, and the thesis's variograms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.inputs.observations import Observations, observe
from svsim.inputs.sources import PathLike, Source, as_source
from svsim.iono.points import PiercePoints
from svsim.remarks import remarks
from svsim.report.publishing import publish
from svsim.results.decorrelation import Decorrelation
from svsim.results.provenance import study_attributes
from svsim.simulation.workers import Progress, Workers
from svsim.studies.variogram import pairs
from svsim.studies.variogram.covariance_fit import PATCH_POINTS, Patch, fit_covariance, patches_of
from svsim.studies.variogram.curves import FEWEST_PAIRS, curves, decorrelation_line
from svsim.studies.variogram.report import write_variogram_report

DEFAULT_LAGS_S = (300.0, 600.0)
_PATCHES = 4000
_MOST_PERIODS = 12


class _Totals(NamedTuple):
    by_lag: dict[float, pairs.PairCounts]
    by_period: dict[float, pairs.PairCounts]
    """Without a lag, by the time at which each period starts."""
    patches: list[Patch]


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
    """Measure how vertical delays decorrelate with distance and time, and fit a covariance.

    Parameters
    ----------
    source : Scenario, str or path
        A scenario that has a truth, or a measurement table.
    output : str or path, optional
        A folder for `variogram.nc` and the report. Without it nothing is written.
    settings : dict, optional
        Scenario keys to change.
    lags_s : list of float, optional
        Also pair measurements this far apart in time (s); by default 300 and 600.
    radius_km : float, default 2000
        How far pairs and the local plane reach (km).
    bin_km : float, default 50
        The width of the distance bins (km).
    period_s : float, default 21600
        Curves are also given for each period of this length (s). If there would be more than 12
        periods, a multiple of it is used.
    plots : bool, default True
        Whether the report has figures.
    threads : int, optional
        How many cores to use; by default all.
    progress : callable, optional
        Called with the work done and its total.

    Returns
    -------
    xarray.Dataset
        Variograms (m²), containment (m) and histograms by `distance`. The fitted model is in the
        attributes `partial_sill_m2`, `range_km` and `nugget_m2`.
    """
    has_usable_bins = 100 <= radius_km <= 10000 and radius_km / 200 <= bin_km <= radius_km / 2
    if not (has_usable_bins and period_s >= 1):
        raise InputError(
            "radius_km should be from 100 to 10000 and hold 2 to 200 bins of bin_km; "
            "period_s at least 1."
        )
    bins = pairs.Bins(float(radius_km), float(bin_km))
    observations = observe(as_source(source, settings))
    workers = Workers(threads)
    totals = _count_all(observations, _checked_lags_s(lags_s), bins, period_s, workers, progress)
    study = _fitted(observations, totals, bins)
    return publish(study, output, "variogram.nc", write_variogram_report, plots)


def _checked_lags_s(asked_s: Sequence[float] | None) -> list[float]:
    """In order, from zero."""
    if asked_s is None:
        asked_s = DEFAULT_LAGS_S
    lags_s = sorted({0.0, *map(float, asked_s)})
    if not all(0 <= lag_s <= 86400 for lag_s in lags_s) or len(lags_s) > 20:
        raise InputError("lags_s: give up to 20 time lags, from 0 to 86400 s.")
    return lags_s


def _fitted(source: Observations, totals: _Totals, bins: pairs.Bins) -> xr.Dataset:
    pairs_by_distance = totals.by_lag[0].detrended.sum(axis=1)
    usable_bins = np.count_nonzero(pairs_by_distance >= FEWEST_PAIRS)
    if usable_bins < 2 or not totals.patches:
        raise source.too_few(
            "a variogram",
            f"the trend needs {pairs.TREND_POINTS} pierce points within {bins.radius_km:g} km "
            "of a pair",
        )
    model = fit_covariance(totals.patches)
    study = curves(totals.by_lag, totals.by_period, bins)
    intercept_m, slope_m_per_km = decorrelation_line(study)
    keys = (
        f"partial_sill_m2 = {model.partial_sill_m2:.4g}, "
        f"range_km = {model.range_km:.0f}, "
        f"nugget_m2 = {model.nugget_m2:.4g}"
    )
    fitted = Decorrelation(
        partial_sill_m2=model.partial_sill_m2,
        range_km=model.range_km,
        nugget_m2=model.nugget_m2,
        scenario_snippet=f"[iono]\ncovariance = {{ {keys} }}",
        decorrelation_intercept_m=intercept_m,
        decorrelation_slope_m_per_km=slope_m_per_km,
        radius_km=bins.radius_km,
    )
    provenance = study_attributes("Variogram", "variogram", [source])
    return study.assign_attrs(provenance | fitted.written())


def _count_all(
    source: Observations,
    lags_s: list[float],
    bins: pairs.Bins,
    period_s: float,
    workers: Workers,
    progress: Progress | None,
) -> _Totals:
    periods = (np.ptp(source.time_s) + 1e-3) / period_s
    period_s *= math.ceil(periods / _MOST_PERIODS)
    jobs = _jobs_within_periods(source, period_s)
    totals = _Totals({lag_s: pairs.no_pairs(bins) for lag_s in lags_s}, by_period={}, patches=[])
    counted = workers.map(_count, (source, lags_s, bins), jobs)
    for done, (time_s, (by_lag, patches)) in enumerate(counted, 1):
        for lag_s, counts in by_lag.items():
            totals.by_lag[lag_s] = totals.by_lag[lag_s].plus(counts)
        into_period_s = (time_s[0] - source.time_s[0]) % period_s
        start_s = time_s[0] - into_period_s
        so_far = totals.by_period.get(start_s) or pairs.no_pairs(bins)
        totals.by_period[start_s] = so_far.plus(by_lag[0])
        totals.patches.extend(patches)
        if progress:
            progress(done, len(jobs))
    return totals


def _jobs_within_periods(source: Observations, period_s: float) -> list[Array]:
    period = (source.time_s - source.time_s[0]) // period_s
    jobs = []
    for number in np.unique(period):
        jobs += replace(source, time_s=source.time_s[period == number]).jobs()
    return jobs


def _count(
    shared: tuple[Observations, list[float], pairs.Bins], time_s: Array
) -> tuple[dict[float, pairs.PairCounts], list[Patch]]:
    """The pairs that begin at these times, by lag, and some patches."""
    source, lags_s, bins = shared
    epochs = [_cleanest(source, points) for points in source.points(time_s)]
    by_lag = {lag_s: pairs.no_pairs(bins) for lag_s in lags_s}
    for lag_s, counts in by_lag.items():
        partners = _partners(source, time_s, lag_s)
        for first, later in zip(epochs, partners, strict=False):
            pairs.count_pairs(first, later, bins, counts)
    # A long source gives patches from evenly spaced epochs only.
    patches = []
    for number, points in zip(np.searchsorted(source.time_s, time_s), epochs, strict=True):
        rays_in_source = len(source.time_s) * len(points.delay_m)
        stride = max(rays_in_source // (PATCH_POINTS * _PATCHES), 1)
        if number % stride == 0:
            patches += patches_of(points)
    return by_lag, patches


def _partners(source: Observations, time_s: Array, lag_s: float) -> Sequence[PiercePoints | None]:
    """The epoch that lies `lag_s` after each, as far as the source reaches; None without a lag."""
    if not lag_s:
        return [None] * len(time_s)
    within = time_s + lag_s <= source.time_s[-1]
    if not within.any():
        return []
    return [_cleanest(source, points) for points in source.points_after(time_s[within], lag_s)]


def _cleanest(source: Observations, points: PiercePoints) -> PiercePoints:
    """Without the noisiest rays, which would swamp the tails; but never fewer than half."""
    if not source.scenario.truth.noise:
        return points.without_noise()
    sigma_m = points.sigma_m
    if not len(sigma_m):
        return points
    limit_m = max(pairs.NOISIEST_RAY_M, np.median(sigma_m))
    return points.select(sigma_m <= limit_m)
