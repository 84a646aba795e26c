"""The error of a reference station's measurements (Blanch 2003, 2.2)."""

from dataclasses import dataclass

import numpy as np

from svsim.arrays import Array


@dataclass(frozen=True)
class NoiseModel:
    """Slant errors. The thesis gives the settling time; the other figures are assumptions."""

    initial_sigma_m: float = 2.0
    floor_sigma_m: float = 0.2
    settling_time_s: float = 12000.0
    station_bias_m: float = 0.1
    satellite_bias_m: float = 0.1

    def sigma_m(self, track_age_s: Array) -> Array:
        """Falls exponentially with the track's age, and reaches the floor at the settling time.

        >>> NoiseModel().sigma_m(np.array([0, 12000, 20000])).round(3).tolist()
        [2.0, 0.2, 0.2]
        """
        settled = np.minimum(track_age_s / self.settling_time_s, 1.0)
        log_fall = np.log(self.floor_sigma_m / self.initial_sigma_m)
        return self.initial_sigma_m * np.exp(settled * log_fall)
