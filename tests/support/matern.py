"""A new covariance family, as a user would write it: one class in one file."""

from dataclasses import dataclass

import numpy as np

from svsim.iono import Covariance


@dataclass(frozen=True)
class Matern(Covariance):
    """Of smoothness 3/2."""

    sill_m2: float
    length_km: float
    nugget_m2: float

    def between_m2(self, distance_km):
        scaled = np.sqrt(3) * distance_km / self.length_km
        return self.sill_m2 * (1 + scaled) * np.exp(-scaled)
