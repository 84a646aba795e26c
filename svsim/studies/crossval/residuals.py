"""The residuals on which a bound is judged."""

import xarray as xr

from svsim.arrays import Floats
from svsim.results.overbound import normalised_residuals

# The variable that holds each bound, and its title.
BOUNDS = {"formal_sigma": "before inflation", "inflated_sigma": "after inflation"}


def untripped(study: xr.Dataset) -> xr.Dataset:
    """Only the rays whose fit tripped no detector, since no other's bound would be used."""
    return study.isel(ray=study["tripped"].values == 0)


def normalised_by_bound(study: xr.Dataset) -> dict[str, Floats]:
    """By each bound's title."""
    return {title: normalised_residuals(study, bound) for bound, title in BOUNDS.items()}
