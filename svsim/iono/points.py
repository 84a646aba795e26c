"""One epoch's ionospheric measurements, projected to the vertical."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class PiercePoints(NamedTuple):
    """One entry for each ray.

    The noise covariance is M = diag(noise²), plus the product of two rays' station biases if they
    share a station, plus the product of their satellite biases if they share a satellite.
    """

    position_km: NDArray[np.float64]
    """Earth-fixed, on the shell."""
    delay_m: NDArray[np.float64]
    noise_m: NDArray[np.float64]
    station: NDArray[np.intp]
    station_bias_m: NDArray[np.float64]
    sat: NDArray[np.intp]
    sat_bias_m: NDArray[np.float64]

    def select(self, which: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "PiercePoints":
        return PiercePoints._make(field[which] for field in self)

    def variance_m2(self) -> NDArray[np.float64]:
        """The diagonal of M."""
        return self.noise_m**2 + self.station_bias_m**2 + self.sat_bias_m**2

    def noise_covariance_m2(self) -> NDArray[np.float64]:
        """M in full."""
        return (
            np.diag(self.noise_m**2)
            + np.equal.outer(self.station, self.station) * np.outer(self.station_bias_m, self.station_bias_m)
            + np.equal.outer(self.sat, self.sat) * np.outer(self.sat_bias_m, self.sat_bias_m)
        )
