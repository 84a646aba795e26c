"""WGS 84, local axes, and the thin shell on which the ionosphere is modelled."""

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array

EARTH_RADIUS_M = 6378137.0
FLATTENING = 1 / 298.257223563
EARTH_GM_M3_S2 = 3.986005e14
EARTH_RATE_RAD_S = 7.2921151467e-5
GEO_RADIUS_KM = 42164.17
SHELL_HEIGHT_KM = 350.0
SHELL_RADIUS_KM = EARTH_RADIUS_M / 1e3 + SHELL_HEIGHT_KM

_ECCENTRICITY2 = FLATTENING * (2 - FLATTENING)


def unit_vector(lat_deg: ArrayLike, lon_deg: ArrayLike) -> Array:
    """The local vertical, in Earth-fixed axes (last axis)."""
    lat, lon = np.broadcast_arrays(np.radians(lat_deg), np.radians(lon_deg))
    from_axis = np.cos(lat)
    x = from_axis * np.cos(lon)
    y = from_axis * np.sin(lon)
    return np.stack([x, y, np.sin(lat)], axis=-1)


def lat_lon_deg(vector: Array) -> tuple[Array, Array]:
    """The spherical latitude and longitude of Earth-fixed vectors."""
    x, y, z = np.moveaxis(vector, -1, 0)
    lat_rad = np.arctan2(z, np.hypot(x, y))
    lon_rad = np.arctan2(y, x)
    return np.degrees(lat_rad), np.degrees(lon_rad)


def local_axes(lat_deg: ArrayLike, lon_deg: ArrayLike) -> Array:
    """East, north and up as the rows of (..., 3, 3)."""
    up = unit_vector(lat_deg, lon_deg)
    east = unit_vector(np.zeros(up.shape[:-1]), np.add(lon_deg, 90))
    north = np.cross(up, east)
    return np.stack([east, north, up], axis=-2)


def geodetic_to_ecef_m(lat_deg: ArrayLike, lon_deg: ArrayLike, height_m: ArrayLike = 0.0) -> Array:
    """The Earth-fixed position, with xyz last.

    >>> geodetic_to_ecef_m(90, 0).round().tolist()
    [0.0, 0.0, 6356752.0]
    """
    up = unit_vector(lat_deg, lon_deg)
    sin_lat = up[..., 2]
    normal_m = EARTH_RADIUS_M / np.sqrt(1 - _ECCENTRICITY2 * sin_lat**2)
    position_m = (normal_m + np.asarray(height_m))[..., None] * up
    position_m[..., 2] -= _ECCENTRICITY2 * normal_m * sin_lat
    return position_m


def wrap_lon_deg(lon_deg: ArrayLike, west_deg: float = -180.0) -> Array:
    """The same longitudes, from `west_deg` up to but not including a full turn further east."""
    lon = np.asarray(lon_deg, dtype=float)
    return lon - 360 * np.floor((lon - west_deg) / 360)


def geodetic_lat_lon_deg(position_m: Array) -> tuple[Array, Array]:
    """Of points near the ground: a height of 3 km shifts the result by 10 m."""
    return lat_lon_deg(position_m * [1, 1, 1 / (1 - _ECCENTRICITY2)])
