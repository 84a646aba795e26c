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
    random = np.random.default_rng(seed)
    model = MODELS[seed % 3]
    east, north, up = local_axes(40.0, -100.0)
    points = scatter(random, random.integers(10, 70), noisy=False)
    # PyKrige works in a plane, so the points lie in the one that touches the shell.
    east_km, north_km = random.uniform(-1200, 1200, (2, len(points.sat)))
    offset_km = np.outer(east_km, east) + np.outer(north_km, north)
    points = points._replace(position_km=SHELL_RADIUS_KM * up + offset_km)
    parameters = {
        "psill": model.partial_sill_m2,
        "range": 3 * model.range_km,
        "nugget": model.nugget_m2,
    }
    oracle = UniversalKriging(
        east_km,
        north_km,
        points.delay_m,
        "exponential",
        parameters,
        drift_terms=["regional_linear"],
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
    lat_deg = random.uniform(30, 50, 19)
    lon_deg = random.uniform(-110, -90, 19)
    u2 = random.uniform(0.3, 9, 19)
    axes, domains = centred(points, lat_deg, lon_deg, DomainRule())
    fit = krige(points, axes, domains, model)
    again = krige(points, axes, domains, model, u2)
    for number in range(19):
        span = slice(domains.start[number], domains.start[number + 1])
        members = points.select(domains.members[span])
        weights, *expected = plain_kriging(members, axes[number], model)
        np.testing.assert_allclose(fit.weights[span], weights, atol=1e-9)
        found = [fit.iono_variance_m2, fit.noise_variance_m2, fit.chi2, fit.beta]
        np.testing.assert_allclose([values[number] for values in found], expected, rtol=1e-7)

        zeros = np.zeros(len(members.sat))
        clean = members._replace(noise_m=zeros, station_bias_m=zeros, sat_bias_m=zeros)
        noise_free = plain_kriging(clean, axes[number], model)
        assert fit.noise_free_chi2[number] == pytest.approx(noise_free.chi2)

        resolved = plain_kriging(members, axes[number], model, u2[number])
        assert again.iono_variance_m2[number] == pytest.approx(resolved.iono_m2)
        assert again.noise_variance_m2[number] == pytest.approx(resolved.noise_m2)


def places_sharing_domains(random, points):
    """60 places, in no order, each within 3° of the centre of one of 11 domains."""
    lat_deg = random.uniform(30, 50, 11)
    lon_deg = random.uniform(-110, -90, 11)
    _, domains = centred(points, lat_deg, lon_deg, DomainRule())
    which = random.integers(1, 11, 60)
    north_deg, east_deg = random.uniform(-3, 3, (2, 60))
    axes = local_axes(lat_deg[which] + north_deg, lon_deg[which] + east_deg)
    members = np.split(domains.members, domains.start[1:-1])
    return axes, domains.shared(which), [points.select(members[domain]) for domain in which]


@pytest.mark.parametrize("model", MODELS)
def test_places_that_share_a_domain_each_match_their_plain_system(model):
    random = np.random.default_rng(2)
    points = scatter(random, 150, reach_deg=14)
    axes, domains, used = places_sharing_domains(random, points)
    u2 = random.uniform(0.3, 9, len(axes))
    fit = krige(points, axes, domains, model)
    again = krige(points, axes, domains, model, u2)
    for place, members in enumerate(used):
        weights, *expected = plain_kriging(members, axes[place], model)
        assert fit.estimate_m[place] == pytest.approx(weights @ members.delay_m)
        found = [fit.iono_variance_m2, fit.noise_variance_m2, fit.chi2, fit.beta]
        np.testing.assert_allclose([values[place] for values in found], expected, rtol=1e-7)

        resolved = plain_kriging(members, axes[place], model, u2[place])
        assert again.iono_variance_m2[place] == pytest.approx(resolved.iono_m2)


def test_additive_weights_grow_from_each_place_that_shares_a_domain():
    random = np.random.default_rng(2)
    points = scatter(random, 150, reach_deg=14)
    axes, domains, used = places_sharing_domains(random, points)
    fit = krige(points, axes, domains, uncorrelated(0.5), growth_m_per_km=0.0005)
    for place, members in enumerate(used):
        _, alone = centred(members)
        by_itself = krige(members, axes[[place]], alone, uncorrelated(0.5), growth_m_per_km=0.0005)
        assert fit.estimate_m[place] == pytest.approx(by_itself.estimate_m[0])


@pytest.mark.parametrize(
    ("model", "growth"),
    [*((model, 0) for model in MODELS), (uncorrelated(0.5), 0.0005)],
)
@pytest.mark.parametrize("seed", range(5))
def test_weights_sum_to_one_and_reproduce_a_plane(model, growth, seed):
    random = np.random.default_rng(seed)
    points = scatter(random, 25)
    axes, domains = centred(points)
    east_north_km = points.position_km @ axes[0, :2].T
    slopes_m_per_km = random.normal(0, 0.003, 2)
    on_plane = points._replace(delay_m=7 + east_north_km @ slopes_m_per_km)
    fit = krige(on_plane, axes, domains, model, growth_m_per_km=growth)
    assert fit.weights.sum() == pytest.approx(1, abs=1e-9)
    assert fit.estimate_m[0] == pytest.approx(7, abs=1e-9)
    assert fit.chi2[0] == pytest.approx(0, abs=1e-9)


def test_additive_weights_are_one_over_sigma_plus_decorrelation():
    points = scatter(np.random.default_rng(3), 30)
    points = points._replace(station_bias_m=np.zeros(30), sat_bias_m=np.zeros(30))
    axes, domains = centred(points)
    offset_km = points.position_km - SHELL_RADIUS_KM * axes[0, 2]
    weight = 1 / (points.noise_m + 0.5 + 0.0005 * np.linalg.norm(offset_km, axis=1))
    trend = np.column_stack([np.ones(30), offset_km @ axes[0, :2].T])
    plane, *_ = np.linalg.lstsq(trend * weight[:, None], points.delay_m * weight)
    fit = krige(points, axes, domains, uncorrelated(0.5), growth_m_per_km=0.0005)
    assert fit.estimate_m[0] == pytest.approx(plane[0])


def test_points_on_a_line_give_no_estimate():
    east, north, up = local_axes(40.0, -100.0)
    line_km = SHELL_RADIUS_KM * up + np.outer(np.linspace(-500, 500, 12), east) + 200 * north
    points = scatter(np.random.default_rng(4), 12)._replace(position_km=line_km)
    assert np.isnan(krige(points, *centred(points), MODELS[0]).estimate_m).all()
