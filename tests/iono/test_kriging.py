import numpy as np
import pytest
from pykrige.uk import UniversalKriging

from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes
from svsim.iono.covariance import KRIGING_PRESETS, uncorrelated
from svsim.iono.domain import DomainRule
from svsim.iono.kriging import krige
from tests.support.layouts import centred, plain_kriging, scatter

MODELS = [*KRIGING_PRESETS.values(), uncorrelated(0.35)]


@pytest.mark.parametrize("seed", range(12))
def test_matches_pykrige(seed):
    random, model, axes = np.random.default_rng(seed), MODELS[seed % 3], local_axes(40.0, -100.0)
    points = scatter(random, random.integers(10, 70), noisy=False)
    # PyKrige works in a plane, so the points lie in the one that touches the shell.
    east, north = random.uniform(-1200, 1200, (2, len(points.sat)))
    points = points._replace(
        position_km=SHELL_RADIUS_KM * axes[2] + np.column_stack([east, north]) @ axes[:2]
    )
    parameters = {
        "psill": model.partial_sill_m2,
        "range": 3 * model.range_km,
        "nugget": model.nugget_m2,
    }
    oracle = UniversalKriging(
        east, north, points.delay_m, "exponential", parameters, drift_terms=["regional_linear"]
    )
    fit = krige(points, *centred(points), model)
    np.testing.assert_allclose(
        [fit.estimate_m, fit.iono_variance_m2],
        oracle.execute("points", [0.0], [0.0]),
        atol=1e-8,
        rtol=0,
    )


@pytest.mark.parametrize("model", MODELS)
def test_many_fits_with_correlated_noise_match_the_plain_system(model):
    random = np.random.default_rng(1)
    points = scatter(random, 150, reach_deg=14)
    axes, domains = centred(
        points, random.uniform(30, 50, 19), random.uniform(-110, -90, 19), DomainRule()
    )
    fit, u2 = krige(points, axes, domains, model), random.uniform(0.3, 9, 19)
    again = krige(points, axes, domains, model, u2)
    for number in range(19):
        span = slice(*domains.start[number : number + 2])
        own = points.select(domains.members[span])
        weights, *expected = plain_kriging(own, axes[number], model)
        np.testing.assert_allclose(fit.weights[span], weights, atol=1e-9)
        found = [fit.iono_variance_m2, fit.noise_variance_m2, fit.chi2, fit.beta]
        np.testing.assert_allclose([values[number] for values in found], expected, rtol=1e-7)
        clean = own._replace(
            noise_m=0 * own.noise_m, station_bias_m=0 * own.noise_m, sat_bias_m=0 * own.noise_m
        )
        assert fit.noise_free_chi2[number] == pytest.approx(
            plain_kriging(clean, axes[number], model)[3]
        )
        resolved = plain_kriging(own, axes[number], model, u2[number])
        assert (again.iono_variance_m2[number], again.noise_variance_m2[number]) == pytest.approx(
            resolved[1:3]
        )


@pytest.mark.parametrize(
    ("model", "growth"), [*((model, 0) for model in MODELS), (uncorrelated(0.5), 0.0005)]
)
@pytest.mark.parametrize("seed", range(5))
def test_weights_sum_to_one_and_reproduce_a_plane(model, growth, seed):
    random = np.random.default_rng(seed)
    points = scatter(random, 25)
    axes, domains = centred(points)
    fit = krige(
        points._replace(
            delay_m=7 + points.position_km @ axes[0, :2].T @ random.normal(0, 0.003, 2)
        ),
        axes,
        domains,
        model,
        growth_m_per_km=growth,
    )
    assert (fit.weights.sum(), fit.estimate_m[0], fit.chi2[0]) == pytest.approx((1, 7, 0), abs=1e-9)


def test_additive_weights_are_one_over_sigma_plus_decorrelation():
    points = scatter(np.random.default_rng(3), 30)
    points = points._replace(station_bias_m=np.zeros(30), sat_bias_m=np.zeros(30))
    axes, domains = centred(points)
    offset_km = points.position_km - SHELL_RADIUS_KM * axes[0, 2]
    weight = 1 / (points.noise_m + 0.5 + 0.0005 * np.linalg.norm(offset_km, axis=1))
    plane = np.linalg.lstsq(
        np.column_stack([np.ones(30), offset_km @ axes[0, :2].T]) * weight[:, None],
        points.delay_m * weight,
    )[0]
    assert krige(points, axes, domains, uncorrelated(0.5), growth_m_per_km=0.0005).estimate_m[
        0
    ] == pytest.approx(plane[0])


def test_points_on_a_line_give_no_estimate():
    points, axes = scatter(np.random.default_rng(4), 12), local_axes(40.0, -100.0)
    points = points._replace(
        position_km=SHELL_RADIUS_KM * axes[2]
        + np.outer(np.linspace(-500, 500, 12), axes[0])
        + 200 * axes[1]
    )
    assert np.isnan(krige(points, *centred(points), MODELS[0]).estimate_m).all()
