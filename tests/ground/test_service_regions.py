"""A scenario's regions of type 27, on every path that leads to levels."""

import tomllib

import numpy as np
import pytest

import svsim
from svsim import stages
from svsim.report.assumptions import assumptions
from svsim.results.evidence import gather
from svsim.results.service_regions import recorded_regions
from tests.support import files, stream

SQUARE = {"lat1_deg": 20, "lon1_deg": -130, "lat2_deg": 45, "lon2_deg": -60}
TRIANGLE = {"lat1_deg": 30, "lon1_deg": -110, "lat2_deg": 40, "lon2_deg": -90, "shape": "triangle"}
BRIEF = {"time.duration_s": 900}
# Hammerfest lies north of 70°N, and the others south of it.
NORWAY = BRIEF | {"users.places": ["ENHF", "ENTC", "ENBO", "ENVA", "ENGM", "ENBR"]}


@pytest.fixture(scope="module")
def norway(small):
    return small(NORWAY, "egnos")


@pytest.fixture(scope="module")
def result(norway):
    return svsim.run(norway)


def test_egnos_ends_at_70_north_and_changes_nothing_inside(norway, result):
    unlimited = svsim.run(norway.with_settings({"udre.regions": []}))
    assert unlimited.availability.sel(service="LPV")[0] == 1
    assert result.availability.sel(service="LPV")[0] == 0
    np.testing.assert_array_equal(result.vpl[:, 1:], unlimited.vpl[:, 1:])


def test_each_user_gets_the_factor_of_the_region_that_counts(small):
    constant = BRIEF | {"udre.model": "constant", "udre.degradation_m": 0, "udre.geo_udrei": 15}
    regions = [SQUARE, TRIANGLE | {"delta_udre": 2, "priority": 1}]
    limits = {"udre.regions": regions, "udre.outside_delta_udre": 4}
    found = svsim.run(small(constant | limits | {"udre.udrei": 0}))
    # The variance of UDREI 0 is 0.052 m².
    for lat_deg, lon_deg, delta in [(40, -105, 1), (30, -95, 2), (50, -100, 4)]:
        study = svsim.explain(found, f"{lat_deg},{lon_deg}")
        np.testing.assert_allclose(study.sigma_flt.dropna("sat"), delta * 0.052**0.5, rtol=1e-4)


def test_the_stages_give_the_levels_of_the_run(norway, result):
    computed = stages.levels(norway, udres=stages.udres(norway))
    np.testing.assert_array_equal(computed.vpl, result.vpl)
    unlimited = norway.with_settings({"udre.regions": []})
    np.testing.assert_allclose(stages.levels(unlimited, udres=result).vpl, result.vpl, rtol=1e-4)


def test_a_result_brings_its_regions_along_as_a_broadcast(norway, tmp_path):
    result = svsim.run(norway, tmp_path, plots=False)
    replay = norway.with_settings({"udre.regions": [], "broadcast.files": tmp_path / "result.nc"})
    with pytest.warns(svsim.SvsimWarning, match="replaces the ground simulation"):
        np.testing.assert_allclose(svsim.run(replay).vpl, result.vpl, rtol=1e-4)


def test_simulated_udres_do_not_lift_the_regions_of_a_log(small, tmp_path):
    frames = stream.steady(200) | {105: stream.regions((20, -130, 45, -60, 1), outside=15)}
    log = files.write(tmp_path, "log.ems", stream.ems(frames))
    places = {"users.places": ["KDEN", "KSEA"]}  # At 40°N and 47°N.
    span = {"time.start": "2020-01-01T00:03:00", "time.duration_s": 1}
    simulated = small(places | span)
    replay = simulated.with_settings({"broadcast.files": log})
    udres = stages.udres(simulated).drop_sel(sat=["S33", "S35"])  # The log has one GEO.
    vpl_m = stages.levels(replay, udres=udres).vpl[0]
    assert vpl_m[0] < 50
    assert vpl_m[1] > 500


@pytest.mark.examples
def test_no_state_of_a_failure_study_serves_users_outside(norway):
    study = svsim.failures(norway.with_settings({"time.duration_s": 300}))
    lpv = study.availability.sel(service="LPV")
    assert lpv[0] == 0
    assert lpv[4] > 0.9


def test_the_cause_is_the_service_area(result):
    study = svsim.explain(result, "ENHF", service="LPV")
    assert study.cause == "service area"
    assert "type 27 raises the UDREs" in study.words


def test_the_assumptions_name_the_regions_unless_users_have_two_frequencies(norway):
    said = "by 1 in the square from 70°N 40°W to 20°N 40°E; and by 100 elsewhere"
    assert said in " ".join(assumptions(norway))
    dual = norway.with_settings({"users.frequency": "l1l5"})
    assert "Type 27" not in " ".join(assumptions(dual))
    assert svsim.run(dual).availability.sel(service="LPV")[0] == 1


def test_a_network_elsewhere_is_warned_of_the_region_that_it_inherits(small):
    elsewhere = {"ground.stations": "waas", "ground.igps": "waas", "space.geos": None}
    with pytest.warns(svsim.SvsimWarning) as said:
        stages.udres(small(BRIEF | elsewhere, "egnos"))
    assert any("leaves out 100.0% of the users' area" in str(each.message) for each in said)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"lat2_deg": 20}, "has no area"),
        ({"lon1_deg": 190}, "lon1_deg"),
        ({"lat1_deg": 0.5}, "lat1"),
    ],
)
def test_a_region_that_no_message_could_carry_is_refused(small, change, cause):
    with pytest.raises(svsim.InputError, match=cause):
        small({"udre.regions": [SQUARE | change]})


TWO_REGIONS = {
    105: stream.regions((20, -130, 45, -60, 1), count=2, outside=15),
    111: stream.regions(
        (30, -110, 40, -90, 0), inside=1, outside=15, priority=1, number=1, count=2
    ),
}
AS_KEYS = [
    SQUARE | {"shape": "square", "delta_udre": 1, "priority": 0},
    TRIANGLE | {"delta_udre": 1.1, "priority": 1},
]


@pytest.mark.parametrize(
    ("seconds", "messages", "keys"),
    [
        (200, TWO_REGIONS, {"regions": AS_KEYS, "outside_delta_udre": 100}),
        (200, {}, {}),
        (700, {}, {"regions": []}),
    ],
)
def test_a_log_gives_its_regions_or_is_too_short_to_tell(small, tmp_path, seconds, messages, keys):
    log = files.write(tmp_path, "log.ems", stream.ems(stream.steady(seconds) | messages))
    assert recorded_regions([gather(small({"broadcast.files": log}))]) == keys


@pytest.mark.examples
def test_calibration_writes_them_into_its_scenario(small, tmp_path):
    log = files.write(tmp_path, "log.ems", stream.ems(stream.steady(200) | TWO_REGIONS))
    svsim.calibrate_threat(small({"broadcast.files": log}), tmp_path / "fit", plots=False)
    udre = tomllib.loads((tmp_path / "fit/calibrated.toml").read_text())["udre"]
    assert udre["outside_delta_udre"] == 100
    assert udre["regions"] == AS_KEYS
