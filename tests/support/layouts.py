"""Random pierce points, and kriging written as the textbook's one linear system."""

import numpy as np

from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes, unit_vector
from svsim.iono.domain import DomainRule, find_domains
from svsim.iono.points import PiercePoints

TAKE_ALL = DomainRule(6000.0, 6000.0, 4, 4)


def scatter(random, count, lat_deg=40.0, lon_deg=-100.0, reach_deg=10.0, noisy=True):
    lat, lon = random.uniform(-reach_deg, reach_deg, (2, count)) + np.array([[lat_deg], [lon_deg]])
    noise_m, station_m, sat_m = noisy * random.uniform(
        [[0.05], [0.02], [0.02]], [[0.6], [0.1], [0.1]], (3, count)
    )
    station, sat = random.integers(0, 6, (2, count))
    return PiercePoints(
        SHELL_RADIUS_KM * unit_vector(lat, lon),
        random.normal(3, 0.5, count),
        noise_m,
        station,
        station_m,
        sat,
        sat_m,
        0 * lat,
    )


def centred(points, lat_deg=40.0, lon_deg=-100.0, rule=TAKE_ALL):
    axes = local_axes(np.atleast_1d(lat_deg), np.atleast_1d(lon_deg))
    return axes, find_domains(points.position_km, axes, rule)


def field_covariance(first_km, second_km, model):
    distance_km = np.linalg.norm(first_km[:, None] - second_km, axis=-1)
    return model.partial_sill_m2 * np.exp(-distance_km / model.range_km) + model.nugget_m2 * (
        distance_km == 0
    )


def noise_covariance(points):
    rays = range(len(points.sat))
    return np.array([
        [
            (i == j) * points.noise_m[i] ** 2
            + (points.station[i] == points.station[j]) * points.station_bias_m[i] * points.station_bias_m[j]
            + (points.sat[i] == points.sat[j]) * points.sat_bias_m[i] * points.sat_bias_m[j]
            for j in rays
        ]
        for i in rays
    ])  # fmt: skip


def plain_kriging(points, axes, model, u2=1.0):
    """Weights, the two parts of the variance, χ², and β by its eigenvalues."""
    iono, noise = (
        field_covariance(points.position_km, points.position_km, model),
        noise_covariance(points),
    )
    to_centre = field_covariance(points.position_km, SHELL_RADIUS_KM * axes[2:], model)[:, 0]
    trend = np.column_stack([np.ones(len(iono)), points.position_km @ axes[:2].T / 1000])
    system = np.block([[u2 * iono + noise, trend], [trend.T, np.zeros((3, 3))]])
    weights = np.linalg.solve(system, np.append(u2 * to_centre, [1, 0, 0]))[:-3]
    projector = np.linalg.inv(system)[:-3, :-3]
    shares = np.sort(np.linalg.eigvals(iono @ projector).real)[3:]
    iono_m2 = (
        weights @ iono @ weights - 2 * weights @ to_centre + model.partial_sill_m2 + model.nugget_m2
    )
    return (
        weights,
        iono_m2,
        weights @ noise @ weights,
        points.delay_m @ projector @ points.delay_m,
        np.exp(np.log(shares).mean()),
    )
