"""Algorithms as a user would write them."""

import numpy as np


def planar(points, lat_deg, lon_deg):
    noise_m2 = points.noise_covariance_m2()
    east_km, north_km, distance_km = points.offsets_km(lat_deg, lon_deg)
    delay_m = np.empty(len(lat_deg))
    sigma_m = np.empty(len(lat_deg))
    for place in range(len(lat_deg)):
        nearest_km = np.sort(distance_km[place])[:30]
        radius_km = np.clip(nearest_km[-1], 800, 2100)
        near = np.flatnonzero(distance_km[place] <= radius_km)

        plane = np.column_stack([np.ones(len(near)), east_km[place, near], north_km[place, near]])
        covariance_m2 = noise_m2[np.ix_(near, near)] + 0.35**2 * np.eye(len(near))
        weighted = np.linalg.solve(covariance_m2, plane)
        intercept_row = np.linalg.inv(plane.T @ weighted)[0]
        delay_m[place] = weighted @ intercept_row @ points.delay_m[near]
        sigma_m[place] = np.sqrt(intercept_row[0] + 0.35**2)
    return delay_m, sigma_m


def udre(direction, sigma_m):
    """The built-in model, with the constants of `waas`."""
    lines = np.column_stack([direction, np.ones(len(direction))])
    weighted = lines / np.hypot(sigma_m, 1)[:, None]
    prior = np.diag([1e-2, 1e-2, 1e-2, 1e-4])
    covariance = np.linalg.inv(weighted.T @ weighted + prior)
    least_m2 = 1 / np.linalg.inv(covariance)[3, 3]
    return 3.32 * np.sqrt(least_m2), covariance / least_m2
