"""The numbers by which variants are set side by side."""

import numpy as np
import xarray as xr

from svsim.mops.indices import GIVE_M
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

LEVELS = (0.99, 0.999, 1.0)
Figures = dict[str, float]


def coverage_name(service: str, level: float = 0.99) -> str:
    return f"{service}|{100 * level:g}%"


def figures_of(result: xr.Dataset) -> Figures:
    """Coverages in percent under their `coverage_name`, and the others under the titles of their rows."""
    percentile, weights = float(result["percentile"][0]), user_weights(result)
    found = {
        coverage_name(service, level): 100
        * coverage_of(result, result["availability"].sel(service=service).values, level)
        for service in main_services(result)
        for level in LEVELS
    }
    for name in ("vpl", "hpl"):
        found[f"Median {percentile:g}% {name.upper()} (m)"] = weighted_median(
            result[f"{name}_percentile"].values[0], weights
        )
    if result.sizes.get("igp"):
        give_m = GIVE_M[np.minimum(givei_percentile(result, percentile), 15).astype(int)]
        found[f"Median {percentile:g}% GIVE (m)"] = weighted_median(give_m, np.ones(len(give_m)))
    if "trip_share" in result:
        found["Fits that tripped a detector (%)"] = 100 * mean_trip_share(result)
        found["Epochs in extreme storm"] = int(result.attrs["extreme_storm_epochs"])
    if len(errors_m := estimation_errors_m(result)):
        found["RMS error of grid delays with a GIVE under 45 m (m)"] = float(
            np.sqrt(np.mean(errors_m**2))
        )
        sample = thinned(result)
        ratios = abs(sample["igp_delay"] - sample["true_igp_delay"]).values / np.sqrt(
            sample["give_variance"].values
        )
        found["Largest grid error over σ_GIVE (the limit is 5.33)"] = float(np.nanmax(ratios))
    if "vertical_error" in result:
        for name, level in (("vertical", "vpl"), ("horizontal", "hpl")):
            ratios = [
                np.fmax.reduce(np.abs(own[f"{name}_error"].values) / own[level].values, axis=None)
                for own in slabs(result)
            ]
            found[f"Largest {name} error over {level.upper()}"] = float(np.fmax.reduce(ratios))
    elif "misleading_epochs" in result:
        found["Largest error over its protection level"] = largest_error_ratio(result)
    if "misleading_epochs" in result:
        found["Misleading user-epochs"] = int(result["misleading_epochs"].sum())
    return found
