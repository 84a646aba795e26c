import xarray as xr

import svsim


def test_compare_gives_a_scenario_without_a_truth_a_quiet_one_and_says_so(small, tmp_path):
    results = svsim.compare(small(), tmp_path, plots=False)
    assert list(results) == ["planar", "kriging"]
    xr.testing.assert_equal(results["planar"].true_igp_delay, results["kriging"].true_igp_delay)
    assert (results["planar"].chi2 != results["kriging"].chi2).any()
    assert "quiet synthetic ionosphere" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "planar/result.nc").is_file()


def test_both_estimators_keep_a_good_part_of_their_coverage_on_the_disturbed_day():
    results = svsim.compare(
        svsim.load_scenario("waas-disturbed", {"users.step_deg": 5, "time.step_s": 900})
    )
    planar, kriging = (
        float(own.coverage.sel(service="LPV200", level=0.99)[0]) for own in results.values()
    )
    assert 0.4 < planar < kriging
