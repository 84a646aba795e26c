"""Random pierce points, and kriging written as the textbook's one linear system."""

from typing import NamedTuple

import numpy as np

from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes, unit_vector
from svsim.iono.domain import DomainRule, find_domains
from svsim.iono.points import PiercePoints

TAKE_ALL = DomainRule(6000.0, 6000.0, 4, 4)


class PlainFit(NamedTuple):
    weights: np.ndarray
    iono_m2: float
    noise_m2: float
    chi2: float
    beta: float


def scatter(random, count, lat_deg=40.0, lon_deg=-100.0, reach_deg=10.0, noisy=True):
    north_deg, east_deg = random.uniform(-reach_deg, reach_deg, (2, count))
    sigmas_m = random.uniform([[0.05], [0.02], [0.02]], [[0.6], [0.1], [0.1]], (3, count))
    noise_m, station_bias_m, sat_bias_m = sigmas_m if noisy else np.zeros_like(sigmas_m)
    station, sat = random.integers(0, 6, (2, count))
    return PiercePoints(
        position_km=SHELL_RADIUS_KM * unit_vector(lat_deg + north_deg, lon_deg + east_deg),
        delay_m=random.normal(3, 0.5, count),
        noise_m=noise_m,
        station=station,
        station_bias_m=station_bias_m,
        sat=sat,
        sat_bias_m=sat_bias_m,
        time_s=np.zeros(count),
    )


def centred(points, lat_deg=40.0, lon_deg=-100.0, rule=TAKE_ALL):
    axes = local_axes(np.atleast_1d(lat_deg), np.atleast_1d(lon_deg))
    return axes, find_domains(points.position_km, axes, rule)


def field_covariance(first_km, second_km, model):
    distance_km = np.linalg.norm(first_km[:, None] - second_km, axis=-1)
    correlated_m2 = model.partial_sill_m2 * np.exp(-distance_km / model.range_km)
    return correlated_m2 + np.where(distance_km == 0, model.nugget_m2, 0.0)


def noise_covariance(points):
    covariance_m2 = np.diag(points.noise_m**2)
    for i, j in np.ndindex(covariance_m2.shape):
        if points.station[i] == points.station[j]:
            covariance_m2[i, j] += points.station_bias_m[i] * points.station_bias_m[j]
        if points.sat[i] == points.sat[j]:
            covariance_m2[i, j] += points.sat_bias_m[i] * points.sat_bias_m[j]
    return covariance_m2


def plain_kriging(points, axes, model, u2=1.0):
    """Weights, the two parts of the variance, χ², and β by its eigenvalues."""
    east, north, up = axes
    position_km = points.position_km
    centre_km = SHELL_RADIUS_KM * up[None]
    iono = field_covariance(position_km, position_km, model)
    to_centre = field_covariance(position_km, centre_km, model)[:, 0]
    noise = noise_covariance(points)
    offsets = position_km @ np.column_stack([east, north]) / 1000
    trend = np.column_stack([np.ones(len(iono)), offsets])

    # The last three unknowns are the multipliers that hold the weights to the plane.
    system = np.block([[u2 * iono + noise, trend], [trend.T, np.zeros((3, 3))]])
    right_side = np.append(u2 * to_centre, [1, 0, 0])
    weights = np.linalg.solve(system, right_side)[:-3]
    projector = np.linalg.inv(system)[:-3, :-3]
    eigenvalues = np.sort(np.linalg.eigvals(iono @ projector).real)
    shares = eigenvalues[3:]  # The plane's three are zero.
    sill_m2 = model.partial_sill_m2 + model.nugget_m2
    return PlainFit(
        weights=weights,
        iono_m2=weights @ iono @ weights - 2 * weights @ to_centre + sill_m2,
        noise_m2=weights @ noise @ weights,
        chi2=points.delay_m @ projector @ points.delay_m,
        beta=np.exp(np.log(shares).mean()),
    )
