from itertools import product

import numpy as np
import pytest

from svsim.geometry.frames import SHELL_RADIUS_KM, unit_vector
from svsim.iono.cell_bound import cell_variance_m2
from svsim.iono.cells import grid_cells
from svsim.iono.covariance import KRIGING_PRESETS, Exponential, uncorrelated
from svsim.iono.domain import DomainRule
from svsim.iono.kriging import krige
from svsim.mops.interpolation import interpolate_grid, sheet_nodes
from tests.support.layouts import centred, field_covariance, noise_covariance, scatter

MASKS = {
    "fine": list(product((35, 40, 45), (-105, -100, -95))),
    "triangle": [(35, -100), (40, -100), (35, -95)],
    "wide": list(product((35, 45), (-100, -90))),
    "north": list(product((60, 65, 70), (-110, -100))),
    "polar": [(75, -110), (75, -100), (85, -120), (85, -90)],
}
MODELS = [*KRIGING_PRESETS.values(), Exponential(1.0, 1000.0, 0.01), uncorrelated(0.35)]


def users_in_cells(lat_deg, lon_deg):
    """Their positions on the shell, and the share that each takes of each grid point."""
    user_lat_deg = np.linspace(lat_deg.min(), lat_deg.max(), 43)[1:-1]
    user_lon_deg = np.linspace(lon_deg.min(), lon_deg.max(), 43)[1:-1]
    users_deg = np.array(list(product(user_lat_deg, user_lon_deg)))
    nodes = sheet_nodes(lat_deg, lon_deg)
    shares = interpolate_grid(nodes, np.eye(len(lat_deg)), *users_deg.T).T
    is_served = np.isfinite(shares[:, 0])
    return SHELL_RADIUS_KM * unit_vector(*users_deg[is_served].T), shares[is_served]


def margins_m2(mask, seed):
    """The interpolated bound less the exact variance of the user's error, by kind of bound."""
    random = np.random.default_rng(seed)
    model = MODELS[seed % 5]
    lat_deg, lon_deg = np.array(MASKS[mask], float).T
    count = random.integers(25, 120)
    middle_lat_deg = min(lat_deg.mean(), 76) + random.uniform(-3, 3)
    points = scatter(random, count, middle_lat_deg, lon_deg.mean(), noisy=seed % 2)
    axes, domains = centred(points, lat_deg, lon_deg, DomainRule())
    fit = krige(points, axes, domains, model)
    u2 = random.uniform(0.5, 9)

    igp_weights = np.zeros((len(lat_deg), count))
    igp = np.repeat(np.arange(len(lat_deg)), domains.sizes)
    igp_weights[igp, domains.members] = fit.weights
    users_km, shares = users_in_cells(lat_deg, lon_deg)
    weights = shares @ igp_weights

    rays_km = points.position_km
    to_users_m2 = u2 * field_covariance(users_km, rays_km, model)
    between_m2 = u2 * field_covariance(rays_km, rays_km, model) + noise_covariance(points)
    sill_m2 = u2 * (model.partial_sill_m2 + model.nugget_m2)
    exact_m2 = sill_m2 + ((weights @ between_m2 - 2 * to_users_m2) * weights).sum(axis=1)

    def margin_m2(iono_m2):
        return shares @ (u2 * iono_m2 + fit.noise_variance_m2) - exact_m2

    cell_m2 = cell_variance_m2(points, axes, domains, fit, model, grid_cells(lat_deg, lon_deg))
    return {"cell": margin_m2(cell_m2), "point": margin_m2(fit.iono_variance_m2)}


@pytest.mark.parametrize("mask", MASKS)
def test_the_bound_holds_at_every_user_point(mask):
    for seed in range(20):
        margin_m2 = margins_m2(mask, seed)["cell"]
        assert len(margin_m2) > 300
        assert margin_m2.min() >= -1e-9, seed


def test_the_grid_points_own_variance_is_not_such_a_bound():
    assert min(margins_m2("wide", seed)["point"].min() for seed in range(20)) < -0.01
