"""Threats whose size is known: one spike in a flat ionosphere, seen from one grid point."""

import numpy as np
import pytest
from scipy import stats

import svsim
from tests.support.ray_tables import (
    PLANAR_M2,
    STEP_S,
    planar_variance_m2,
    ring_deg,
    scenario_on,
    spiked_rays,
)

IGP_DEG = (40, -100)
# The smallest disk withholds the spike and the inner ring, and leaves the outer one.
INNER, OUTER = 30, 32
EVERY = 1 + INNER + OUTER
PLAIN = {"iono.estimator": "planar", "iono.inflation": "none", "iono.detectors": []}


@pytest.fixture
def storm(tmp_path):
    def make(spikes_m, settings=None, igp_deg=IGP_DEG, offset_deg=(0, 0)):
        spike_deg = np.add(igp_deg, offset_deg)
        places_deg = [spike_deg, *ring_deg(igp_deg, 100, INNER), *ring_deg(igp_deg, 500, OUTER)]
        rays = spiked_rays(places_deg, spikes_m)
        return scenario_on(tmp_path, rays, [igp_deg], PLAIN | (settings or {}))

    return make


def flat(points, lat_deg, lon_deg):
    """An estimator that no spike moves, with a σ of 0.5 m."""
    return np.full(len(lat_deg), np.median(points.delay_m)), np.full(len(lat_deg), 0.5)


def threat_m(residual_m, variance_m2):
    """Sparks 2010: residual² = 5.33²·(σ² + threat²)."""
    return np.sqrt(residual_m**2 / 5.33**2 - variance_m2)


def worst_m(study):
    return study.raw.max().item()


def test_a_threat_is_what_the_inflated_variance_leaves_of_a_residual(storm):
    """The spike comes after the fit. The fit with every ray has the least σ, so the most threat."""
    static = {"iono.inflation": "static", "iono.detectors": ["chi2"]}
    inflation = stats.chi2.ppf(0.999, EVERY - 3) / stats.chi2.ppf(0.001, EVERY - 3)

    study = svsim.build_threat(storm([0, 9], static), interval_s=STEP_S)

    expected_m = threat_m(9, inflation * planar_variance_m2(EVERY))
    assert worst_m(study) == pytest.approx(expected_m, rel=1e-5)


@pytest.mark.parametrize(
    ("igp_deg", "offset_deg", "is_inside"),
    [
        ((40, -100), (2.4, -2.4), True),
        ((40, -100), (0, 2.6), False),
        ((40, -100), (-2.6, 0), False),
        ((60, -100), (0, 2.6), False),
        ((65, -100), (2.4, 4.9), True),
        ((65, -100), (0, -5.1), False),
        ((65, -100), (2.6, 0), False),
        ((-65, 180), (0, 4.9), True),
    ],
)
def test_the_threat_domain_is_5_degrees_square_and_10_wide_beyond_60(
    storm, igp_deg, offset_deg, is_inside
):
    source = storm([9], igp_deg=igp_deg, offset_deg=offset_deg)
    study = svsim.build_threat(source, estimator=flat, interval_s=0)

    assert worst_m(study) == pytest.approx(threat_m(9, 0.5**2) if is_inside else 0)


def test_epochs_of_an_extreme_storm_are_left_out(storm):
    # χ² = spike²·(1 − 1/n)/(ν + noise²), and β = ν/(ν + noise²).
    metric_per_m2 = (1 - 1 / EVERY) / PLANAR_M2 / stats.chi2.ppf(0.999, EVERY - 3)
    below_m, above_m = np.sqrt(np.array([29, 31]) / metric_per_m2)
    detector = {
        "iono.detectors": ["extreme-storm"],
        "iono.extreme_storm": {"confirm_s": 0, "recover_s": 0},
    }

    guarded = svsim.build_threat(storm([below_m, above_m], detector), interval_s=0)
    unguarded = svsim.build_threat(storm([below_m, above_m]), interval_s=0)

    variance_m2 = planar_variance_m2(OUTER)
    assert worst_m(guarded) == pytest.approx(threat_m(below_m, variance_m2), rel=1e-5)
    assert worst_m(unguarded) == pytest.approx(threat_m(above_m, variance_m2), rel=1e-5)
    assert 2 * guarded.tested.sum() == unguarded.tested.sum()


@pytest.mark.parametrize(
    ("form", "unpadded_m"),
    [("sparks-2010", threat_m(9, 0.5**2)), ("sparks-2003", 9 / 5.33)],
)
def test_the_table_holds_the_worst_threat_as_a_sigma_with_its_padding(storm, form, unpadded_m):
    study = svsim.build_threat(storm([9]), estimator=flat, form=form, interval_s=0, padding=0.25)
    assert 0 <= study.sigma.max() - 1.25 * unpadded_m < 1e-4
