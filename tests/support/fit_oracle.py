"""Kriging of vertical delays as the textbook's one linear system. It shares no code with svsim."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from tests.support.ray_tables import NOISE_M, PLANAR_M2, SHELL_KM


class Model(NamedTuple):
    sill_m2: float
    range_km: float
    nugget_m2: float

    def between_m2(self, first_km, second_km):
        """Without the nugget."""
        distance_km = np.linalg.norm(first_km[:, None] - second_km, axis=-1)
        return self.sill_m2 * np.exp(-distance_km / self.range_km)

    def among_m2(self, rays_km):
        return self.between_m2(rays_km, rays_km) + self.nugget_m2 * np.eye(len(rays_km))


MODELS = {"planar": Model(0, 1, PLANAR_M2), "kriging": Model(0.91, 8000, 0.09)}


class Fit(NamedTuple):
    weights: np.ndarray
    iono_m2: float
    noise_m2: float
    chi2_form: np.ndarray
    """χ² is this quadratic form of the delays."""
    beta: float


def on_shell_km(places_deg):
    lat, lon = np.radians(np.atleast_2d(places_deg)).T
    up = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return SHELL_KM * np.column_stack(up)


def fit_at(place_deg, rays_deg, model, noise_m=NOISE_M):
    rays_km = on_shell_km(rays_deg)
    place_km = on_shell_km(place_deg)
    count = len(rays_km)
    level_axes = np.linalg.svd(place_km)[2][1:]
    trend = np.column_stack([np.ones(count), rays_km @ level_axes.T / 1000])
    iono_m2 = model.among_m2(rays_km)
    noise_m2 = np.eye(count) * noise_m**2
    to_place_m2 = model.between_m2(rays_km, place_km)[:, 0]
    quiet_system = np.block([[iono_m2, trend], [trend.T, np.zeros((3, 3))]])
    system = quiet_system + np.pad(noise_m2, (0, 3))
    inverse = np.linalg.inv(system)
    weights = inverse[:count] @ np.append(to_place_m2, [1, 0, 0])
    # A bordered matrix has the determinant −det C·det(GᵀC⁻¹G), and β^(n−3) is a ratio of two such.
    log_ratio = np.linalg.slogdet(quiet_system)[1] - np.linalg.slogdet(system)[1]
    at_place_m2 = model.sill_m2 + model.nugget_m2
    return Fit(
        weights=weights,
        iono_m2=weights @ iono_m2 @ weights - 2 * weights @ to_place_m2 + at_place_m2,
        noise_m2=weights @ noise_m2 @ weights,
        chi2_form=inverse[:count, :count],
        beta=np.exp(log_ratio / (count - 3)),
    )


def fit_radius_km(distance_km):
    """800 km, widened to take 30 rays, up to 2100 km."""
    thirtieth_km = np.sort(distance_km)[29] if len(distance_km) >= 30 else np.inf
    return np.clip(thirtieth_km, 800, 2100)


def dynamic_alpha(count):
    """αₙ = t²/(K²(n − 3)) of Blanch 2003."""
    return stats.t.isf(1.125e-8, count - 3) ** 2 / (5.592**2 * (count - 3))
