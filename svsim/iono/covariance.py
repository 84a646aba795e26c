"""How the vertical delay departs from a plane."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array


class Covariance(NamedTuple):
    """C(d) = c·e^(−d/a) between two points, and c + ν for a point with itself (Blanch 2003, (3.6))."""

    partial_sill_m2: float
    range_km: float
    nugget_m2: float
    growth_m_per_km: float = 0.0
    """Above zero, a ray's σ grows by √ν + growth·distance from the fit's centre (Hansen 2000, (6))."""

    def between_m2(self, distance_km: ArrayLike) -> Array:
        return self.partial_sill_m2 * np.exp(-np.asarray(distance_km) / self.range_km)

    def variogram_m2(self, distance_km: ArrayLike) -> Array:
        """Half the expected squared difference between two points."""
        return self.nugget_m2 + self.partial_sill_m2 - self.between_m2(distance_km)


KRIGING_PRESETS = {
    "operational": Covariance(0.91, 8000.0, 0.09),
    "blanch-2002": Covariance(1.0, 10000.0, 0.05),
    "blanch-2003": Covariance(2.0, 32000.0, 0.04),
}


def planar(sigma_m: float) -> Covariance:
    """The planar fit is kriging without spatial correlation."""
    return Covariance(0.0, 1.0, sigma_m**2)


def additive(intercept_m: float, slope_m_per_km: float) -> Covariance:
    """A plane fitted to residuals that are each weighted by 1/(σ + r), where r = intercept + slope·distance."""
    return Covariance(0.0, 1.0, intercept_m**2, slope_m_per_km)
