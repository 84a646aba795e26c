"""The undersampled threat model, from storms and data deprivation (Sparks 2003 and 2010)."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Array, Counts, Flags
from svsim.errors import InputError
from svsim.geometry.frames import lat_lon_deg, local_axes
from svsim.inputs.iono import make_storm_detector, threat_settings
from svsim.inputs.observations import Observations, observe
from svsim.inputs.plug_ins import Algorithm, plug_in_settings
from svsim.inputs.sources import PathLike, Source, as_list, as_source
from svsim.iono.deprivation import Offsets
from svsim.iono.domain import find_domains
from svsim.iono.give import GiveModel, estimate
from svsim.iono.points import PiercePoints
from svsim.iono.threat import Metric
from svsim.mops.services import K_VERTICAL
from svsim.report.publishing import publish
from svsim.results.provenance import described, study_attributes
from svsim.results.threat_bins import (
    METRIC_EDGES,
    METRICS,
    bin_coordinates,
    bin_numbers,
    checked_metric,
    radius_edges_km,
)
from svsim.simulation.observers import TableObserver
from svsim.simulation.workers import Progress, Workers
from svsim.studies.threat.report import write_threat_report

_HALF_DOMAIN_DEG = 2.5
_LAG_STEP_S = 300.0
FEWEST_RESIDUALS = 30
"""With fewer, a bin's threats still count, but it vouches for nothing."""


class _Threats(NamedTuple):
    """One epoch's, each over (metric, bin)."""

    worst_m: Array
    """−1 where nothing was tested."""
    tested: Counts
    accessed: Counts
    """Fits of grid points from which nothing was withheld."""
    largest_irregularity: float


def build_threat(
    sources: Source | Sequence[Source],
    output: PathLike | None = None,
    *,
    estimator: Algorithm | None = None,
    settings: Mapping[str, Any] | None = None,
    metric: str = "relative-centroid",
    interval_s: float = 600.0,
    padding: float = 0.1,
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Build the undersampled threat model from storms, by data deprivation.

    The dataset has the tables for both metrics. The one for `metric` (`relative-centroid` or
    `wedge`) is written as `threat.csv`, for `iono.threat`.
    """
    if not (listed := as_list(sources)):
        raise InputError("build_threat needs a storm. Name a measurement table or a scenario.")
    storms = [observe(as_source(source, {**(settings or {}), **plug_in_settings(estimator)})) for source in listed]
    study = _build_table(storms, checked_metric(metric), interval_s, padding, Workers(threads), progress)
    return publish(study, output, "threat.nc", write_threat_report, plots)


def _build_table(
    sources: Sequence[Observations],
    metric: Metric,
    interval_s: float,
    padding: float,
    workers: Workers,
    progress: Progress | None,
) -> xr.Dataset:
    if not (0 <= interval_s <= 7200 and 0 <= padding <= 10):
        raise InputError("interval_s should be from 0 to 7200, and padding a share from 0 to 10.")
    settings = threat_settings(sources[0].scenario.iono)
    if any(threat_settings(source.scenario.iono) != settings for source in sources):
        raise InputError("A table holds for one estimator and one set of thresholds. Give all sources the same [iono].")
    edges_km = radius_edges_km(sources[0].model.domain)
    shape = (len(METRICS), len(edges_km), len(METRIC_EDGES))
    worst_m, (tested, accessed) = np.full(shape, -1.0), np.zeros((2, *shape), np.int64)
    lags_s = [_lags_s(source, interval_s) for source in sources]
    done, total = 0, sum(len(source.time_s) for source in sources)
    for source, own_lags_s in zip(sources, lags_s, strict=True):
        detector = make_storm_detector(source.scenario.iono)
        for time_s, epochs in workers.map(_search, (source, local_axes(*source.igps_deg()), own_lags_s), source.jobs()):
            largest = np.array([own.largest_irregularity for own in epochs])
            storm = detector.advance(time_s, largest) if detector else np.zeros(len(epochs), bool)
            for own in (own for own, tripped in zip(epochs, storm, strict=True) if not tripped):
                worst_m = np.maximum(worst_m, own.worst_m.reshape(shape))
                tested, accessed = tested + own.tested.reshape(shape), accessed + own.accessed.reshape(shape)
            if progress:
                progress(done := done + len(time_s), total)
    if tested.max() < FEWEST_RESIDUALS:
        raise sources[0].too_few("a threat table", "too few fits that pass the detectors could be tested")
    raw_m = np.where(worst_m >= 0, worst_m, np.nan)
    sigma_m = np.array(
        [(1 + padding) * monotone_overbound_m(*own) for own in zip(raw_m, tested >= FEWEST_RESIDUALS, strict=True)]
    )
    if not (raw_m > 0).any():
        sources[0].ledger.warn(
            "No threat passed the detectors, so the table is all zeros and protects nobody. "
            "Use more storms or stations."
        )
    # Both means are over the same fits as nearly as can be: those for which the table has a value.
    weights = np.where(np.isnan(sigma_m), 0, accessed)
    mean_m = (np.nan_to_num(sigma_m) * weights).sum(axis=(1, 2)) / np.maximum(weights.sum(axis=(1, 2)), 1)
    names = ", ".join(source.scenario.name for source in sources)
    origin = (
        f"built from {names} by data deprivation, over {min(own[-1] for own in lags_s):g} s after each fit, with "
        f"{padding:.0%} padding."
    )
    by_bin = "metric fit_radius metric_value"
    return xr.Dataset(
        {
            "sigma": described(by_bin, sigma_m, "m", "monotone overbound with padding; NaN where nothing is known"),
            "raw": described(by_bin, raw_m, "m", "worst undersampled threat seen; NaN where none was tested"),
            "tested": described(by_bin, tested, "1", "residuals tested, of rays that the fit had not seen"),
            "accessed": described(by_bin, accessed, "1", "fits of grid points without deprivation"),
            "mean_overbound": described("metric", mean_m, "m", "mean overbound accessed"),
        },
        bin_coordinates(edges_km) | {"metric": described("metric", list(METRICS), "", "second axis of the table")},
        study_attributes("Threat model", "threat", sources)
        | {"chosen_metric": metric, "table_header": json.dumps({"origin": origin, **settings})},
    )


def monotone_overbound_m(raw_m: Array, well_tested: Flags) -> Array:
    """The least table that rises along both axes and covers the raw one.

    A bin that is not well tested takes the least value of the well-tested bins that are worse on both
    axes, and is NaN if there is none.

    >>> raw_m = np.array([[np.nan, 2.0, np.nan], [1.0, 0.0, np.nan]])
    >>> monotone_overbound_m(raw_m, np.isfinite(raw_m)).tolist()
    [[1.0, 2.0, nan], [1.0, 2.0, nan]]
    """
    rising_m = np.where(well_tested, np.fmax.accumulate(np.fmax.accumulate(raw_m, axis=0), axis=1), np.nan)
    return np.fmin.accumulate(np.fmin.accumulate(rising_m[::-1, ::-1], axis=0), axis=1)[::-1, ::-1]


def _lags_s(source: Observations, interval_s: float) -> Array:
    """When after a fit it is tested: about every five minutes, on a table's own epochs."""
    lags_s = np.linspace(0, interval_s, math.ceil(interval_s / _LAG_STEP_S) + 1)
    if isinstance(source.observer, TableObserver):
        step_s = source.observer.table.interval_s
        lags_s = np.unique((lags_s + 1e-3) // step_s) * step_s if step_s else lags_s[:1]
    lags_s = lags_s[lags_s <= np.ptp(source.time_s)]
    if lags_s[-1] < 0.9 * interval_s:
        source.ledger.warn(
            f"{source.scenario.name}: its epochs let fits be tested only {lags_s[-1]:g} s ahead, not {interval_s:g} s. "
            "The table misses threats that grow in between."
        )
    return lags_s


def _search(shared: tuple[Observations, Array, Array], time_s: Array) -> list[_Threats]:
    source, igp_axes, lags_s = shared
    truths: list[list[PiercePoints]] = [[] for _ in time_s]
    for lag_s in lags_s:
        if (within := time_s + lag_s <= source.time_s[-1]).any():
            for own, later in zip(truths, source.without_noise().points_after(time_s[within], lag_s), strict=False):
                own.append(later)
    return [
        _search_epoch(points, PiercePoints._make(map(np.concatenate, zip(*own, strict=True))), igp_axes, source.model)
        for points, own in zip(source.points(time_s), truths, strict=True)
    ]


def _search_epoch(points: PiercePoints, truth: PiercePoints, igp_axes: Array, model: GiveModel) -> _Threats:
    """Test every fit of every scheme on the measurements in its grid point's 5° × 5° threat domain."""
    edges_km = radius_edges_km(model.domain)
    shape = (len(METRICS), len(edges_km) * len(METRIC_EDGES))
    worst_m, (tested, accessed), largest = np.full(shape, -1.0), np.zeros((2, *shape), np.int64), np.nan
    around = Offsets(igp_axes[:, 2], truth.position_km)
    # Beyond 60° grid points are 10° apart in longitude, and their domains have to be that wide to meet.
    half_width_deg = np.where(np.abs(lat_lon_deg(igp_axes[:, 2])[0]) > 61, 2, 1)[:, None] * _HALF_DOMAIN_DEG
    igp, target = np.nonzero(
        (np.abs(around.north_deg) <= _HALF_DOMAIN_DEG) & (np.abs(around.east_deg) <= half_width_deg)
    )
    target_axes = local_axes(*lat_lon_deg(truth.position_km[target]))
    for scheme, withheld in enumerate(Offsets(igp_axes[:, 2], points.position_km).threat_schemes()):
        domains = find_domains(points.position_km, igp_axes, model.domain, withheld)
        grid = estimate(points, igp_axes, model, domains, with_spread=True)
        trusted = np.isfinite(grid.give_m) & ~grid.tripped
        kept = trusted[igp]
        there = estimate(points, target_axes[kept], model, domains.repeated(igp[kept]))
        residual_m = truth.delay_m[target[kept]] - there.delay_m
        threat_m = np.sqrt(np.maximum((residual_m / K_VERTICAL) ** 2 - there.inflated_sigma_m**2, 0))
        # The fit's own rays come first in `truth`. Agreeing with those shows nothing.
        unseen = np.pad(withheld, ((0, 0), (0, len(truth.sat) - len(points.sat))), constant_values=True)
        counts = unseen[igp[kept], target[kept]] & np.isfinite(threat_m)
        for row, metric in enumerate((grid.relative_centroid, grid.wedge_spread)):
            bins = bin_numbers(edges_km, grid.fit_radius_km, metric)
            np.fmax.at(worst_m[row], bins[igp[kept]], threat_m)
            tested[row] += np.bincount(bins[igp[kept]][counts], minlength=shape[1])
            accessed[row] += (scheme == 0) * np.bincount(bins[trusted], minlength=shape[1])
        largest = largest if scheme else np.fmax.reduce(grid.irregularity)
    return _Threats(worst_m, tested, accessed, largest)
