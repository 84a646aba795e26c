import json

import numpy as np
import pytest
import xarray as xr

import svsim
from svsim.inputs.prepare import prepare
from svsim.io.builtin import builtin_files
from svsim.simulation.runner import plain_jobs, run_in_memory
from svsim.simulation.workers import Workers
from tests.support import files

STORM = {
    "truth.features": [
        {
            "kind": "blob",
            "lat_deg": 40,
            "lon_deg": -100,
            "width_km": 900,
            "roughness": 30,
            "duration_s": 1500,
        },
    ],
    "iono.extreme_storm": {"confirm_s": 600, "recover_s": 900},
    "output.diagnostics": True,
}


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("waas", {}),
        ("waas-2003", {}),
        ("waas-quiet", STORM),
        ("waas", {"time.duration_s": 120, "time.step_s": 5, "output.store": "statistics"}),
    ],
)
def test_results_depend_on_neither_chunks_nor_threads(small, name, settings):
    plan = prepare(small(settings, name))
    whole = run_in_memory(plan, Workers(1), jobs=plain_jobs(plan, 100))
    for threads, size in ((1, 1), (3, 5)):
        in_chunks = run_in_memory(plan, Workers(threads), jobs=plain_jobs(plan, size))
        xr.testing.assert_identical(in_chunks, whole)


def test_an_epoch_does_not_depend_on_the_run_around_it(small):
    whole = svsim.run(small({}, "waas-quiet"))
    settings = {
        "time.start": "2020-01-01T00:20:00",
        "time.step_s": 600,
        "time.duration_s": 1200,
        "users.step_deg": 10,
    }
    part = svsim.run(small(settings, "waas-quiet"))
    for name in ("vpl", "vertical_error", "chi2", "mt28_covariance"):
        np.testing.assert_array_equal(*xr.align(part[name], whole[name]))


def test_the_extreme_storm_detector_raises_every_give(small):
    result = svsim.run(small(STORM, "waas-quiet"))
    assert result.extreme_storm.values.tolist() == [0, 0, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0]
    assert result.givei[2:8].min() == 14
    assert result.givei[8].median() < 12


@pytest.mark.parametrize("name", builtin_files("scenarios"))
def test_every_builtin_scenario_runs_and_serves(name):
    result = svsim.run(svsim.load_scenario(name, {"time.duration_s": 900, "users.step_deg": 4}))
    assert result.coverage.sel(service="LPV", level=0.99)[0] > 0.8


def test_availability_and_coverage_follow_their_definitions(small):
    tight = {"name": "tight", "val_m": 20, "hal_m": 11}
    result = svsim.run(small({"users.bounds": [-150, -50, 10, 70], "services": [tight]}))
    area = np.cos(np.radians(result.lat))
    for service, val_m, hal_m in (("LPV200", 35, 40), ("tight", 20, 11), ("LP", np.inf, 40)):
        share = ((result.vpl <= val_m) & (result.hpl <= hal_m)).mean("time")
        np.testing.assert_allclose(result.availability.sel(service=service), share)
        expected = float((share >= 0.9).weighted(area).mean())
        assert 0.05 < expected < 0.95
        assert result.coverage.sel(service=service, level=0.9).item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("waas", {}),
        ("waas-quiet", {"iono.quantise": False}),
        ("waas-dual-frequency", {}),
        ("waas", {"users.mode": "npa"}),
    ],
)
def test_the_file_equals_the_result_in_memory_and_serves_as_a_broadcast(
    small,
    tmp_path,
    name,
    settings,
):
    scenario = small(settings, name)
    stored = svsim.run(scenario, tmp_path, plots=False)
    path = tmp_path / "result.nc"
    xr.testing.assert_equal(stored, svsim.run(scenario))
    assert svsim.load_scenario(path).model_dump() == scenario.model_dump()
    checksums = json.loads(stored.attrs["input_checksums"])
    assert {len(checksum) for checksum in checksums.values()} == {64}

    again = svsim.run(scenario.with_settings({"broadcast.files": path, "space.geos": None}))
    xr.testing.assert_equal(again[["vpl", "hpl"]], stored[["vpl", "hpl"]])
    with pytest.raises(svsim.InputError, match="no epoch at 2020-01-01 00:01:40"):
        svsim.run(scenario.with_settings({"broadcast.files": path, "time.step_s": 100}))


def test_statistics_only_keeps_the_availability_and_no_epochs(small):
    whole = svsim.run(small())
    brief = svsim.run(small({"output.store": "statistics"}))
    assert "time" not in brief.dims
    kept = ["availability", "coverage", "givei_count"]
    xr.testing.assert_equal(brief[kept], whole[kept])

    is_fine = whole.vpl_percentile < 60
    rounded_up_m = np.ceil(4 * whole.vpl_percentile) / 4
    np.testing.assert_array_equal(brief.vpl_percentile.where(is_fine), rounded_up_m.where(is_fine))


def test_the_ablations_lower_the_levels_in_turn(small):
    scenario = small({"truth.model": "synthetic", "time.duration_s": 900}, "waas-2003")
    whole = svsim.run(scenario)
    unrounded = svsim.run(scenario.with_settings({"iono.quantise": False}))
    gridless = svsim.run(scenario.with_settings({"iono.quantise": False, "iono.grid": False}))
    assert ((unrounded.vpl <= whole.vpl * 1.002) | whole.vpl.isnull()).all()
    assert whole.vpl.median() > unrounded.vpl.median() > gridless.vpl.median()
    for result in (whole, unrounded, gridless):
        assert result.largest_error_ratio.max() < 1


def test_every_estimator_gets_the_same_truth_and_estimates_it(small):
    results = [
        svsim.run(small({"iono.estimator": name}, "waas-quiet"))
        for name in ("kriging", "planar", "additive")
    ]
    for result in results:
        xr.testing.assert_equal(result.true_igp_delay, results[0].true_igp_delay)
        error_m = result.igp_delay - result.true_igp_delay
        assert 0.05 < error_m.where(result.fit_radius < 1000).std() < 0.25


def test_a_table_of_measurements_stands_in_for_the_network(shared):
    settings = {
        "truth.model": "measurements",
        "truth.files": shared / "data/tec/*.gz",
        "users.region": "japan",
        "ground.igps": "auto",
        "udre.model": "constant",
        "udre.udrei": 5,
        "space.geos": [{"prn": 129, "lon_deg": 140}],
        "iono.threat": "none",
    }
    with pytest.raises(
        svsim.InputError,
        match=r"runs from 2011-03-11 06:00:00 .* does not cover 2020-01-01",
    ):
        svsim.run(svsim.load_scenario("waas", settings))
    result = svsim.run(
        svsim.load_scenario("waas", settings | {"time.start": None, "time.duration_s": None}),
    )
    assert 3 < result.igp_delay.median() < 7
    assert result.coverage.sel(service="LPV", level=0.5)[0] > 0.5


def test_the_storm_of_2015_loses_availability_against_a_quiet_map(shared):
    def run(name, day):
        settings = {
            "truth.model": "ionex",
            "truth.files": shared / "data/ionex" / name,
            "time.start": day,
            "time.step_s": 1200,
            "users.step_deg": 4,
        }
        return svsim.run(svsim.load_scenario("waas", settings))

    storm = run("igsg0760.15i.gz", "2015-03-17").sel(service="LPV200")
    quiet = run("codg0010.20i.Z", "2020-01-01").sel(service="LPV200")
    assert storm.availability.mean() < quiet.availability.mean()
    # The days' geometries differ a little too, so also look for the cause.
    assert storm.chi2.mean() > 1.1 * quiet.chi2.mean()


def test_maps_that_do_not_cover_the_run_are_refused(small, tmp_path):
    settings = {
        "truth.model": "ionex",
        "truth.files": files.write(tmp_path, "late.20i", files.ionex(stamps=("1 0 0", "3 0 0"))),
    }
    assert svsim.run(small(settings)).true_igp_delay.notnull().all()
    with pytest.raises(svsim.InputError, match="does not cover 2020-01-01 04:00:00"):
        svsim.run(small(settings | {"time.duration_s": 86400}))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"space.geos": [{"prn": 131, "lon_deg": 80}]}, "No user sees a GEO"),
        ({"space.geos": None}, "one GEO without ranging is assumed at longitude -95"),
        ({"iono.estimator": "planar"}, "built with estimator kriging, and this run has planar"),
        ({"iono.integrity_risk": 1e-9}, "built with inflation dynamic 2.25e-08"),
        ({"iono.well_sampled_sigma_m": 0.5}, "built with well_sampled_sigma_m none"),
        (
            {"iono.trip_threshold": 4},
            "built with detectors .*irregularity 3, and this run has .*irregularity 4",
        ),
        ({"ground.stations": "egnos"}, "stations lie far from every point"),
        ({"users.bounds": [-100, -90, 30, 40], "users.region": "conus"}, "holds only 2.% of conus"),
        ({"outages": [{"satellite": "G01", "start": "2021-01-01"}]}, "outside the run"),
        ({"truth.model": "synthetic", "users.frequency": "l1l5"}, "truth has no effect"),
    ],
)
def test_settings_that_invite_misreading_warn_and_reach_the_result(small, settings, message):
    with pytest.warns(svsim.SvsimWarning, match=message) as caught:
        result = svsim.run(small(settings | {"time.duration_s": 300}))
    assert str(caught[0].message) in json.loads(result.attrs["notes"])


def test_a_station_for_udres_only_changes_the_gives_as_an_outage_does_and_leaves_the_udres(small):
    whole = svsim.run(small({"ground.udre_only": []}))
    left_out = svsim.run(small({"ground.udre_only": "miami"}))
    out = svsim.run(small({"ground.udre_only": [], "outages": [{"station": "Miami"}]}))
    assert (left_out.givei == out.givei).all()
    assert (left_out.givei != whole.givei).any()
    np.testing.assert_array_equal(left_out.mt28_covariance, whole.mt28_covariance)
    with pytest.warns(svsim.SvsimWarning, match="Did you mean Miami"):
        svsim.run(small({"ground.udre_only": "Maimi"}))


def test_degradation_adds_to_the_sigma_of_the_udre(small):
    """UDREI 5 has a σ of 0.9119 m, and UDREI 6 one of 1.1398 m."""
    constant = {
        "udre.model": "constant",
        "space.geos": [{"prn": 131, "lon_deg": -117, "ranging": False}],
    }
    added = svsim.run(small(constant | {"udre.udrei": 5, "udre.degradation_m": 1.1398 - 0.9119}))
    higher = svsim.run(small(constant | {"udre.udrei": 6, "udre.degradation_m": 0}))
    np.testing.assert_allclose(added.vpl, higher.vpl, rtol=1e-4)
