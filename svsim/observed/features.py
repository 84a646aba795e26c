"""What an index is predicted from. Each array's last axis runs over the features."""

import numpy as np

from svsim.arrays import Array, Flags
from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes
from svsim.geometry.orbits import Fleet
from svsim.geometry.sight import look
from svsim.geometry.sites import Sites
from svsim.ground.network import Tracks
from svsim.iono.points import PiercePoints

_NEAR_KM, _FAR_KM = 400.0, 800.0
_PRIOR = 0.05
_NTH_NEAREST = 10
_SOFTENING_KM = 100.0
_NO_TRACKS = 0.3
_EARLIER_S = 1200.0


def grid_features(points: PiercePoints, axes: Array) -> Array:
    """How poorly the rays sample each place. No ray that is added can raise any of the three.

    A ray at the chord d has the weight w = 1/obliquity², and g = (1, east/800, north/800):

        x₁ = −ln(0.05 + Σ w·exp(−d²/(2·400²)))
        x₂ = ln of the first element of (0.05·I + Σ w·exp(−d²/(2·800²))·ggᵀ)⁻¹
        x₃ = ½·ln(d₁₀² + 100²), for the tenth nearest ray
    """
    assert points.direction is not None, "A network's rays have directions."
    up = points.position_km / SHELL_RADIUS_KM
    weight = (points.direction * up).sum(axis=1) ** 2
    square_km2 = 2 * SHELL_RADIUS_KM**2 * np.maximum(1 - axes[:, 2] @ up.T, 0)
    nearness = np.exp(-square_km2 / (2 * _NEAR_KM**2)) @ weight

    # East and north are linear in a ray's position, so one product sums the moments of all places.
    lifted = np.column_stack([np.ones(len(up)), points.position_km / _FAR_KM])
    moments = (weight[:, None, None] * lifted[:, :, None] * lifted[:, None]).reshape(len(up), 16)
    summed = (np.exp(-square_km2 / (2 * _FAR_KM**2)) @ moments).reshape(-1, 4, 4)
    to_local = np.zeros((len(axes), 3, 4))
    to_local[:, 0, 0] = 1
    to_local[:, 1:, 1:] = axes[:, :2]
    information = _PRIOR * np.eye(3) + to_local @ summed @ to_local.mT
    plane_variance = np.linalg.inv(information)[:, 0, 0]

    tenth_km2 = np.full(len(axes), (2 * SHELL_RADIUS_KM) ** 2)
    if len(up) >= _NTH_NEAREST:
        tenth_km2 = np.partition(square_km2, _NTH_NEAREST - 1, axis=1)[:, _NTH_NEAREST - 1]
    return np.column_stack(
        [-np.log(_PRIOR + nearness), np.log(plane_variance), reach_feature(np.sqrt(tenth_km2))]
    )


def reach_feature(tenth_km: Array | float) -> Array:
    """x₃."""
    return np.asarray(np.log(np.hypot(tenth_km, _SOFTENING_KM)))


def tracking_features(tracks: Tracks, epochs: int, sats: int) -> Array:
    """(time, sat, feature): −ln(0.3 + s), for s the count of tracks, Σ sin E and Σ 1/(1 + σ²)."""
    terms = (np.ones(len(tracks.sat)), tracks.sin_elevation, 1 / (1 + tracks.sigma_m**2))
    cell = tracks.epoch * sats + tracks.sat
    sums = np.column_stack([np.bincount(cell, term, epochs * sats) for term in terms])
    return -np.log(_NO_TRACKS + sums).reshape(epochs, sats, -1)


def is_tracked(features: Array) -> Flags:
    """By any station, from its `tracking_features`."""
    return features[..., 0] < -np.log(_NO_TRACKS + 0.5)


def sky_features(fleet: Fleet, centre_deg: tuple[float, float], time_s: Array) -> Array:
    """(time, sat, feature), seen from the service's centre. NaN without an orbit.

    They are −sin E now and 20 minutes earlier, and the east and north parts of the direction.
    """
    lat_deg, lon_deg = centre_deg
    centre = Sites(np.array([lat_deg]), np.array([lon_deg]), np.zeros(1))
    east, north, up = local_axes(lat_deg, lon_deg)
    now = look(centre, fleet.position_m(time_s)).direction[:, :, 0]
    earlier = look(centre, fleet.rough_position_m(time_s - _EARLIER_S)).direction[:, :, 0]
    earlier = np.where(np.isnan(earlier), now, earlier)
    return np.stack([-now @ up, -earlier @ up, now @ east, now @ north], axis=-1)
