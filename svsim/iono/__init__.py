"""From ionospheric measurements to grid delays and their error bounds.

The names in `__all__` are public. The submodules are not.
"""

from svsim.iono.blocks import (
    LocalFit,
    give_index,
    give_m,
    give_variance_m2,
    inflated_sigma_m,
    interpolate_grid,
    krige,
    planar_fit,
)
from svsim.iono.covariance import Covariance
from svsim.iono.points import PiercePoints

__all__ = [
    "Covariance",
    "LocalFit",
    "PiercePoints",
    "give_index",
    "give_m",
    "give_variance_m2",
    "inflated_sigma_m",
    "interpolate_grid",
    "krige",
    "planar_fit",
]
