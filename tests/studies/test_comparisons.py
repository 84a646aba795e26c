from itertools import combinations

import numpy as np
import pytest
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
    results = svsim.compare(svsim.load_scenario("waas-disturbed", {"users.step_deg": 5, "time.step_s": 900}))
    planar, kriging = (float(own.coverage.sel(service="LPV200", level=0.99)[0]) for own in results.values())
    assert 0.4 < planar < kriging


@pytest.mark.parametrize("settings", [{}, {"truth.model": "synthetic"}, {"users.frequency": "l1l5"}])
def test_weighted_availability_equals_a_sum_over_separate_runs(small, settings):
    # Twelve high satellites keep the pairs few, and a generous service keeps the availability off zero.
    orbits = [{"walker": "12/3/1", "system": "gps", "altitude_km": 45000, "inclination_deg": 55}]
    services = [{"name": "wide", "val_m": 300, "hal_m": 300}]
    base = small(
        {"space.orbits": orbits, "services": services, "time.duration_s": 1200, "users.step_deg": 10} | settings
    )
    chances = [0.9, 0.06] if "truth.model" in settings else [0.9, 0.06, 0.03]
    study = svsim.failures(
        base.with_settings({"failures.probabilities": chances, "failures.stations": "truth.model" not in settings})
    )

    def availability(*outages):
        return svsim.run(base.with_settings({"outages": list(outages)}), threads=1).availability

    sats, expected = [f"G{number:02d}" for number in range(1, 13)], 0
    for count, chance in enumerate(chances):
        expected += chance * xr.concat(
            [availability(*({"satellite": sat} for sat in state)) for state in combinations(sats, count)], "state"
        ).mean("state")
    np.testing.assert_allclose(study.availability, expected, atol=1e-12)
    assert (study.availability < sum(chances) * study.nominal_availability - 0.005).any()
    for name in study.element.values[12::6]:
        np.testing.assert_array_equal(study.outage_availability.sel(element=name), availability({"station": str(name)}))


def test_each_outage_of_waas_equals_its_own_run(small):
    scenario = small({"users.bounds": [-170, -50, 15, 75], "services": [{"name": "tight", "val_m": 20, "hal_m": 40}]})
    study = svsim.failures(scenario)
    for kind in ("satellite", "station"):
        worst = study.availability_loss.sel(service="tight").where(study.element_kind == kind).idxmax().item()
        alone = svsim.run(scenario.with_settings({"outages": [{kind: worst}]})).availability
        np.testing.assert_array_equal(study.outage_availability.sel(element=worst), alone)
        assert (alone < study.nominal_availability).any()


def test_sweep_members_equal_separate_runs(small):
    swept = svsim.sweep(small(), {"iono.floor_m": np.array([3, 6]), "users.receiver": ["aad-b", "aad-a"]})
    alone = svsim.run(small({"iono.floor_m": 6, "users.receiver": "aad-a"}))
    assert swept.availability.dims == ("iono.floor_m", "users.receiver", "service", "lat", "lon")
    np.testing.assert_array_equal(
        swept.vpl_percentile.sel({"iono.floor_m": 6, "users.receiver": "aad-a"}), alone.vpl_percentile
    )
    assert (swept.median_vpl.diff("iono.floor_m") > 0).all()


def test_a_sweep_over_the_grid_keeps_what_its_members_share(small):
    assert {"coverage", "availability"} & set(svsim.sweep(small(), {"users.step_deg": [5, 10]})) == {"coverage"}
