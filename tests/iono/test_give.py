import numpy as np
import pytest
from scipy import stats

from svsim import stages
from svsim.iono.detectors import Detectors, ExtremeStormDetector
from svsim.iono.estimators import Kriging
from svsim.iono.give import GiveModel, GiveRule
from svsim.iono.inflation import Inflation
from svsim.iono.threat import ThreatTable
from tests.support.layouts import TAKE_ALL, centred, plain_kriging, scatter

POINTS = scatter(np.random.default_rng(0), 30)
AXES = centred(POINTS)[0]
COVARIANCE = Kriging().covariance
_, IONO_M2, NOISE_M2, CHI2, BETA = plain_kriging(POINTS, AXES[0], COVARIANCE)
ALPHA_30 = 0.0718315


def give_m(estimator=None, **rule):
    model = GiveModel(estimator or Kriging(), TAKE_ALL, rule=GiveRule(**rule))
    fits = model.fit(POINTS, AXES)
    return model.rule.give_m(fits, model.rule.tripped(fits))[0]


def table(sigma_m, radius_km=6000.0):
    return ThreatTable(np.array([radius_km]), np.array([1.0]), np.array([[sigma_m]]))


def test_inflation_scales_the_ionosphere_alone_and_the_threat_adds_in_squares():
    expected_m = 3.29 * np.sqrt(ALPHA_30 * CHI2 / BETA * IONO_M2 + NOISE_M2 + 0.49)
    assert give_m(threat=table(0.7)) == pytest.approx(expected_m)


def test_without_measurements_chi2_is_a_quantile():
    chi2 = stats.chi2.ppf(0.9999, 27)
    expected_m = 3.29 * np.sqrt(ALPHA_30 * chi2 / BETA * IONO_M2 + NOISE_M2)
    estimator = Kriging(chi2_source="quantile", chi2_quantile=0.9999)
    assert give_m(estimator) == pytest.approx(expected_m)


def test_without_measurements_nothing_trips(small):
    plain = small({"time.duration_s": 300, "iono.chi2_quantile": 0.9})
    alert = plain.with_settings({"iono.trip_threshold": 0.01, "iono.detectors": ["irregularity"]})
    np.testing.assert_array_equal(stages.gives(alert).givei, stages.gives(plain).givei)
    assert (stages.gives(plain).givei < 14).any()


def test_floor():
    assert give_m(floor_m=20.0) == 20


@pytest.mark.parametrize("threat", [table(np.nan), table(0.1, radius_km=1000.0)])
def test_where_the_table_knows_nothing_the_point_is_not_monitored(threat):
    assert np.isnan(give_m(threat=threat, floor_m=3.0, detectors=Detectors(0.01)))


def test_detectors_trip_just_above_their_thresholds():
    metric = CHI2 / BETA / stats.chi2.ppf(0.999, 27)
    tail = stats.chi2.sf(CHI2, 27)
    assert give_m(detectors=Detectors(0.99 * metric)) == 45
    assert give_m(detectors=Detectors(chi2_false_alarm=1.01 * tail)) == 45
    assert give_m(detectors=Detectors(1.01 * metric, 0.99 * tail)) == give_m()


def test_well_sampled_test():
    formal_m = np.sqrt(IONO_M2 + NOISE_M2)
    assert np.isnan(give_m(well_sampled_sigma_m=0.99 * formal_m))
    assert give_m(well_sampled_sigma_m=1.01 * formal_m) == give_m()


def test_extreme_storm_needs_an_hour_to_confirm_and_eight_to_recover():
    hours = np.arange(0, 20, 0.25)
    too_short = (hours >= 1) & (hours < 1.75)
    storm = (hours >= 3) & (hours < 5)
    relapse = hours == 7
    metric = np.where(too_short | storm | relapse, 50.0, 1.0)
    detector = ExtremeStormDetector()
    states = []
    for chunk in np.split(np.arange(80), [15, 40]):
        states.extend(detector.advance(3600 * hours[chunk], metric[chunk]))
    np.testing.assert_array_equal(states, (hours >= 4) & (hours < 15.25))


def test_static_inflation_scales_the_noise_too():
    factor = stats.chi2.ppf(0.999, 27) / stats.chi2.ppf(0.001, 27)
    expected_m = 3.29 * np.sqrt(factor * (IONO_M2 + NOISE_M2))
    assert give_m(Kriging(inflation=Inflation("static"))) == pytest.approx(expected_m)


def test_a_noise_free_chi2_is_not_corrected_for_noise():
    zeros = np.zeros(30)
    clean = POINTS._replace(noise_m=zeros, station_bias_m=zeros, sat_bias_m=zeros)
    chi2 = plain_kriging(clean, AXES[0], COVARIANCE).chi2
    expected_m = 3.29 * np.sqrt(ALPHA_30 * chi2 * IONO_M2 + NOISE_M2)
    assert give_m(Kriging(chi2_source="noise-free")) == pytest.approx(expected_m)
