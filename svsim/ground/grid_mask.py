"""A grid mask for a network that has none yet."""

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import SHELL_RADIUS_KM, unit_vector
from svsim.mops.bands import standard_points


def derive_mask(
    station_lat_deg: Array,
    station_lon_deg: Array,
    reach_km: float,
) -> tuple[Array, Array]:
    """The standard's grid points that have two stations within the greatest fit radius.

    One station seldom has enough rays for a fit, and never a good one.
    """
    lat_deg, lon_deg = np.array(standard_points(), float).T
    igp_up = unit_vector(lat_deg, lon_deg)
    station_up = unit_vector(station_lat_deg, station_lon_deg)
    distance_km = SHELL_RADIUS_KM * np.linalg.norm(igp_up[:, None] - station_up, axis=-1)
    stations_in_reach = (distance_km <= reach_km).sum(axis=1)
    kept = stations_in_reach >= 2
    return lat_deg[kept], lon_deg[kept]
