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

IGP_LAT, IGP_LON = np.array([[35.0, 35, 40, 40], [-100, -95, -100, -95]])


def test_it_is_never_below_the_exact_variance_in_1000_layouts():
    random, excess = np.random.default_rng(0), []
    for layout in range(1000):
        covariance = [*KRIGING_PRESETS.values(), Exponential(0.5, 600.0, 0.01)][layout % 4]
        count, reach_deg, north_deg = (
            random.integers(12, 60),
            random.uniform(4, 12),
            5.0 * random.integers(-6, 5),
        )
        middle_deg = np.array([[37.5 + north_deg], [-97.5]]) + random.normal(0, 2, (2, 1))
        rays_km = 6728.137 * unit_vector(
            *(middle_deg + random.uniform(-reach_deg, reach_deg, (2, count)))
        )
        zeros, each = np.zeros(count), np.arange(count)
        points = PiercePoints(
            rays_km, zeros, random.uniform(0, 0.4, count), each, zeros, each, zeros, zeros
        )
        axes = local_axes(IGP_LAT + north_deg, IGP_LON)
        domains = find_domains(rays_km, axes, DomainRule(min_points=4, max_radius_km=4000.0))
        fit = kriging.krige(points, axes, domains, covariance)
        cells = _cells(north_deg)
        bound_m2 = cell_variance_m2(points, axes, domains, fit, covariance, cells)
        weights = np.zeros((4, count))
        weights[np.repeat(np.arange(4), domains.sizes), domains.members] = fit.weights
        y, x = random.uniform(size=(2, 200))
        shares = np.column_stack([(1 - y) * (1 - x), (1 - y) * x, y * (1 - x), y * x])
        own, users_km = (
            shares @ weights,
            6728.137 * unit_vector(35 + north_deg + 5 * y, -100 + 5 * x),
        )
        sill_m2, range_km, nugget_m2 = astuple(covariance)
        between_m2 = sill_m2 * np.exp(-cdist(rays_km, rays_km) / range_km) + nugget_m2 * np.eye(
            count
        )
        exact_m2 = (
            sill_m2
            + nugget_m2
            + (
                (own @ between_m2 - 2 * sill_m2 * np.exp(-cdist(users_km, rays_km) / range_km))
                * own
            ).sum(axis=1)
        )
        excess.append((shares @ bound_m2 / exact_m2).min())
    assert min(excess) >= 1 and np.median(excess) < 1.06


@cache
def _cells(north_deg):
    cells = grid_cells(IGP_LAT + north_deg, IGP_LON, tight=True)
    return Cells(*(own[np.isfinite(cells.samples_km[:, 0, 0])] for own in cells))


def test_it_costs_at_most_a_tenth_over_conus():
    point, tight, cell = (
        svsim.run(
            svsim.load_scenario(
                "waas-2003", {"iono.bound": bound, "time.step_s": 7200, "users.step_deg": 10}
            )
        ).inflated_sigma
        ** 2
        for bound in ("point", "tight", "cell")
    )
    over_conus = (abs(point.igp_lat - 37.5) < 13) & (abs(point.igp_lon + 95) < 31)
    assert (
        1
        < (tight / point).where(over_conus).median()
        <= 1.10
        < (cell / point).where(over_conus).median()
    )
