from pathlib import Path

import numpy as np
import pytest

import svsim
from svsim.results.causes import CAUSES, limiting_causes
from svsim.results.reading import services_of
from tests.support import files, stream

DENVER = {"users.places": ["KDEN"]}
ALASKA = ["Anchorage", "Barrow", "Bethel", "Cold Bay", "Fairbanks", "Juneau", "Kotzebue"]


@pytest.fixture(scope="module")
def result(small):
    return svsim.run(small())


@pytest.mark.parametrize("settings", [{}, {"users.frequency": "l1l5"}, {"users.mode": "npa"}])
def test_the_levels_are_the_results_own_and_follow_from_the_budget(small, settings):
    result = svsim.run(small(settings))
    study, own = svsim.explain(result, "30,-75", time="00:20"), result.sel(lat=30, lon=-75)
    np.testing.assert_allclose([study.vpl, study.hpl], [own.vpl, own.hpl], atol=1e-3)
    assert study.epoch == "2020-01-01 00:20:00" and study.trial_hpl[0] == pytest.approx(
        own.hpl[4].item(), abs=1e-3
    )
    sigma_m = np.sqrt(
        study.sigma_flt**2 + study.sigma_uire**2 + study.sigma_air**2 + study.sigma_tropo**2
    )
    if settings.get("users.mode") != "npa":
        assert svsim.protection.levels_m(study.azimuth, study.elevation, sigma_m)[
            0
        ] == pytest.approx(own.vpl[4].item(), abs=1e-3)
    if not settings:
        np.testing.assert_allclose(study.igp_weight.sum("igp"), study.status == "used", atol=1e-9)
        assert study.igp_share.sum() == pytest.approx(
            (study.sat_share * (study.sigma_uire / sigma_m) ** 2).sum().item()
        )


def test_an_airport_between_grid_points_gets_its_own_levels(small, result):
    np.testing.assert_allclose(
        svsim.explain(result, "kden").vpl, svsim.run(small(DENVER)).vpl[:, 0], atol=1e-3
    )


def cause(scenario):
    result = svsim.run(scenario)
    study = svsim.explain(result, scenario.users.places[0])
    assert study.cause in study.outage_cause
    assert (
        CAUSES[int(limiting_causes(result, services_of(result)["LPV200"])[0])] in study.outage_cause
    )
    return study


def test_a_satellite_out(small):
    scenario = small(DENVER | {"time.duration_s": 86400, "time.step_s": 900})
    whole = svsim.explain(svsim.run(scenario), "KDEN")
    assert whole.cause == "no outage" and whole.sizes["outage"] == 0
    needed = whole.sat[whole.sat_share.argmax("sat")].item()
    study = cause(scenario.with_settings({"outages": [{"satellite": needed}]}))
    assert study.cause == "satellite outage" and f"{needed} back in" in study.words


def test_a_storm(small):
    assert cause(small(DENVER | {"truth.roughness": 8}, "waas-quiet")).cause == "storm"


def test_lost_stations(small):
    study = cause(
        small({"users.places": ["PAFA"], "outages": [{"station": name} for name in ALASKA]})
    )
    assert study.cause.startswith("GIVEs") and "Anchorage" in study.words
    assert "no grid at its pierce point" in study.status


def test_no_geo(small):
    study = cause(small(DENVER | {"outages": [{"geo": prn} for prn in (131, 133, 135)]}))
    assert study.cause == "no GEO" and np.isnan(study.trial_vpl[0]) and study.trial_vpl[-1] < 35


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"udre.min_udrei": 11}, "UDREs"),
        ({"iono.floor_m": 15}, "GIVEs"),
        ({"users.mask_deg": 38}, "too few satellites"),
        ({"ground.igps": "egnos"}, "grid mask"),
    ],
)
def test_other_causes(small, settings, expected):
    assert cause(small(DENVER | settings)).cause == expected


def test_a_replay_and_a_result_of_release_1(small, tmp_path):
    log = files.write(tmp_path, "log.ems", stream.ems(stream.steady(600)))
    replay = svsim.run(
        small(DENVER | {"broadcast.files": log, "time.step_s": 5, "time.duration_s": 600})
    )
    study = svsim.explain(replay, "KDEN")
    np.testing.assert_allclose(study.vpl, replay.vpl[:, 0], atol=1e-3)
    assert study.outage_cause[0] == "recording gap" and study.vpl.count() > 60
    with svsim.open_result(Path(__file__).parents[2] / "fixtures/format-1") as old:
        own = old.isel(lat=1, lon=1)
        np.testing.assert_allclose(
            svsim.explain(old, (own.lat.item(), own.lon.item())).vpl, own.vpl, atol=1e-3
        )


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"at": "-104,39"}, "latitude and then longitude"),
        ({"at": "DEN"}, "Did you mean KDEN"),
        ({"at": "KDEN", "time": "2021-01-01"}, "outside the run"),
        ({"at": "KDEN", "service": "LPV20"}, "Did you mean LPV200"),
    ],
)
def test_bad_questions(result, asked, message):
    with pytest.raises(svsim.InputError, match=message):
        svsim.explain(result, **asked)


def test_a_result_without_epochs_is_refused(small):
    with pytest.raises(svsim.InputError, match="keeps no epochs"):
        svsim.explain(svsim.run(small({"output.store": "statistics"})), "KDEN")


def test_any_geo_in_view_will_do(small):
    """Denver does not see the first GEO, and its outage is the GIVEs' doing."""
    geos = [{"prn": 120, "lon_deg": 20, "ranging": False}, {"prn": 131, "lon_deg": -117}]
    poor_gives = {"iono.estimator": "constant", "iono.givei": 14, "time.duration_s": 300}
    result = svsim.run(small(poor_gives | {"space.geos": geos}))
    assert svsim.explain(result, "KDEN").cause == "GIVEs"
