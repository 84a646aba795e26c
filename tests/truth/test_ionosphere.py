import numpy as np
import pytest
from scipy import stats

import svsim
from svsim.geometry.frames import SHELL_RADIUS_KM, unit_vector
from svsim.geometry.gpstime import gps_seconds
from svsim.io.ionex import read_tec_maps
from svsim.iono.covariance import KRIGING_PRESETS
from svsim.truth.background import Diurnal
from svsim.truth.draws import keyed_normal
from svsim.truth.features import Feature
from svsim.truth.field import random_field
from svsim.truth.ionosphere import Ionosphere
from tests.support import files

MIDNIGHT_S = gps_seconds("2020-01-01")
DEGREE_KM = SHELL_RADIUS_KM * np.pi / 180


def random_pairs(random, distance_km):
    """A thousand pairs of unit vectors, this far apart on the shell."""
    perpendicular, _ = np.linalg.qr(random.normal(size=(1000, 3, 2)))
    signs = random.choice([-1, 1], (2, 1000, 1))
    first, side = perpendicular.transpose(2, 0, 1) * signs
    angle = 2 * np.arcsin(distance_km / SHELL_RADIUS_KM / 2)
    return first, np.cos(angle) * first + np.sin(angle) * side


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("nugget_m2", [0.0, 0.04])
def test_the_fields_variogram_is_within_a_tenth_of_its_model(seed, nugget_m2):
    random = np.random.default_rng(99)
    keys = np.arange(1000)
    truth = Ionosphere(
        background=None,
        field=random_field(KRIGING_PRESETS["blanch-2003"], 100, seed),
        nugget_m2=nugget_m2,
        roughness=2.0,
        features=(),
        seed=seed,
    )
    for distance_km in (50, 100, 200, 500, 1000, 2000):
        semivariances_m2 = []
        for time_s in MIDNIGHT_S + 14400 * np.arange(24):
            first, second = random_pairs(random, distance_km)
            first_m = truth.delay_m(time_s, first, (keys,))
            second_m = truth.delay_m(time_s, second, (-1 - keys,))
            semivariances_m2.append((first_m - second_m) ** 2 / 2)
        expected_m2 = 4 * (nugget_m2 + 2 * (1 - np.exp(-distance_km / 32000)))
        assert np.mean(semivariances_m2) == pytest.approx(expected_m2, rel=0.1)


@pytest.mark.parametrize("noise", [True, False])
def test_mean_chi2_is_its_degrees_of_freedom_when_model_and_truth_agree(small, noise):
    settings = {
        "iono.covariance": "blanch-2003",
        "truth.noise": noise,
        "time.duration_s": 86400,
        "time.step_s": 900,
        "users.step_deg": 30,
    }
    result = svsim.run(small(settings, "waas-quiet"))
    freedom = (result.fit_points - 3).where(result.chi2.notnull())
    assert float(result.chi2.sum() / freedom.sum()) == pytest.approx(1, abs=0.03)


def test_keyed_draws_are_normal_and_independent():
    keys = np.arange(50000)
    draws = [
        keyed_normal(0, "a", keys),
        keyed_normal(1, "a", keys),
        keyed_normal(0, "b", keys),
        keyed_normal(0, "a", keys + 1),
    ]
    assert stats.kstest(draws[0], "norm").pvalue > 0.01
    assert np.abs(np.corrcoef(draws) - np.eye(4)).max() < 0.02
    np.testing.assert_array_equal(draws[0][1:], draws[3][:-1])


def test_the_background_peaks_at_14_local_time():
    found_m = Diurnal(1, 5).delay_m(MIDNIGHT_S + 20 * 3600, unit_vector(0.0, [-90.0, 90.0]))
    np.testing.assert_allclose(found_m, [5, 1])


def strength(kind, time_s, lat_deg, lon_deg=0.0, ramp_s=0.0, **shape):
    feature = Feature(
        kind,
        lat_deg=0.0,
        lon_deg=0.0,
        start_s=0.0,
        end_s=10000.0,
        ramp_s=ramp_s,
        width_km=2 * DEGREE_KM,
        **shape,
    )
    return feature.strength(time_s, unit_vector(np.atleast_1d(lat_deg), lon_deg))


def test_a_front_moves_and_is_high_behind():
    found = strength("front", 5000, [-7, -5.5, -5, -4, 20], speed_m_s=DEGREE_KM)
    np.testing.assert_allclose(found, [0, 0.25, 0.5, 1, 1], atol=1e-9)


def test_plume_and_blob_have_their_widths_at_half_height():
    np.testing.assert_allclose(
        strength("plume", 0, [0, 1, 0], [0, 0, 10], length_km=20 * DEGREE_KM),
        [1, 0.5, 0.5],
    )
    np.testing.assert_allclose(strength("blob", 0, [0, 1, 0], [0, 0, 1]), [1, 0.5, 0.5], atol=1e-4)


def test_a_feature_grows_and_fades():
    found = [
        strength("blob", time_s, 0.0, ramp_s=1000.0)[0] for time_s in (-1, 500, 5000, 9500, 10001)
    ]
    np.testing.assert_allclose(found, [0, 0.5, 1, 0.5, 0], atol=1e-9)


def test_maps_are_interpolated_in_a_frame_that_turns_with_the_sun(tmp_path):
    # A ridge that stands still under the Sun: at 0° at midnight, and at 90°W six hours later.
    text = files.ionex(lambda hour, lat, lon: 1000 * (lon == -15 * hour), stamps=("0 0 0", "6 0 0"))
    maps = read_tec_maps([files.write(tmp_path, "ridge.20i", text)])
    found_m = maps.delay_m(MIDNIGHT_S + 3 * 3600, unit_vector(10.0, [-45.0, -36.0, 0.0, -90.0]))
    np.testing.assert_allclose(found_m, 0.162372 * np.array([100, 50, 0, 0]), atol=1e-6)
