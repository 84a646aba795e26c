"""Protection levels in plain vectorised NumPy, straight from DO-229. It shares no code with svsim.

It knows only whole 5° cells, so it serves where those surround every pierce point.
"""

import numpy as np

EARTH_KM = 6378.137
SHELL_KM = 6728.137
ECCENTRICITY2 = 6.69437999014e-3


def geometry(lat_deg, lon_deg, position_m):
    """Unit vectors over (user, sat): Earth-fixed, and as east, north and up."""
    lat = np.radians(lat_deg)
    lon = np.radians(lon_deg)
    up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)])
    north = np.cross(up, east)
    normal_m = 6378137 / np.sqrt(1 - ECCENTRICITY2 * np.sin(lat) ** 2)
    user_m = normal_m[:, None] * up * [1, 1, 1 - ECCENTRICITY2]
    line = position_m - user_m[:, None]
    line /= np.linalg.norm(line, axis=-1, keepdims=True)
    axes = np.stack([east, north, up], axis=1)
    return line, np.einsum("usx,uax->usa", line, axes)


def pierce_deg(lat_deg, lon_deg, local):
    east, north, up = np.moveaxis(local, -1, 0)
    lat = np.radians(lat_deg)[:, None]
    azimuth = np.arctan2(east, north)
    elevation = np.arcsin(up)
    psi = np.pi / 2 - elevation - np.arcsin(EARTH_KM / SHELL_KM * np.cos(elevation))
    pierce_lat = np.arcsin(np.sin(lat) * np.cos(psi) + np.cos(lat) * np.sin(psi) * np.cos(azimuth))
    sin_turn = np.sin(psi) * np.sin(azimuth) / np.cos(pierce_lat)
    turn = np.arcsin(np.clip(sin_turn, -1, 1))
    return np.degrees(pierce_lat), lon_deg[:, None] + np.degrees(turn)


def _interpolated(grid, lat_deg, lon_deg):
    row, y = np.divmod((lat_deg + 90) / 5, 1)
    column, x = np.divmod((lon_deg + 180) / 5, 1)
    south = np.minimum(row.astype(int), 35)
    north = south + 1
    west = column.astype(int) % 72
    east = (west + 1) % 72
    return (
        grid[south, west] * (1 - y) * (1 - x)
        + grid[south, east] * (1 - y) * x
        + grid[north, west] * y * (1 - x)
        + grid[north, east] * y * x
    )


def _delta_udre(line, mt28):
    """One for a satellite without type 28."""
    with_clock = np.concatenate([line, np.ones_like(line[..., :1])], axis=-1)
    squared = np.einsum("usi,sij,usj->us", with_clock, mt28, with_clock)
    return np.sqrt(np.nan_to_num(squared, nan=1.0))


def design(lat_deg, lon_deg, position_m, systems, sigma_udre_m, mt28, give_m2, added_m=0.0):
    """G and the weights for one epoch.

    `give_m2` is over every 5° of latitude from −90°, and of longitude from −180°.
    """
    line, local = geometry(lat_deg, lon_deg, position_m)
    elevation_deg = np.maximum(np.degrees(np.arcsin(local[..., 2])), 0)
    elevation = np.radians(elevation_deg)

    flt_m2 = (sigma_udre_m * _delta_udre(line, mt28) + added_m) ** 2
    uive_m2 = _interpolated(give_m2, *pierce_deg(lat_deg, lon_deg, local))
    uire_m2 = uive_m2 / (1 - (EARTH_KM / SHELL_KM * np.cos(elevation)) ** 2)
    multipath_m2 = (0.13 + 0.53 * np.exp(-elevation_deg / 10)) ** 2
    noise_m2 = (0.11 + 0.13 * np.exp(-elevation_deg / 4)) ** 2
    tropo_m2 = (0.12 * 1.001) ** 2 / (0.002001 + np.sin(elevation) ** 2)
    variance_m2 = flt_m2 + uire_m2 + multipath_m2 + noise_m2 + tropo_m2
    weights = np.where(elevation_deg >= 5, np.nan_to_num(1 / variance_m2), 0.0)

    is_of_system = np.equal.outer(systems, np.unique(systems))
    clocks = np.broadcast_to(is_of_system, (len(lat_deg), *is_of_system.shape))
    return np.concatenate([-local, clocks], axis=-1), weights


def covariance(g, weights):
    normal = np.einsum("usi,us,usj->uij", g, weights, g, optimize=True)
    # So that the clock of a system without a satellite in view does not make it singular.
    ridge = 1e-12 * np.eye(g.shape[-1])
    return np.linalg.inv(normal + ridge)


def levels_m(g, weights):
    """VPL and HPL."""
    covariance_m2 = covariance(g, weights)
    vertical_m2 = covariance_m2[:, 2, 2]
    _, major_m2 = np.linalg.eigvalsh(covariance_m2[:, :2, :2]).T
    return 5.33 * np.sqrt(vertical_m2), 6.0 * np.sqrt(major_m2)
