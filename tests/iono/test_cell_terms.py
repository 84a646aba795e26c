"""The cell bound's value, term by term (Blanch 2003, (5.5)), and where the tight bound keeps it."""

import numpy as np
import pytest

import svsim
from tests.support.fit_oracle import MODELS, fit_at, on_shell_km
from tests.support.ray_tables import SHELL_KM, ring_deg, scenario_on, spiked_rays

MODEL = MODELS["kriging"]
CORNERS_DEG = [(35, -100), (35, -95), (40, -100), (40, -95)]
# Nearest to the first corner, so that the last is extrapolated to, with negative weights.
PLACES_DEG = np.vstack([ring_deg((36, -99), 150, 9), ring_deg((36, -99), 330, 14)])
EVERY_RAY = {"min_radius_km": 2000, "max_radius_km": 2000}


def cell_bounds_m2(corners_deg):
    """σᵢ² = C(x,x) + S⁺ᵢᵢ + bᵢ + ηᵢ and the noise, for the corners that have a fit."""
    fits = [fit_at(corner_deg, PLACES_DEG, MODEL) for corner_deg in corners_deg]
    weights = np.column_stack([fit.weights for fit in fits])
    rays_km = on_shell_km(PLACES_DEG)
    to_corners_m2 = weights.T @ MODEL.between_m2(rays_km, on_shell_km(corners_deg))
    form_m2 = weights.T @ MODEL.among_m2(rays_km) @ weights - to_corners_m2 - to_corners_m2.T

    values_m2, vectors = np.linalg.eigh(form_m2)
    convex_m2 = vectors @ np.diag(np.maximum(values_m2, 0)) @ vectors.T
    concave_m2 = form_m2 - convex_m2
    centre = np.full(len(fits), 1 / len(fits))
    tangent_m2 = 2 * concave_m2 @ centre - centre @ concave_m2 @ centre

    cell_km = on_shell_km(CORNERS_DEG)
    radius_km = np.linalg.norm(cell_km - cell_km.mean(axis=0), axis=1).max()
    bulge_km = SHELL_KM * np.radians(5 + 5) ** 2 / 8
    slope_m2_per_km = MODEL.sill_m2 / MODEL.range_km
    delta_m2 = slope_m2_per_km * np.hypot(radius_km, bulge_km)
    epsilon_m2 = slope_m2_per_km * (bulge_km + radius_km**2 / (2 * MODEL.range_km))
    negative = -np.minimum(weights, 0).sum(axis=0)
    positive = np.maximum(weights, 0).sum(axis=0)
    # The error's variance has twice the term that the thesis's η bounds.
    eta_m2 = 2 * (delta_m2 * negative + epsilon_m2 * positive)

    iono_m2 = MODEL.sill_m2 + MODEL.nugget_m2 + np.diag(convex_m2) + tangent_m2 + eta_m2
    return iono_m2 + [fit.noise_m2 for fit in fits]


@pytest.fixture
def run_cell(tmp_path):
    def run(settings):
        rays = spiked_rays(PLACES_DEG, [0])
        common = {"iono.inflation": "none", "iono.fit": EVERY_RAY}
        result = svsim.run(scenario_on(tmp_path, rays, CORNERS_DEG, common | settings))
        return result.isel(time=0).sortby(["igp_lat", "igp_lon"])

    return run


def test_each_corner_has_the_thesiss_variance_with_twice_its_eta(run_cell):
    result = run_cell({"iono.bound": "cell"})
    np.testing.assert_allclose(result.inflated_sigma**2, cell_bounds_m2(CORNERS_DEG), rtol=1e-5)


def test_the_tight_bound_keeps_the_cell_bound_beside_a_corner_that_is_not_monitored(run_cell):
    """Users there take a triangle, and the tight bound has tried only the square."""
    last = fit_at(CORNERS_DEG[-1], PLACES_DEG, MODEL)
    last_sigma_m = np.sqrt(last.iono_m2 + last.noise_m2)
    expected_m2 = cell_bounds_m2(CORNERS_DEG)

    square = run_cell({"iono.bound": "tight", "iono.well_sampled_sigma_m": 1.01 * last_sigma_m})
    triangle = run_cell({"iono.bound": "tight", "iono.well_sampled_sigma_m": 0.99 * last_sigma_m})

    assert (square.inflated_sigma**2 < 0.95 * expected_m2).all()
    assert (triangle.givei == 15).values.tolist() == [False, False, False, True]
    np.testing.assert_allclose(triangle.inflated_sigma[:3] ** 2, expected_m2[:3], rtol=1e-5)


def test_three_corners_are_bounded_as_a_triangle_when_the_fourth_has_no_fit(run_cell):
    to_rays_km = on_shell_km(CORNERS_DEG)[:, None] - on_shell_km(PLACES_DEG)
    reach_km = np.linalg.norm(to_rays_km, axis=-1)[:3].max() + 1
    all_or_none = {
        "min_radius_km": reach_km,
        "max_radius_km": reach_km,
        "min_points": len(PLACES_DEG),
    }

    result = run_cell({"iono.bound": "cell", "iono.fit": all_or_none})

    assert result.givei[3] == 15
    expected_m2 = cell_bounds_m2(CORNERS_DEG[:3])
    np.testing.assert_allclose(result.inflated_sigma[:3] ** 2, expected_m2, rtol=1e-5)
