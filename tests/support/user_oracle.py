"""Protection levels in plain vectorised NumPy, straight from DO-229. It shares no code with svsim.

It knows only whole 5° cells, so it serves where those surround every pierce point.
"""

import numpy as np

EARTH_KM, SHELL_KM = 6378.137, 6728.137


def geometry(lat_deg, lon_deg, position_m):
    """Earth-fixed and local unit vectors, over (user, sat)."""
    lat, lon, e2 = np.radians(lat_deg), np.radians(lon_deg), 6.69437999014e-3
    normal = 6378137 / np.sqrt(1 - e2 * np.sin(lat) ** 2)
    up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.column_stack([-np.sin(lon), np.cos(lon), 0 * lon])
    line = position_m - (normal[:, None] * up * [1, 1, 1 - e2])[:, None]
    line /= np.linalg.norm(line, axis=-1, keepdims=True)
    return line, np.einsum("usx,uax->usa", line, np.stack([east, np.cross(up, east), up], axis=1))


def pierce_deg(lat_deg, lon_deg, local):
    lat, azimuth, elevation = (
        np.radians(lat_deg)[:, None],
        np.arctan2(local[..., 0], local[..., 1]),
        np.arcsin(local[..., 2]),
    )
    psi = np.pi / 2 - elevation - np.arcsin(EARTH_KM / SHELL_KM * np.cos(elevation))
    there = np.arcsin(np.sin(lat) * np.cos(psi) + np.cos(lat) * np.sin(psi) * np.cos(azimuth))
    turn = np.arcsin(np.clip(np.sin(psi) * np.sin(azimuth) / np.cos(there), -1, 1))
    return np.degrees(there), lon_deg[:, None] + np.degrees(turn)


def design(lat_deg, lon_deg, position_m, systems, sigma_udre_m, mt28, give_m2, added_m=0.0):
    """G and the weights for one epoch. `give_m2` is over 5° of latitude from −90° and longitude from −180°."""
    line, local = geometry(lat_deg, lon_deg, position_m)
    degrees = np.maximum(np.degrees(np.arcsin(local[..., 2])), 0)
    there_lat, there_lon = pierce_deg(lat_deg, lon_deg, local)
    (row, y), (column, x) = np.divmod((there_lat + 90) / 5, 1), np.divmod((there_lon + 180) / 5, 1)
    row, column = np.minimum(row.astype(int), 35), column.astype(int)
    uive_m2 = sum(
        give_m2[row + north, (column + east) % 72]
        * (y if north else 1 - y)
        * (x if east else 1 - x)
        for north in (0, 1)
        for east in (0, 1)
    )
    four = np.concatenate([line, np.ones_like(line[..., :1])], axis=-1)
    delta = np.sqrt(np.nan_to_num(np.einsum("usi,sij,usj->us", four, mt28, four), nan=1.0))
    variance = (
        (sigma_udre_m * delta + added_m) ** 2
        + uive_m2 / (1 - (EARTH_KM / SHELL_KM * np.cos(np.radians(degrees))) ** 2)
        + (0.13 + 0.53 * np.exp(-degrees / 10)) ** 2
        + (0.11 + 0.13 * np.exp(-degrees / 4)) ** 2
        + (0.12 * 1.001) ** 2 / (0.002001 + np.sin(np.radians(degrees)) ** 2)
    )
    clocks = np.equal.outer(systems, np.unique(systems)) * np.ones((len(lat_deg), 1, 1))
    return np.concatenate([-local, clocks], axis=-1), np.nan_to_num((degrees >= 5) / variance)


def covariance(g, weights):
    return np.linalg.inv(
        np.einsum("usi,us,usj->uij", g, weights, g, optimize=True) + 1e-12 * np.eye(g.shape[-1])
    )


def levels_m(g, weights):
    found = covariance(g, weights)
    return 5.33 * np.sqrt(found[:, 2, 2]), 6.0 * np.sqrt(np.linalg.eigvalsh(found[:, :2, :2])[:, 1])
