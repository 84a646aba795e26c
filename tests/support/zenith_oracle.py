"""Kriging of zenith rays as the textbook's one linear system. It shares no code with svsim."""

from typing import NamedTuple

import numpy as np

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
    inverse = np.linalg.inv(np.block([[iono_m2 + noise_m2, trend], [trend.T, np.zeros((3, 3))]]))
    weights = inverse[:count] @ np.append(to_place_m2, [1, 0, 0])
    chi2_form = inverse[:count, :count]
    iono_shares = np.sort(np.linalg.eigvals(iono_m2 @ chi2_form).real)[3:]
    at_place_m2 = model.sill_m2 + model.nugget_m2
    return Fit(
        weights=weights,
        iono_m2=weights @ iono_m2 @ weights - 2 * weights @ to_place_m2 + at_place_m2,
        noise_m2=weights @ noise_m2 @ weights,
        chi2_form=chi2_form,
        beta=np.exp(np.log(iono_shares).mean()),
    )
