"""Taking storms through the threat search, to the dataset of `threat build` and `compare`."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Array, Counts
from svsim.errors import InputError
from svsim.geometry.frames import local_axes
from svsim.inputs.iono import make_storm_detector, threat_settings
from svsim.inputs.observations import Observations
from svsim.iono.points import joined_points
from svsim.iono.threat import Metric, ThreatTable
from svsim.remarks import warn
from svsim.results.provenance import described, study_attributes
from svsim.results.threat_tables import TableAttributes, bin_coordinates
from svsim.simulation.workers import Progress, Workers
from svsim.threat.bins import METRIC_EDGES, METRICS, radius_edges_km
from svsim.threat.overbound import FEWEST_RESIDUALS, table_sigma_m
from svsim.threat.search import THREAT_EDGES_M, Form, Search, SearchedEpoch, Threats

_JUST_UNDER_KM = 1e-3
_LAG_STEP_S = 300.0
_ALL_IN_ONE_STEP = np.array([np.inf])


class Recipe(NamedTuple):
    metric: Metric = "relative-centroid"
    form: Form = "sparks-2010"
    interval_s: float = 600.0
    padding: float = 0.1


class BuiltAttributes(TableAttributes):
    """The defaults are for datasets of release 1, which wrote none of these."""

    form: str = "sparks-2010"
    counted_on: str = "the storms"
    threat_mean_m: float = math.nan
    threat_deviation_m: float = math.nan

    @property
    def tabulates_residuals(self) -> bool:
        """Otherwise `raw` holds undersampled σs."""
        return self.form == "sparks-2003"


class _Day(NamedTuple):
    source: Observations
    search: Search
    lags_s: Array
    """When after a fit it is tested. Empty for a day that is only counted."""


def build_table(
    storms: Sequence[Observations],
    recipe: Recipe,
    workers: Workers,
    quiet: Observations | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """How often each bin is accessed is counted on the `quiet` day, or else in the storms."""
    sources = [*storms, quiet] if quiet else list(storms)
    _check(sources, recipe)
    edges_km = radius_edges_km(storms[0].model.domain)
    if recipe.form == "sparks-2003":  # Only a fit that is short of points has the greatest radius.
        edges_km = np.insert(edges_km, -1, edges_km[-1] - _JUST_UNDER_KM)

    def day_of(source: Observations, lags_s: Array) -> _Day:
        search = _search(source, edges_km, recipe.form, _ALL_IN_ONE_STEP, METRICS)
        return _Day(source, search, lags_s)

    storm_days = [day_of(storm, _lags_s(storm, recipe.interval_s)) for storm in storms]
    quiet_days = [day_of(quiet, np.zeros(0))] if quiet else []
    by_day = list(_searched(storm_days + quiet_days, workers, progress))
    found = reduce(Threats.joined, by_day[: len(storms)])
    if quiet:
        found = found._replace(accessed=by_day[-1].accessed)
    _check_tested(found.tested, storms[0])
    if not (found.worst_m > 0).any():
        warn(
            "No threat passed the detectors, so the table is all zeros and protects nobody. Use "
            "more storms or stations.",
            "validity",
        )
    mean_m, mean_square_m2 = found.moments / max(found.histogram.sum(), 1)
    attributes = BuiltAttributes(
        chosen_metric=recipe.metric,
        table_header=_header(storm_days, recipe),
        form=recipe.form,
        counted_on=quiet.scenario.name if quiet else "the storms",
        threat_mean_m=mean_m,
        threat_deviation_m=math.sqrt(abs(mean_square_m2 - mean_m**2)),
    )
    return _dataset(found, edges_km, recipe).assign_attrs(
        study_attributes("Threat model", "threat", sources) | attributes.written()
    )


def tables_by_threshold(
    storms: Sequence[Observations],
    thresholds: Array,
    workers: Workers,
    progress: Progress | None = None,
) -> list[ThreatTable]:
    """What `build_table` would give with each threshold of the irregularity detector.

    One search serves them all, so the storms' own detectors should be off. The thresholds rise,
    and the last is infinite.
    """
    recipe = Recipe()
    _check(storms, recipe)
    edges_km = radius_edges_km(storms[0].model.domain)
    days = []
    for storm in storms:
        search = _search(storm, edges_km, recipe.form, thresholds, (recipe.metric,))
        days.append(_Day(storm, search, _lags_s(storm, recipe.interval_s)))
    found = reduce(Threats.joined, _searched(days, workers, progress))

    shape = (len(thresholds), len(edges_km), -1)
    worst_m = np.maximum.accumulate(found.worst_m.reshape(shape))
    tested = np.cumsum(found.tested.reshape(shape), axis=0)
    _check_tested(tested, storms[0])
    tables = []
    for step in range(len(thresholds)):
        sigma_m = table_sigma_m(_raw_m(worst_m[step]), tested[step], recipe.form, recipe.padding)
        tables.append(ThreatTable(edges_km, METRIC_EDGES, sigma_m, recipe.metric))
    return tables


def _search(
    source: Observations,
    edges_km: Array,
    form: Form,
    thresholds: Array,
    metrics: tuple[Metric, ...],
) -> Search:
    return Search(source.model, local_axes(*source.igps_deg()), edges_km, form, thresholds, metrics)


def _raw_m(worst_m: Array) -> Array:
    """NaN where nothing was tested."""
    return np.where(worst_m >= 0, worst_m, np.nan)


def _check_tested(tested: Counts, storm: Observations) -> None:
    if tested.max() < FEWEST_RESIDUALS:
        raise storm.too_few(
            "a threat table", "too few fits that pass the detectors could be tested"
        )


def _check(sources: Sequence[Observations], recipe: Recipe) -> None:
    if not (0 <= recipe.interval_s <= 7200 and 0 <= recipe.padding <= 10):
        raise InputError("interval_s should be from 0 to 7200, and padding a share from 0 to 10.")
    first, *others = [(threat_settings(each.scenario), each.model.wedge) for each in sources]
    if any(settings != first for settings in others):
        raise InputError(
            "A table holds for one estimator and one set of thresholds. Give all sources the same "
            "[iono]."
        )


def _lags_s(source: Observations, interval_s: float) -> Array:
    """About every five minutes, on a table's own epochs."""
    wanted_s = np.linspace(0, interval_s, math.ceil(interval_s / _LAG_STEP_S) + 1)
    lags_s = source.observer.possible_lags_s(wanted_s)
    lags_s = lags_s[lags_s <= np.ptp(source.time_s)]
    if lags_s[-1] < 0.9 * interval_s:
        warn(
            f"{source.scenario.name}: its epochs let fits be tested only {lags_s[-1]:g} s ahead, "
            f"not {interval_s:g} s. The table misses threats that grow in between.",
            "validity",
        )
    return lags_s


def _searched(days: list[_Day], workers: Workers, progress: Progress | None) -> Iterator[Threats]:
    """Each day's, without the epochs of an extreme storm."""
    done, total = 0, sum(len(day.source.time_s) for day in days)
    for day in days:
        detector = make_storm_detector(day.source.scenario.iono)
        found = day.search.nothing_found()
        for time_s, epochs in workers.map(_search_epochs, day, day.source.jobs()):
            in_storm = np.zeros(len(epochs), bool)
            if detector:
                metrics = np.array([epoch.largest_irregularity for epoch in epochs])
                in_storm = detector.advance(time_s, metrics)
            for epoch, is_left_out in zip(epochs, in_storm, strict=True):
                if not is_left_out:
                    found = found.joined(epoch.threats)
            done += len(time_s)
            if progress:
                progress(done, total)
        yield found


def _search_epochs(day: _Day, time_s: Array) -> list[SearchedEpoch]:
    epochs, exact = day.source.points(time_s), day.source.without_noise()
    truths = [[points.select(slice(0))] for points in epochs]
    for lag_s in day.lags_s:
        within_s = time_s[time_s + lag_s <= day.source.time_s[-1]]
        if len(within_s):
            for truth, later in zip(truths, exact.points_after(within_s, lag_s), strict=False):
                truth.append(later)
    return [
        day.search.epoch(points, joined_points(truth))
        for points, truth in zip(epochs, truths, strict=True)
    ]


def _header(days: Sequence[_Day], recipe: Recipe) -> dict[str, str]:
    names = ", ".join(day.source.scenario.name for day in days)
    reach_s = min(day.lags_s[-1] for day in days)
    origin = (
        f"built from {names} by data deprivation in the form {recipe.form}, over {reach_s:g} s "
        f"after each fit, with {recipe.padding:.0%} padding."
    )
    source = days[0].source
    header = {"origin": origin, **threat_settings(source.scenario)}
    if recipe.metric == "wedge":
        header["wedge"] = f"{source.model.wedge.a:g} {source.model.wedge.radius_km:g}"
    return header


def _dataset(found: Threats, edges_km: Array, recipe: Recipe) -> xr.Dataset:
    shape = (len(METRICS), len(edges_km), -1)
    tested, accessed = found.tested.reshape(shape), found.accessed.reshape(shape)
    raw_m = _raw_m(found.worst_m).reshape(shape)
    sigma_m = np.array(
        [
            table_sigma_m(raw_m[row], tested[row], recipe.form, recipe.padding)
            for row in range(len(METRICS))
        ]
    )
    # Both metrics' means are over the same fits as nearly as can be: those that have a value.
    weights = np.where(np.isnan(sigma_m), 0, accessed)
    weights = weights / np.maximum(weights.sum(axis=(1, 2), keepdims=True), 1)
    mean_m = (np.nan_to_num(sigma_m) * weights).sum(axis=(1, 2))
    mean_square_m2 = (np.nan_to_num(sigma_m) ** 2 * weights).sum(axis=(1, 2))
    deviation_m = np.sqrt(np.abs(mean_square_m2 - mean_m**2))

    by_bin = "metric fit_radius metric_value"
    variables = {
        "sigma": described(
            by_bin, sigma_m, "m", "monotone overbound with padding; NaN where nothing is known"
        ),
        "raw": described(
            by_bin, raw_m, "m", "worst threat seen, or largest residual; NaN where none was tested"
        ),
        "tested": described(
            by_bin, tested, "1", "residuals tested, of rays that the fit had not seen"
        ),
        "accessed": described(by_bin, accessed, "1", "fits of grid points without deprivation"),
        "mean_overbound": described("metric", mean_m, "m", "mean overbound accessed"),
        "overbound_deviation": described("metric", deviation_m, "m", "its standard deviation"),
        "threat_count": described("threat", found.histogram, "1", "single threats above zero"),
    }
    coordinates = bin_coordinates(edges_km) | {
        "metric": described("metric", list(METRICS), "", "second axis of the table"),
        "threat": described(
            "threat", THREAT_EDGES_M[1:], "m", "upper edge of a threat's size; the last has no end"
        ),
    }
    return xr.Dataset(variables, coordinates)
