"""Runs that draw from an observed model."""

import json

import numpy as np
import pytest
import xarray as xr

import svsim
from svsim import stages
from svsim.io.builtin import builtin_files
from tests.support.recordings import EUROPE, ROUND_EUROPE, users_measures

FEW = {"time.duration_s": 7200, "time.step_s": 600, "users.step_deg": 5}
INDICES = ["givei", "udrei"]


def scenario(name, settings=None):
    return svsim.load_scenario(name, FEW).with_settings(settings or {})


@pytest.fixture(scope="module")
def egnos():
    return svsim.run(scenario("egnos-observed"), threads=1)


def test_draws_depend_on_the_seed_and_the_time_alone(egnos):
    later = {"time.start": "2020-01-01T01:00", "time.duration_s": 3600, "time.step_s": 1200}
    part = svsim.run(scenario("egnos-observed", later), threads=2)
    xr.testing.assert_equal(part[INDICES], egnos[INDICES].sel(time=part.time))
    other = svsim.run(scenario("egnos-observed", {"truth.seed": 1}))
    assert (other.givei != egnos.givei).mean() > 0.2


def test_no_outage_of_a_station_lowers_an_index(egnos):
    names = egnos.station.values.tolist()
    for lost in (names[:1], names[5:6], names[10:25]):
        outages = [{"station": name} for name in lost]
        result = svsim.run(scenario("egnos-observed", {"outages": outages}))
        assert (result.givei >= egnos.givei).all()
        assert (result.udrei >= egnos.udrei).all()
        assert (result.givei > egnos.givei).any()
    assert "No recording shows the loss" in result.notes


def test_without_any_station_nothing_is_monitored(egnos):
    outages = [{"station": name} for name in egnos.station.values.tolist()]
    result = svsim.run(scenario("egnos-observed", {"outages": outages}))
    assert (result.givei == 15).all()
    assert (result.udrei >= 14).all()


def test_a_lost_satellite_raises_gives_only_where_the_model_has_stations(egnos):
    out = {"outages": [{"satellite": egnos.sat.values[egnos.udrei[0].argmin("sat").item()]}]}
    raised = svsim.run(scenario("egnos-observed", out)).givei.astype(int) - egnos.givei
    assert (raised.min(), raised.max() > 0) == (0, True)
    assert "take no notice" in svsim.run(scenario("kass", out)).notes


def test_each_point_follows_its_histogram():
    counts = np.array(json.loads(builtin_files("observed")["kass"].read_text())["grid"]["counts"])
    month = {"time.duration_s": 900 * 3000, "time.step_s": 900}
    givei = stages.gives(scenario("kass", month)).givei.values
    shares = (givei[..., None] == np.arange(16)).mean(axis=0)
    np.testing.assert_allclose(shares, counts / counts.sum(axis=1, keepdims=True), atol=0.04)


def test_the_stages_and_the_result_as_a_broadcast_give_the_same_levels():
    kass = scenario("kass")
    result = svsim.run(kass)
    staged = stages.levels(kass, gives=stages.gives(kass), udres=stages.udres(kass))
    np.testing.assert_allclose(staged.vpl, result.vpl, rtol=1e-5)
    with pytest.warns(svsim.SvsimWarning, match="no effect"):
        replayed = svsim.run(kass.with_settings({"broadcast.files": result}))
    np.testing.assert_allclose(replayed.vpl, result.vpl, rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("kass", {"outages": [{"station": "Jeju"}]}, "cannot say what losing"),
        ("kass", {"users.frequency": "l1l5"}, "for L1 alone"),
        ("kass", {"users.mode": "npa"}, "only precision approach"),
        ("kass", {"ground.igps": "waas"}, "never saw"),
        ("kass", {"ground.observed": "egnos"}, "ground.stations is missing"),
        ("waas", {"iono.estimator": "observed"}, "ground.observed is missing"),
    ],
)
def test_what_a_model_cannot_answer_is_refused(name, settings, message):
    with pytest.raises(svsim.InputError, match=message):
        svsim.run(scenario(name, settings))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "format version 2. Upgrade"),
        ('"format": "svsim', '"format": "other', "not an observed model"),
        ('"counts": [', '"counts": [[1, 2],', "damaged at grid: needs 16 counts"),
        ('"slopes": [', '"slopes": [1, ', "needs a slope between each two knots"),
        ('"delta_udre": 1.0', '"delta_udre": NaN', "damaged"),
    ],
)
def test_a_damaged_model_is_named(tmp_path, old, new, message):
    path = tmp_path / "model.json"
    path.write_text(builtin_files("observed")["kass"].read_text().replace(old, new, 1))
    with pytest.raises(svsim.InputError, match=message):
        svsim.run(scenario("kass", {"ground.observed": path}))


def test_seeds_give_the_range_of_separate_runs(tmp_path):
    day = {"time.duration_s": 86400, "time.step_s": 3600}
    runs = [svsim.run(scenario("southpan", day | {"truth.seed": seed})) for seed in (4, 5, 6)]
    covered = [run.coverage.sel(service="LPV200", level=0.99).item() for run in runs]

    svsim.run(scenario("southpan", day | {"truth.seed": 4}), tmp_path, seeds=3, plots=False).close()

    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    found = [each["grid"]["LPV200"]["0.99"] for each in summary["coverage_over_seeds"].values()]
    assert found == pytest.approx([np.mean(covered), min(covered), max(covered)], abs=1e-5)
    assert min(covered) < max(covered)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"({100 * min(covered):.1f} to {100 * max(covered):.1f})" in report
    assert "one random draw, with the seed 4" in report
    with pytest.raises(svsim.InputError, match="seeds needs"):
        svsim.run(scenario("waas"), seeds=2)


def test_the_report_of_egnos_says_how_optimistic_it_is(tmp_path):
    svsim.run(scenario("egnos"), tmp_path, plots=False).close()
    assert "88% of Europe LPV200 where the real grid gave 75%" in (
        tmp_path / "report.html"
    ).read_text(encoding="utf-8")


@pytest.mark.examples
def test_those_are_the_figures_of_egnos_on_a_day_that_it_was_not_fitted_to(shared):
    found = users_measures(shared, "egnos-2015-01-21", "egnos", EUROPE)
    coverages = found["predicted coverage"], found["recorded coverage"]
    assert coverages == pytest.approx((0.88, 0.75), abs=0.005)
    assert found["predicted outages"] / found["recorded outages"] == pytest.approx(1 / 3, abs=0.05)


@pytest.mark.examples
def test_egnos_observed_predicts_a_day_four_years_before_its_log(shared):
    found = users_measures(shared, "egnos-2015-01-21", "egnos-observed", ROUND_EUROPE)
    for prefix in ("LPV ", ""):
        assert found[f"{prefix}map error"] <= 0.05
        assert (
            abs(found[f"{prefix}predicted coverage"] - found[f"{prefix}recorded coverage"]) <= 0.06
        )
        assert found[f"{prefix}predicted outages"] == pytest.approx(
            found[f"{prefix}recorded outages"], rel=0.25
        )
    assert 0.95 <= found["VPL ratio"] <= 1.05


@pytest.mark.examples
def test_southpan_predicts_an_hour_of_2023(shared):
    with pytest.warns(svsim.SvsimWarning, match="85 days"):
        found = users_measures(shared, "southpan-2023-11-04", "southpan", {"users.step_deg": 2})
    assert found["VPL ratio"] == pytest.approx(1, abs=0.15)
    assert found["map error"] <= 0.065


def test_the_terminal_says_when_it_shows_one_draw(command):
    quick = ("run", "kass", "--set", "time.step_s=21600", "--set", "users.step_deg=5", "--no-plots")
    assert "one random draw" in command(*quick).output
    assert "one random draw" not in command(*quick, "--seeds", "2").output
