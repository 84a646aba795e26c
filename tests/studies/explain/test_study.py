from pathlib import Path

import numpy as np
import pytest

import svsim
from svsim.results.causes import CAUSES, limiting_causes
from svsim.results.reading import services_of
from tests.support import files, stream

DENVER = {"users.places": ["KDEN"]}
ALASKA = ["Anchorage", "Barrow", "Bethel", "Cold Bay", "Fairbanks", "Juneau", "Kotzebue"]
RELEASE_1 = Path(__file__).parents[2] / "fixtures/format-1"


@pytest.fixture(scope="module")
def result(small):
    return svsim.run(small())


@pytest.mark.parametrize("settings", [{}, {"users.frequency": "l1l5"}, {"users.mode": "npa"}])
def test_the_levels_are_the_results_own_and_follow_from_the_budget(small, settings):
    result = svsim.run(small(settings))

    study = svsim.explain(result, "30,-75", time="00:20")

    user = result.sel(lat=30, lon=-75)
    at_epoch = user.isel(time=4)
    np.testing.assert_allclose([study.vpl, study.hpl], [user.vpl, user.hpl], atol=1e-3)
    assert study.epoch == "2020-01-01 00:20:00"
    assert study.trial_hpl[0] == pytest.approx(at_epoch.hpl.item(), abs=1e-3)
    terms_m = [study.sigma_flt, study.sigma_uire, study.sigma_air, study.sigma_tropo]
    sigma_m = np.sqrt(sum(term_m**2 for term_m in terms_m))
    if settings.get("users.mode") != "npa":
        vpl_m, _ = svsim.protection.levels_m(study.azimuth, study.elevation, sigma_m)
        assert vpl_m == pytest.approx(at_epoch.vpl.item(), abs=1e-3)
    if not settings:
        np.testing.assert_allclose(study.igp_weight.sum("igp"), study.status == "used", atol=1e-9)
        iono_share = study.sat_share * (study.sigma_uire / sigma_m) ** 2
        assert study.igp_share.sum() == pytest.approx(iono_share.sum().item())


def test_an_airport_between_grid_points_gets_its_own_levels(small, result):
    at_airport = svsim.run(small(DENVER)).isel(place=0)
    np.testing.assert_allclose(svsim.explain(result, "kden").vpl, at_airport.vpl, atol=1e-3)


def explained(scenario):
    """At its one place, with a check that the map of causes agrees."""
    result = svsim.run(scenario)
    study = svsim.explain(result, scenario.users.places[0])
    (mapped_cause,) = limiting_causes(result, services_of(result)["LPV200"])
    assert study.cause in study.outage_cause
    assert CAUSES[int(mapped_cause)] in study.outage_cause
    return study


def test_a_satellite_out(small):
    scenario = small(DENVER | {"time.duration_s": 86400, "time.step_s": 900})
    whole = svsim.explain(svsim.run(scenario), "KDEN")
    assert whole.cause == "no outage"
    assert whole.sizes["outage"] == 0
    assert "So there is service." in whole.words
    needed = whole.sat_share.idxmax("sat").item()

    study = explained(scenario.with_settings({"outages": [{"satellite": needed}]}))

    assert study.cause == "satellite outage"
    assert f"{needed} back in" in study.words
    assert "are out then" not in study.words


def test_a_storm(small):
    study = explained(small(DENVER | {"truth.roughness": 8}, "waas-quiet"))

    assert study.cause == "storm"
    assert "The cause is a storm" in study.words
    assert "The GIVEs in use reach" in study.words


def test_lost_stations(small):
    outages = [{"station": name} for name in ALASKA]

    study = explained(small({"users.places": ["PAFA"], "outages": outages}))

    assert study.cause in ("GIVEs", "GIVEs and UDREs")
    assert "Anchorage" in study.words
    assert "no grid at its pierce point" in study.status


def test_no_geo(small):
    outages = [{"geo": prn} for prn in (131, 133, 135)]

    study = explained(small(DENVER | {"outages": outages}))

    assert study.cause == "no GEO"
    assert "no GEO is in view" in study.words
    assert np.isnan(study.trial_vpl.sel(trial="as broadcast"))
    assert study.trial_vpl.sel(trial="a GEO in view") < 35


@pytest.mark.parametrize(
    ("settings", "cause", "blamed"),
    [
        ({"udre.min_udrei": 11}, "UDREs", "the UDREs"),
        ({"iono.floor_m": 15}, "GIVEs", "the GIVEs"),
        ({"users.mask_deg": 38}, "too few satellites", "the geometry"),
        ({"ground.igps": "egnos"}, "grid mask", "the grid mask"),
    ],
)
def test_other_causes(small, settings, cause, blamed):
    study = explained(small(DENVER | settings))

    assert study.cause == cause
    assert f"The cause is {blamed}:" in study.words
    assert ("The GIVEs in use reach" in study.words) == (cause == "GIVEs")


def test_a_replay(small, tmp_path):
    log = files.write(tmp_path, "log.ems", stream.ems(stream.steady(600)))
    settings = {"broadcast.files": log, "time.step_s": 5, "time.duration_s": 600}
    replay = svsim.run(small(DENVER | settings))

    study = svsim.explain(replay, "KDEN")

    np.testing.assert_allclose(study.vpl, replay.vpl.isel(place=0), atol=1e-3)
    assert study.outage_cause[0] == "recording gap"
    assert study.vpl.count() > 60


def test_a_result_of_release_1():
    with svsim.open_result(RELEASE_1) as old:
        user = old.isel(lat=1, lon=1)
        study = svsim.explain(old, (user.lat.item(), user.lon.item()))
        np.testing.assert_allclose(study.vpl, user.vpl, atol=1e-3)


def test_a_time_of_day_before_the_start_is_on_the_next_day(small):
    result = svsim.run(small(DENVER | {"time.start": "2020-01-01T23:50", "time.duration_s": 1200}))

    assert svsim.explain(result, "KDEN", time="23:55").epoch == "2020-01-01 23:55:00"
    assert svsim.explain(result, "KDEN", time="00:05").epoch == "2020-01-02 00:05:00"


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"at": "-104,39"}, "latitude and then longitude"),
        ({"at": "75W,30N"}, "latitude and then longitude"),
        ({"at": "DEN"}, "Did you mean KDEN"),
        ({"at": "KDEN", "time": "2021-01-01"}, "outside the run"),
        ({"at": "KDEN", "service": "LPV20"}, "Did you mean LPV200"),
    ],
)
def test_bad_questions(result, asked, message):
    with pytest.raises(svsim.InputError, match=message):
        svsim.explain(result, **asked)


def test_a_result_without_epochs_is_refused(small):
    result = svsim.run(small({"output.store": "statistics"}))
    with pytest.raises(svsim.InputError, match="keeps no epochs"):
        svsim.explain(result, "KDEN")


def test_any_geo_in_view_will_do(small):
    """Denver does not see the first GEO, and its outage is the GIVEs' doing."""
    geos = [{"prn": 120, "lon_deg": 20, "ranging": False}, {"prn": 131, "lon_deg": -117}]
    poor_gives = {"iono.estimator": "constant", "iono.givei": 14, "time.duration_s": 300}
    result = svsim.run(small(poor_gives | {"space.geos": geos}))
    assert svsim.explain(result, "KDEN").cause == "GIVEs"
