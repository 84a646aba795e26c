"""A threat table from storms: what `threat build` makes, and a fair comparison makes for each variant."""

import json
import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Array, Flags
from svsim.errors import InputError
from svsim.geometry.frames import local_axes
from svsim.inputs.iono import make_storm_detector, threat_settings
from svsim.inputs.observations import Observations
from svsim.iono.threat import Metric
from svsim.mops.services import K_VERTICAL
from svsim.remarks import warn
from svsim.results.provenance import described, study_attributes
from svsim.results.threat_bins import METRIC_EDGES, METRICS, bin_coordinates, radius_edges_km
from svsim.results.threat_search import (
    THREAT_EDGES_M,
    Form,
    Search,
    Threats,
    lags_s_of,
    search_epochs,
)
from svsim.simulation.workers import Progress, Workers

FORMS: tuple[Form, ...] = ("sparks-2010", "sparks-2003")
FEWEST_RESIDUALS = 30
"""With fewer, a bin's threats still count, but it vouches for nothing."""
_JUST_UNDER_KM = 1e-3


class Recipe(NamedTuple):
    metric: Metric = "relative-centroid"
    form: Form = "sparks-2010"
    interval_s: float = 600.0
    padding: float = 0.1


def build_table(
    storms: Sequence[Observations],
    recipe: Recipe,
    workers: Workers,
    quiet: Observations | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """How often each bin is accessed is counted on the `quiet` day, or else in the storms."""
    if not (0 <= recipe.interval_s <= 7200 and 0 <= recipe.padding <= 10):
        raise InputError("interval_s should be from 0 to 7200, and padding a share from 0 to 10.")
    sources, model = [*storms, *([quiet] if quiet else [])], storms[0].model
    settings = threat_settings(storms[0].scenario.iono)
    if any(
        threat_settings(own.scenario.iono) != settings or own.model.wedge != model.wedge
        for own in sources
    ):
        raise InputError(
            "A table holds for one estimator and one set of thresholds. Give all sources the same [iono]."
        )
    edges_km = radius_edges_km(model.domain)
    if (
        recipe.form == "sparks-2003"
    ):  # Only a fit that is short of points has the greatest radius itself.
        edges_km = np.insert(edges_km, -1, edges_km[-1] - _JUST_UNDER_KM)
    lags_s = [lags_s_of(own, recipe.interval_s) for own in storms]
    searches = [
        Search(own, local_axes(*own.igps_deg()), edges_km, recipe.form, lags)
        for own, lags in zip(sources, [*lags_s, np.zeros(0)], strict=False)
    ]
    each = list(_searched(searches, workers, progress))
    found = reduce(Threats.joined, each[: len(storms)])
    if found.tested.max() < FEWEST_RESIDUALS:
        raise storms[0].too_few(
            "a threat table", "too few fits that pass the detectors could be tested"
        )
    if not (found.worst_m > 0).any():
        warn(
            "No threat passed the detectors, so the table is all zeros and protects nobody. Use more storms or "
            "stations."
        )
    origin = (
        f"built from {', '.join(own.scenario.name for own in storms)} by data deprivation in the form {recipe.form}, "
        f"over {min(own[-1] for own in lags_s):g} s after each fit, with {recipe.padding:.0%} padding."
    )
    wedge = (
        {"wedge": f"{model.wedge.a:g} {model.wedge.radius_km:g}"}
        if recipe.metric == "wedge"
        else {}
    )
    return _dataset(
        found._replace(accessed=each[-1].accessed) if quiet else found, edges_km, recipe
    ).assign_attrs(
        study_attributes("Threat model", "threat", sources),
        chosen_metric=recipe.metric,
        form=recipe.form,
        counted_on=quiet.scenario.name if quiet else "the storms",
        table_header=json.dumps({"origin": origin, **settings, **wedge}),
    )


def _searched(
    searches: list[Search], workers: Workers, progress: Progress | None
) -> Iterator[Threats]:
    """Each source's, without the epochs of an extreme storm."""
    done, total = 0, sum(len(search.source.time_s) for search in searches)
    for search in searches:
        detector, found = (
            make_storm_detector(search.source.scenario.iono),
            Threats.none(len(search.edges_km) * len(METRIC_EDGES)),
        )
        for time_s, epochs in workers.map(search_epochs, search, search.source.jobs()):
            storm = (
                detector.advance(time_s, np.array([own[1] for own in epochs]))
                if detector
                else np.zeros(len(epochs), bool)
            )
            found = reduce(
                Threats.joined,
                (own[0] for own, tripped in zip(epochs, storm, strict=True) if not tripped),
                found,
            )
            if progress:
                progress(done := done + len(time_s), total)
        yield found


def _dataset(found: Threats, edges_km: Array, recipe: Recipe) -> xr.Dataset:
    worst_m, tested, accessed = (own.reshape(len(METRICS), len(edges_km), -1) for own in found[:3])
    raw_m, per_sigma = (
        np.where(worst_m >= 0, worst_m, np.nan),
        K_VERTICAL if recipe.form == "sparks-2003" else 1,
    )
    sigma_m = np.array(
        [monotone_overbound_m(*own) for own in zip(raw_m, tested >= FEWEST_RESIDUALS, strict=True)]
    )
    sigma_m = (
        np.ceil(np.round((1 + recipe.padding) * sigma_m / per_sigma * 1e4, 6)) / 1e4
    )  # As the file has it.
    # Both means are over the same fits as nearly as can be: those for which the table has a value.
    weights = np.where(np.isnan(sigma_m), 0, accessed)
    weights = weights / np.maximum(weights.sum(axis=(1, 2), keepdims=True), 1)
    mean_m, square_m2 = (
        (np.nan_to_num(sigma_m) ** power * weights).sum(axis=(1, 2)) for power in (1, 2)
    )
    threat_m, threat_m2 = found.moments / max(found.histogram.sum(), 1)
    by_bin = "metric fit_radius metric_value"
    return xr.Dataset(
        {
            "sigma": described(
                by_bin, sigma_m, "m", "monotone overbound with padding; NaN where nothing is known"
            ),
            "raw": described(
                by_bin,
                raw_m,
                "m",
                "worst threat seen, or largest residual; NaN where none was tested",
            ),
            "tested": described(
                by_bin, tested, "1", "residuals tested, of rays that the fit had not seen"
            ),
            "accessed": described(by_bin, accessed, "1", "fits of grid points without deprivation"),
            "mean_overbound": described("metric", mean_m, "m", "mean overbound accessed"),
            "overbound_deviation": described(
                "metric", np.sqrt(np.abs(square_m2 - mean_m**2)), "m", "its standard deviation"
            ),
            "threat_count": described("threat", found.histogram, "1", "single threats above zero"),
        },
        bin_coordinates(edges_km)
        | {
            "metric": described("metric", list(METRICS), "", "second axis of the table"),
            "threat": described(
                "threat",
                THREAT_EDGES_M[1:],
                "m",
                "upper edge of a threat's size; the last has no end",
            ),
        },
        {"threat_mean_m": threat_m, "threat_deviation_m": math.sqrt(abs(threat_m2 - threat_m**2))},
    )


def monotone_overbound_m(raw_m: Array, well_tested: Flags) -> Array:
    """The least table that rises along both axes and covers the raw one.

    A bin that is not well tested takes the least value of the well-tested bins that are worse on both
    axes, and is NaN if there is none. It is never zero: then it takes the least value above zero.

    >>> raw_m = np.array([[np.nan, 2.0, np.nan], [1.0, 0.0, np.nan]])
    >>> monotone_overbound_m(raw_m, np.isfinite(raw_m)).tolist()
    [[1.0, 2.0, nan], [1.0, 2.0, nan]]
    >>> raw_m = np.array([[np.nan, 0.0, 2.0]])
    >>> monotone_overbound_m(raw_m, np.isfinite(raw_m)).tolist()
    [[2.0, 2.0, 2.0]]
    """

    def rising(values_m: Array) -> Array:
        return np.fmax.accumulate(np.fmax.accumulate(values_m, axis=0), axis=1)

    vouched_m = np.where(well_tested, rising(raw_m), np.nan)
    table_m = np.fmin.accumulate(np.fmin.accumulate(vouched_m[::-1, ::-1], axis=0), axis=1)[
        ::-1, ::-1
    ].copy()
    table_m[~well_tested & (table_m == 0)] = min(table_m[table_m > 0], default=np.nan)
    return np.where(np.isnan(table_m), np.nan, rising(table_m))
