"""Algorithms as a user would write them."""

import numpy as np


def planar(points, lat_deg, lon_deg):
    noise_m2, (delay_m, sigma_m) = points.noise_covariance_m2(), np.empty((2, len(lat_deg)))
    for at, (east, north, distance) in enumerate(
        zip(*points.offsets_km(lat_deg, lon_deg), strict=True)
    ):
        near = np.flatnonzero(distance <= np.clip(np.sort(distance)[:30][-1], 800, 2100))
        plane = np.column_stack([np.ones(len(near)), east[near], north[near]])
        weighted = np.linalg.solve(
            noise_m2[np.ix_(near, near)] + 0.35**2 * np.eye(len(near)), plane
        )
        first = np.linalg.inv(plane.T @ weighted)[0]
        delay_m[at], sigma_m[at] = (
            weighted @ first @ points.delay_m[near],
            np.sqrt(first[0] + 0.35**2),
        )
    return delay_m, sigma_m


def udre(direction, sigma_m):
    """The built-in model, with the constants of `waas`."""
    lines = np.column_stack([direction, np.ones(len(direction))]) / np.hypot(sigma_m, 1)[:, None]
    covariance = np.linalg.inv(lines.T @ lines + np.diag([1e-2, 1e-2, 1e-2, 1e-4]))
    least_m2 = 1 / np.linalg.inv(covariance)[3, 3]
    return 3.32 * np.sqrt(least_m2), covariance / least_m2
