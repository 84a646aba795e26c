"""The tight cell bound, against the exact variance of users at random points."""

from dataclasses import astuple
from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

import svsim
from svsim.geometry.frames import local_axes, unit_vector
from svsim.iono import kriging
from svsim.iono.cell_bound import cell_variance_m2
from svsim.iono.cells import Cells, grid_cells
from svsim.iono.covariance import KRIGING_PRESETS, Exponential
from svsim.iono.domain import DomainRule, find_domains
from svsim.iono.points import PiercePoints

IGP_LAT_DEG = np.array([35.0, 35, 40, 40])
IGP_LON_DEG = np.array([-100.0, -95, -100, -95])
SHELL_KM = 6728.137
COVARIANCES = [*KRIGING_PRESETS.values(), Exponential(0.5, 600.0, 0.01)]


@cache
def cells_at(north_deg):
    cells = grid_cells(IGP_LAT_DEG + north_deg, IGP_LON_DEG, tight=True)
    is_sampled = np.isfinite(cells.samples_km[:, 0, 0])
    return Cells(*(field[is_sampled] for field in cells))


def random_layout(random):
    """Pierce points around a cell, and how far north that is moved."""
    count = random.integers(12, 60)
    reach_deg = random.uniform(4, 12)
    north_deg = 5.0 * random.integers(-6, 5)
    middle_deg = np.array([[37.5 + north_deg], [-97.5]]) + random.normal(0, 2, (2, 1))
    lat_deg, lon_deg = middle_deg + random.uniform(-reach_deg, reach_deg, (2, count))
    zeros = np.zeros(count)
    points = PiercePoints(
        position_km=SHELL_KM * unit_vector(lat_deg, lon_deg),
        delay_m=zeros,
        noise_m=random.uniform(0, 0.4, count),
        station=np.arange(count),
        station_bias_m=zeros,
        sat=np.arange(count),
        sat_bias_m=zeros,
        time_s=zeros,
    )
    return points, north_deg


def exact_variance_m2(weights, users_km, rays_km, covariance):
    sill_m2, range_km, nugget_m2 = astuple(covariance)
    between_m2 = sill_m2 * np.exp(-cdist(rays_km, rays_km) / range_km)
    between_m2 += nugget_m2 * np.eye(len(rays_km))
    to_users_m2 = sill_m2 * np.exp(-cdist(users_km, rays_km) / range_km)
    return sill_m2 + nugget_m2 + ((weights @ between_m2 - 2 * to_users_m2) * weights).sum(axis=1)


def test_it_is_never_below_the_exact_variance_in_1000_layouts():
    random = np.random.default_rng(0)
    rule = DomainRule(min_points=4, max_radius_km=4000.0)
    excess = []
    for layout in range(1000):
        covariance = COVARIANCES[layout % 4]
        points, north_deg = random_layout(random)
        axes = local_axes(IGP_LAT_DEG + north_deg, IGP_LON_DEG)
        domains = find_domains(points.position_km, axes, rule)
        fit = kriging.krige(points, axes, domains, covariance)
        bound_m2 = cell_variance_m2(points, axes, domains, fit, covariance, cells_at(north_deg))

        weights = np.zeros((4, len(points.sat)))
        weights[np.repeat(np.arange(4), domains.sizes), domains.members] = fit.weights
        y, x = random.uniform(size=(2, 200))
        shares = np.column_stack([(1 - y) * (1 - x), (1 - y) * x, y * (1 - x), y * x])
        users_km = SHELL_KM * unit_vector(35 + north_deg + 5 * y, -100 + 5 * x)
        exact_m2 = exact_variance_m2(shares @ weights, users_km, points.position_km, covariance)
        excess.append((shares @ bound_m2 / exact_m2).min())
    assert min(excess) >= 1
    assert np.median(excess) < 1.06


def test_it_costs_at_most_a_tenth_over_conus():
    def variance_m2(bound):
        settings = {"iono.bound": bound, "time.step_s": 7200, "users.step_deg": 10}
        return svsim.run(svsim.load_scenario("waas-2003", settings)).inflated_sigma ** 2

    point_m2 = variance_m2("point")
    over_conus = (abs(point_m2.igp_lat - 37.5) < 13) & (abs(point_m2.igp_lon + 95) < 31)
    point_m2 = point_m2.where(over_conus)
    assert 1 < (variance_m2("tight") / point_m2).median() <= 1.10
    assert (variance_m2("cell") / point_m2).median() > 1.10
