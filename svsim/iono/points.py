"""One epoch's ionospheric measurements, projected to the vertical."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import SHELL_RADIUS_KM, lat_lon_deg, local_axes


class PiercePoints(NamedTuple):
    """One epoch's measurements, projected to the vertical. Every field has one entry for each ray.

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
    time_s: Array
    """GPS seconds."""

    @property
    def lat_deg(self) -> Array:
        return lat_lon_deg(self.position_km)[0]

    @property
    def lon_deg(self) -> Array:
        return lat_lon_deg(self.position_km)[1]

    @property
    def sigma_m(self) -> Array:
        """Of each ray's whole error: the root of the diagonal of M."""
        return np.sqrt(self.noise_m**2 + self.station_bias_m**2 + self.sat_bias_m**2)

    def offsets_km(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> tuple[Array, Array, Array]:
        """How far east and north each ray lies from each place on the shell, and the chord. Rays are the last axis."""
        east, north, up = np.moveaxis(local_axes(lat_deg, lon_deg) @ self.position_km.T, -2, 0)
        return east, north, np.sqrt(east**2 + north**2 + (up - SHELL_RADIUS_KM) ** 2)

    def select(self, which: slice | Flags | Index) -> "PiercePoints":
        return PiercePoints._make(field[which] for field in self)

    def without_noise(self) -> "PiercePoints":
        """The same delays, with M = 0."""
        none_m = np.zeros_like(self.noise_m)
        return self._replace(noise_m=none_m, station_bias_m=none_m, sat_bias_m=none_m)

    def noise_covariance_m2(self) -> Array:
        """M in full."""
        return (
            np.diag(self.noise_m**2)
            + np.equal.outer(self.station, self.station)
            * np.outer(self.station_bias_m, self.station_bias_m)
            + np.equal.outer(self.sat, self.sat) * np.outer(self.sat_bias_m, self.sat_bias_m)
        )
