"""One epoch's ionospheric measurements, projected to the vertical."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array, Flags, Index
from svsim.errors import InputError
from svsim.geometry.frames import SHELL_RADIUS_KM, lat_lon_deg, local_axes
from svsim.geometry.sight import angles_deg


class PiercePoints(NamedTuple):
    """One epoch's measurements, projected to the vertical. Every field has an entry for each ray.

    The noise covariance is M = diag(noise²), plus the product of two rays' station biases if they
    share a station, plus the product of their satellite biases if they share a satellite.

    Parameters
    ----------
    position_km : numpy.ndarray
        The pierce point on the shell at 350 km: (ray, xyz), Earth-fixed.
    delay_m, noise_m : numpy.ndarray
        The vertical delay at L1, and the σ of the ray's own noise.
    station, sat : numpy.ndarray
        Numbers that tell stations and satellites apart.
    station_bias_m, sat_bias_m : numpy.ndarray
        The σ of the error that a station's rays share, and a satellite's.
    time_s : numpy.ndarray
        GPS seconds.
    direction : numpy.ndarray, optional
        The unit vector from the station to the satellite: (ray, xyz), Earth-fixed.
    station_lat_deg, station_lon_deg, station_height_m : numpy.ndarray, optional
        The station's position on WGS 84. A table without heights gives zero.
    """

    position_km: Array
    delay_m: Array
    noise_m: Array
    station: Index
    station_bias_m: Array
    sat: Index
    sat_bias_m: Array
    time_s: Array
    direction: Array | None = None
    station_lat_deg: Array | None = None
    station_lon_deg: Array | None = None
    station_height_m: Array | None = None

    @property
    def lat_deg(self) -> Array:
        return lat_lon_deg(self.position_km)[0]

    @property
    def lon_deg(self) -> Array:
        return lat_lon_deg(self.position_km)[1]

    @property
    def azimuth_deg(self) -> Array:
        """Of the satellite, as the station sees it."""
        return self._angles_deg()[0]

    @property
    def elevation_deg(self) -> Array:
        """Of the satellite, as the station sees it."""
        return self._angles_deg()[1]

    @property
    def sigma_m(self) -> Array:
        """Of each ray's whole error: the root of the diagonal of M."""
        return np.sqrt(self.noise_m**2 + self.station_bias_m**2 + self.sat_bias_m**2)

    def offsets_km(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> tuple[Array, Array, Array]:
        """Where each ray lies from each place on the shell.

        Parameters
        ----------
        lat_deg, lon_deg : array_like
            The places, in degrees.

        Returns
        -------
        east_km, north_km, distance_km : numpy.ndarray
            Each (place, ray). The distance is the chord.
        """
        local_km = local_axes(lat_deg, lon_deg) @ self.position_km.T
        east_km, north_km, up_km = np.moveaxis(local_km, -2, 0)
        distance_km = np.sqrt(east_km**2 + north_km**2 + (up_km - SHELL_RADIUS_KM) ** 2)
        return east_km, north_km, distance_km

    def select(self, which: slice | Flags | Index) -> "PiercePoints":
        return PiercePoints._make(None if field is None else field[which] for field in self)

    def without_noise(self) -> "PiercePoints":
        """The same delays, with M = 0."""
        none_m = np.zeros_like(self.noise_m)
        return self._replace(noise_m=none_m, station_bias_m=none_m, sat_bias_m=none_m)

    def noise_covariance_m2(self) -> Array:
        """M in full: (ray, ray), in m²."""
        same_station = np.equal.outer(self.station, self.station)
        same_sat = np.equal.outer(self.sat, self.sat)
        return (
            np.diag(self.noise_m**2)
            + same_station * np.outer(self.station_bias_m, self.station_bias_m)
            + same_sat * np.outer(self.sat_bias_m, self.sat_bias_m)
        )

    def _angles_deg(self) -> tuple[Array, Array]:
        if self.direction is None or self.station_lat_deg is None or self.station_lon_deg is None:
            raise InputError("These points were made without their directions and stations.")
        return angles_deg(local_axes(self.station_lat_deg, self.station_lon_deg), self.direction)


def joined_points(parts: Sequence[PiercePoints]) -> PiercePoints:
    return PiercePoints._make(map(np.concatenate, zip(*parts, strict=True)))
