"""The numbers by which variants are set side by side."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from svsim.io.attributes import RunAttributes
from svsim.mops.indices import GIVE_M, GIVEI_NOT_MONITORED
from svsim.results.merit import Merit
from svsim.results.reading import (
    coverage_of,
    estimation_errors_m,
    givei_percentile,
    largest_error_ratio,
    main_services,
    mean_trip_share,
    slabs,
    thinned,
    user_weights,
    weighted_median,
)
from svsim.results.resolution import Resolution

LEVELS = (0.99, 0.999, 1.0)

Figures = dict[Merit, float]
"""Each in its unit."""

TRIPS = Merit("trips", "Fits that tripped a detector", "%", decimals=2)
STORM_EPOCHS = Merit("storm_epochs", "Epochs in extreme storm", "", decimals=0)
GRID_RMS = Merit("grid_rms", "RMS error of grid delays with a GIVE under 45 m", "m", decimals=3)
GRID_RATIO = Merit(
    "grid_ratio", "Largest grid error over σ_GIVE (the limit is 5.33)", "", decimals=2
)
VERTICAL_RATIO = Merit("vertical_ratio", "Largest vertical error over VPL", "", decimals=2)
HORIZONTAL_RATIO = Merit("horizontal_ratio", "Largest horizontal error over HPL", "", decimals=2)
ERROR_RATIO = Merit("error_ratio", "Largest error over its protection level", "", decimals=2)
MISLEADING = Merit("misleading", "Misleading user-epochs", "", decimals=0)
RESIDUAL = Merit("residual", "Largest residual over σ, with its station withheld", "", decimals=2)


@dataclass(frozen=True)
class Coverage(Merit):
    service: str
    level: float
    """The availability that a user needs to count as covered."""


def coverage(service: str, level: float = 0.99) -> Coverage:
    percent = f"{100 * level:g}"
    return Coverage(
        id=f"coverage_{service}_{percent}",
        title=f"{service} coverage at {percent}% availability",
        unit="%",
        decimals=1,
        service=service,
        level=level,
    )


def median_bound(bound: str, percentile: float) -> Merit:
    """The median over users, or grid points, of a percentile of their `vpl`, `hpl` or `give`."""
    title = f"Median {percentile:g}% {bound.upper()}"
    return Merit(f"{bound}_{percentile:g}", title, "m", decimals=1)


def first_percentile(result: xr.Dataset) -> float:
    """The one that a comparison shows."""
    return float(result["percentile"][0])


def figures_of(result: xr.Dataset) -> Figures:
    """Those that this result has, in the order of their rows."""
    return {
        **_coverages(result),
        **_median_bounds(result),
        **_detectors(result),
        **_grid_errors(result),
        **_user_errors(result),
    }


def _coverages(result: xr.Dataset) -> Figures:
    figures: Figures = {}
    for service in main_services(result):
        availability = result["availability"].sel(service=service).values
        for level in LEVELS:
            figures[coverage(service, level)] = 100 * coverage_of(result, availability, level)
    return figures


def _median_bounds(result: xr.Dataset) -> Figures:
    percentile = first_percentile(result)
    figures = {}
    for bound in ("vpl", "hpl"):
        levels_m = result[f"{bound}_percentile"].values[0]
        figures[median_bound(bound, percentile)] = weighted_median(levels_m, user_weights(result))
    if result.sizes.get("igp") and Resolution.of(result).epochs:
        givei = np.minimum(givei_percentile(result, percentile), GIVEI_NOT_MONITORED)
        give_m = GIVE_M[givei.astype(int)]
        figures[median_bound("give", percentile)] = weighted_median(give_m, np.ones(len(give_m)))
    return figures


def _detectors(result: xr.Dataset) -> Figures:
    if "trip_share" not in result:
        return {}
    storm_epochs = RunAttributes.of(result).extreme_storm_epochs
    return {
        TRIPS: 100 * mean_trip_share(result),
        STORM_EPOCHS: np.nan if storm_epochs is None else storm_epochs,
    }


def _grid_errors(result: xr.Dataset) -> Figures:
    errors_m = estimation_errors_m(result)
    if not len(errors_m):
        return {}
    sample = thinned(result)
    every_error_m = (sample["igp_delay"] - sample["true_igp_delay"]).values
    ratios = np.abs(every_error_m) / np.sqrt(sample["give_variance"].values)
    return {
        GRID_RMS: float(np.sqrt(np.mean(errors_m**2))),
        GRID_RATIO: float(np.nanmax(ratios)),
    }


def _user_errors(result: xr.Dataset) -> Figures:
    figures = {}
    if "vertical_error" in result:
        figures[VERTICAL_RATIO] = _largest_ratio(result, "vertical_error", "vpl")
        figures[HORIZONTAL_RATIO] = _largest_ratio(result, "horizontal_error", "hpl")
    elif "misleading_epochs" in result:
        figures[ERROR_RATIO] = largest_error_ratio(result)
    if "misleading_epochs" in result:
        figures[MISLEADING] = int(result["misleading_epochs"].sum())
    return figures


def _largest_ratio(result: xr.Dataset, error: str, bound: str) -> float:
    largest = np.nan
    for slab in slabs(result):
        ratios = np.abs(slab[error].values) / slab[bound].values
        largest = np.fmax(largest, np.fmax.reduce(ratios, axis=None))
    return float(largest)
