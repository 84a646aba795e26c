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


def margins_m2(mask, seed):
    """The interpolated bound less the exact variance of the user's error, for the cell bound and the point bound."""
    random, model, (lat, lon) = (
        np.random.default_rng(seed),
        MODELS[seed % 5],
        np.array(MASKS[mask], float).T,
    )
    points = scatter(
        random,
        random.integers(25, 120),
        min(lat.mean(), 76) + random.uniform(-3, 3),
        lon.mean(),
        noisy=seed % 2,
    )
    axes, domains = centred(points, lat, lon, DomainRule())
    fit, u2 = krige(points, axes, domains, model), random.uniform(0.5, 9)
    weights = np.zeros((len(lat), len(points.sat)))
    weights[np.repeat(np.arange(len(lat)), domains.sizes), domains.members] = fit.weights
    users = np.array(
        list(
            product(
                np.linspace(lat.min(), lat.max(), 43)[1:-1],
                np.linspace(lon.min(), lon.max(), 43)[1:-1],
            )
        )
    )
    shares = interpolate_grid(sheet_nodes(lat, lon), np.eye(len(lat)), *users.T).T
    users, shares = users[np.isfinite(shares[:, 0])], shares[np.isfinite(shares[:, 0])]
    on_rays, to_users = (
        shares @ weights,
        field_covariance(SHELL_RADIUS_KM * unit_vector(*users.T), points.position_km, model),
    )
    total = u2 * field_covariance(points.position_km, points.position_km, model) + noise_covariance(
        points
    )
    exact_m2 = u2 * (model.partial_sill_m2 + model.nugget_m2) + (
        (on_rays @ total - 2 * u2 * to_users) * on_rays
    ).sum(axis=1)
    bounds_m2 = (
        cell_variance_m2(points, axes, domains, fit, model, grid_cells(lat, lon)),
        fit.iono_variance_m2,
    )
    return [shares @ (u2 * own + fit.noise_variance_m2) - exact_m2 for own in bounds_m2]


@pytest.mark.parametrize("mask", MASKS)
def test_the_bound_holds_at_every_user_point(mask):
    for seed in range(20):
        margin_m2 = margins_m2(mask, seed)[0]
        assert len(margin_m2) > 300
        assert margin_m2.min() >= -1e-9, seed


def test_the_grid_points_own_variance_is_not_such_a_bound():
    assert min(margins_m2("wide", seed)[1].min() for seed in range(20)) < -0.01
