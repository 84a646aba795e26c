"""What a plain comparison adds: how the protection levels differ, and where coverage does."""

import numpy as np

from svsim.report.wording import called
from svsim.results.reading import place_name, region_title, user_weights
from svsim.results.resolution import HEADLINE_LEVEL
from svsim.studies.compare.figures_of_merit import first_percentile, median_bound
from svsim.studies.compare.verdict import Evidence


def level_sentence(evidence: Evidence, first: str, second: str) -> str:
    """Empty unless both have the figure."""
    bound, word = (
        ("vpl", "vertical") if np.isfinite(evidence.service.val_m) else ("hpl", "horizontal")
    )
    merit = median_bound(bound, first_percentile(evidence.results[first]))
    levels_m = [np.mean(evidence.figures[name].get(merit, np.nan)) for name in (first, second)]
    if not np.isfinite(levels_m).all():
        return ""
    return (
        f"The typical {word} protection level is {levels_m[0]:.1f} m with {called(first)}, and "
        f"{levels_m[1]:.1f} m with {called(second)}."
    )


def place_sentence(evidence: Evidence, more: str, less: str) -> str:
    """Where `more` gains most."""
    better, worse = (
        evidence.results[name].sel(service=evidence.service.name) for name in (more, less)
    )
    gains = better["availability"].values - worse["availability"].values
    if "place" in better.dims:
        return f"The difference is largest at {better['place'].values[gains.argmax()]}."
    if better.sizes["region"] > 1 and np.array_equal(better["region"], worse["region"]):
        by_region = (better["coverage"] - worse["coverage"]).sel(level=HEADLINE_LEVEL)
        elsewhere = by_region.isel(region=slice(1, None))  # The first was the subject so far.
        if elsewhere.max() > 0:
            region = region_title(str(elsewhere["region"].values[elsewhere.values.argmax()]))
            points = 100 * float(elsewhere.max())
            return f"Of the other regions, {region} differs most, by {points:.1f} points."
    within_region = np.where(user_weights(better) > 0, gains, 0)
    row, column = np.unravel_index(within_region.argmax(), gains.shape)
    place = place_name(float(better["lat"][row]), float(better["lon"][column]))
    return f"The difference is largest near {place}."
