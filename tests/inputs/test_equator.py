"""Which runs near the magnetic equator are warned, and what they are told."""

import warnings

import pytest

import svsim
from svsim.inputs.prepare import prepare
from tests.support.ray_tables import ring_deg, scenario_on, spiked_rays

LIMA = {"users.places": ["SPJC"], "time.duration_s": 300}


def said(scenario):
    with warnings.catch_warnings(record=True, action="always") as caught:
        prepare(scenario)
    return " ".join(
        text for warning in caught if "magnetic equator" in (text := str(warning.message))
    )


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"iono.threat": "none"},
        {"truth.model": "synthetic"},
        {"iono.estimator": "constant"},
        {"iono.estimator": "constant", "truth.equatorial": "high"},
        {"users.mode": "npa"},
    ],
)
def test_the_warning_stays_and_says_what_to_run(settings):
    assert 'truth.equatorial = "low" and "high"' in said(
        svsim.load_scenario("waas", LIMA | settings)
    )


def test_a_table_of_ones_own_does_not_end_it(tmp_path):
    storm = svsim.load_scenario(
        "waas-storm", {"time.duration_s": 900, "time.start": "2020-01-01T20:00"}
    )
    svsim.build_threat(storm, tmp_path, plots=False)
    assert said(svsim.load_scenario("waas", LIMA | {"iono.threat": tmp_path / "threat.csv"}))


@pytest.mark.parametrize("truth", [{}, {"truth.equatorial": "low"}])
def test_dual_frequency_is_told_of_lost_locks(truth):
    assert "loss of lock is not modelled" in said(
        svsim.load_scenario("waas-dual-frequency", LIMA | truth)
    )


def test_an_equatorial_or_a_measured_truth_ends_it(tmp_path):
    assert not said(svsim.load_scenario("waas", LIMA | {"truth.equatorial": "low"}))
    lima_deg = (-10, -75)
    assert not said(
        scenario_on(tmp_path, spiked_rays(ring_deg(lima_deg, 400, 12), [0]), [lima_deg])
    )


def test_it_goes_by_the_real_field_and_not_by_the_dipole():
    """Rio is 15° from the dipole's equator, and 21° from the real one. Dakar is near that."""
    assert said(svsim.load_scenario("waas", LIMA | {"users.places": ["GOBD"]}))
    assert not said(svsim.load_scenario("waas", LIMA | {"users.places": ["SBGL"]}))


def test_the_stress_case_is_not_laid_over_real_maps():
    settings = {"truth.model": "ionex", "truth.files": "a.inx", "truth.equatorial": "high"}
    with pytest.raises(svsim.InputError, match="has its own crests"):
        svsim.load_scenario("waas", settings)
