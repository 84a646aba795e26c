"""The observed model's parts, against plain sums and against models that are known."""

import numpy as np
import pytest
from scipy import special, stats

import svsim
from svsim.geometry.frames import local_axes
from svsim.inputs.prepare import prepare
from svsim.observed.draws import Draws
from svsim.observed.features import grid_features, tracking_features
from svsim.observed.fitting import Feature, Samples, fit_indices

HOUR = {"time.duration_s": 3600, "users.step_deg": 10}


@pytest.fixture(scope="module")
def ground():
    return prepare(svsim.load_scenario("egnos-observed", HOUR)).system.simulated


def test_the_grids_features_are_the_sums_that_define_them(ground):
    (points,) = ground.rays(np.array([1261872000.0]))
    east_km, north_km, distance_km = (each[0] for each in points.offsets_km([35.0], [25.0]))
    sin_zenith = 6378.137 / 6728.137 * np.cos(np.radians(points.elevation_deg))
    weight = 1 - sin_zenith**2
    information = 0.05 * np.eye(3)
    for ray, ray_weight in enumerate(weight):
        g = np.array([1, east_km[ray] / 800, north_km[ray] / 800])
        information += ray_weight * np.exp(-(distance_km[ray] ** 2) / 1_280_000) * np.outer(g, g)
    expected = [
        -np.log(0.05 + (weight * np.exp(-(distance_km**2) / 320_000)).sum()),
        np.log(np.linalg.inv(information)[0, 0]),
        np.log(sorted(distance_km)[9] ** 2 + 100**2) / 2,
    ]
    assert grid_features(points, local_axes([35.0], [25.0]))[0] == pytest.approx(expected, abs=1e-3)


def test_a_satellites_features_sum_its_tracks(ground):
    time_s = np.array([1261872000.0])
    tracks = ground.tracks(time_s)
    (points,) = ground.rays(time_s)
    sat = tracks.sat[0]
    sines = np.sin(np.radians(points.elevation_deg[points.sat == sat]))
    sums = [len(sines), sines.sum(), (1 / (1 + tracks.sigma_m[tracks.sat == sat] ** 2)).sum()]
    found = tracking_features(tracks, 1, len(ground.fleet.names))[0, sat]
    assert found == pytest.approx(-np.log(np.add(sums, 0.3)))


def test_a_known_model_is_recovered_from_indices_that_were_drawn_from_it():
    """η is 4x, plus an offset for each item. Indices are 6, 7 or 9, or else not monitored."""
    random = np.random.default_rng(0)
    offsets = np.array([-1.0, 0.5, 0.0, 1.5])
    thresholds = np.array([1.0, 3.0, np.inf])

    def cumulative(x, item):
        monitored = special.expit(5 - 6 * x)
        return monitored[:, None] * special.expit(thresholds - (4 * x + offsets[item])[:, None])

    x, item = random.uniform(size=40_000), random.integers(4, size=40_000)
    classes = (cumulative(x, item) <= random.uniform(size=(40_000, 1))).sum(axis=1)
    samples = Samples(x[:, None], np.array([6, 7, 9, 15])[classes], item)

    model = fit_indices(samples, [Feature(4)], unusable_from=15, trait=np.arange(4.0))

    assert model.values == [6, 7, 9]
    for value in (0.1, 0.5, 0.9):
        found = model.cumulative(np.full((4, 1), value))
        expected = cumulative(np.full(4, value), np.arange(4))
        np.testing.assert_allclose(found[:, [6, 8, 14]], expected, atol=0.02)
        assert not found[:, :6].any()


@pytest.mark.parametrize(("is_monotone", "falls"), [(True, False), (False, True)])
def test_an_index_may_only_fall_with_a_feature_that_is_free(is_monotone, falls):
    x = np.linspace(0, 1, 2000)
    values = np.where(np.random.default_rng(0).uniform(size=2000) < x, 5, 6)
    samples = Samples(x[:, None], values, np.zeros(2000, int))
    model = fit_indices(samples, [Feature(3, is_monotone)], unusable_from=12)
    at_low, at_high = model.cumulative(np.array([[0.1], [0.9]]))[:, 5]
    assert at_high - at_low == pytest.approx(0.8 if falls else 0, abs=0.1)


def test_draws_are_uniform_and_persist_as_assumed():
    """The two points are 900 km apart on the shell."""
    apart_deg = np.degrees(2 * np.arcsin(450 / 6728.137))
    draws = Draws.of_grid(np.zeros(2), np.array([0, apart_deg]))
    knots_s = 1800.0 * np.arange(4000)
    at_knot, between = (special.ndtri(draws.uniform(3, knots_s + lag_s)) for lag_s in (0, 300))

    assert stats.kstest(between[:, 1], "norm").pvalue > 0.01
    assert np.corrcoef(at_knot.T)[0, 1] == pytest.approx(np.exp(-1), abs=0.04)
    assert np.corrcoef(at_knot[:, 0], between[:, 0])[0, 1] == pytest.approx(
        np.sqrt(3) / 2, abs=0.02
    )
    assert abs(np.corrcoef(at_knot[1:, 0], at_knot[:-1, 0])[0, 1]) < 0.05
