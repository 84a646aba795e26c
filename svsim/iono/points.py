"""One epoch's ionospheric measurements, projected to the vertical."""

from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags, Index


class PiercePoints(NamedTuple):
    """One entry for each ray.

    The noise covariance is M = diag(noise²), plus the product of two rays' station biases if they
    share a station, plus the product of their satellite biases if they share a satellite.
    """

    position_km: Array
    """Earth-fixed, on the shell."""
    delay_m: Array
    noise_m: Array
    station: Index
    station_bias_m: Array
    sat: Index
    sat_bias_m: Array

    def select(self, which: slice | Flags | Index) -> "PiercePoints":
        return PiercePoints._make(field[which] for field in self)

    def variance_m2(self) -> Array:
        """The diagonal of M."""
        return self.noise_m**2 + self.station_bias_m**2 + self.sat_bias_m**2

    def noise_covariance_m2(self) -> Array:
        """M in full."""
        return (
            np.diag(self.noise_m**2)
            + np.equal.outer(self.station, self.station) * np.outer(self.station_bias_m, self.station_bias_m)
            + np.equal.outer(self.sat, self.sat) * np.outer(self.sat_bias_m, self.sat_bias_m)
        )
