import numpy as np
import pytest
from scipy import integrate, stats

from svsim import hmi_probability
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.iono.covariance import KRIGING_PRESETS
from svsim.iono.domain import Domains
from svsim.iono.estimators import Kriging
from svsim.iono.give import GiveModel
from svsim.iono.inflation import Inflation, alpha_table
from tests.support.layouts import centred, field_covariance, noise_covariance, scatter


def thesis_integral(scale, points):
    def inside(angle):
        return (1 + 5.592**2 * scale / np.sin(angle) ** 2) ** (-(points - 3) / 2)

    return 2 / np.pi * integrate.quad(inside, 0, np.pi / 2, epsabs=0, epsrel=1e-10)[0]


@pytest.mark.parametrize("points", [5, 10, 20, 30, 100, 500])
def test_alpha_gives_the_integrity_risk_by_quadrature(points):
    assert thesis_integral(alpha_table()[points], points) == pytest.approx(2.25e-8, rel=1e-7)


@pytest.mark.parametrize("u", [0.5, 1, 3, 30])
def test_hmi_probability_by_quadrature(u):
    expected = thesis_integral(alpha_table()[30] / 0.6 * (u**2 * 0.6 + 0.4) / u**2, 30)
    assert hmi_probability(u, 30, beta=0.6) == pytest.approx(expected, rel=1e-6)


def test_static_inflation_is_the_ratio_of_two_quantiles():
    found = Inflation("static").factor(np.array([30]), np.array([5.0]), np.array([0.5]))
    assert found == pytest.approx(stats.chi2.ppf(0.999, 27) / stats.chi2.ppf(0.001, 27))


def exceedance(form, u, trials=60000):
    """How often the error passes the 1e-3 point, in many draws of field and noise on one layout."""
    random = np.random.default_rng(round(10 * u))
    model = KRIGING_PRESETS["blanch-2003"]
    count = 14
    points = scatter(np.random.default_rng(0), count)
    axes, domains = centred(points)

    with_centre_km = np.vstack([points.position_km, SHELL_RADIUS_KM * axes[0, 2]])
    field_m2 = field_covariance(with_centre_km, with_centre_km, model)
    field_m = u * random.multivariate_normal(np.zeros(count + 1), field_m2, trials)
    noise_m = random.multivariate_normal(np.zeros(count), noise_covariance(points), trials)
    measured_m = field_m[:, :-1] + noise_m
    true_m = field_m[:, -1]

    # Each trial is a fit, with its copy of the rays.
    copies = points.select(np.tile(np.arange(count), trials))
    copies = copies._replace(delay_m=measured_m.ravel())
    by_trial = Domains(
        start=count * np.arange(trials + 1),
        members=np.arange(count * trials),
        of_place=np.arange(trials),
        radius_km=np.repeat(domains.radius_km, trials),
        relative_centroid=np.repeat(domains.relative_centroid, trials),
    )
    estimator = Kriging(covariance=model, inflation=Inflation(form, risk=1e-3))
    found = GiveModel(estimator).fit(copies, np.repeat(axes, trials, axis=0), by_trial)
    bound_m = stats.norm.isf(5e-4) * found.inflated_sigma_m
    return np.mean(np.abs(found.delay_m - true_m) > bound_m)


@pytest.mark.parametrize("form", ["dynamic", "dynamic-resolved"])
@pytest.mark.parametrize("u", [0.5, 1, 2, 5, 10])
def test_monte_carlo_confirms_the_dynamic_inflation(form, u):
    # Three standard deviations of the count above 1e-3.
    assert exceedance(form, u) <= 1e-3 + 3 * np.sqrt(1e-3 / 60000)


def test_the_monte_carlo_can_fail_and_the_inflation_is_not_wasteful():
    assert exceedance("none", 3) > 0.05
    assert exceedance("dynamic-resolved", 10) > 3e-4
