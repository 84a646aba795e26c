"""What users stored in format version 1 must always open whole. Never make these fixtures again."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker

import svsim
from svsim.io.measurements import read_measurements
from svsim.io.threat import read_threat_table
from tests.support import files

STORED = Path(__file__).parents[1] / "fixtures/format-1"
RESULT = STORED / "result.nc"


def test_result_opens_plots_and_serves_as_a_broadcast(tmp_path):
    stored = xr.load_dataset(RESULT)
    xr.testing.assert_identical(svsim.open_result(RESULT), stored)
    assert svsim.plot(RESULT, tmp_path).is_file()
    assert svsim.load_scenario(RESULT).users.bounds == [-110, -90, 30, 40]
    scenario = svsim.load_scenario(STORED / "scenario.toml", {"broadcast.files": RESULT})
    np.testing.assert_allclose(svsim.run(scenario).vpl, stored.vpl, atol=1e-3)


def by_dotted_key(tree, prefix=""):
    flat = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            flat |= by_dotted_key(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def test_scenario_keeps_its_meaning_but_for_the_corrected_defaults():
    recorded_json = xr.load_dataset(RESULT).attrs["scenario"]
    loaded_json = svsim.load_scenario(STORED / "scenario.toml").model_dump_json()
    recorded = by_dotted_key(json.loads(recorded_json))
    loaded = by_dotted_key(json.loads(loaded_json))
    changed = {key for key, value in recorded.items() if loaded[key] != value}
    assert changed == {"udre.inflation", "udre.min_delta_udre", "broadcast.degradation"}


def test_a_stored_result_says_which_input_changed_and_can_be_made_again():
    message = 'not the file that the result records.*"waas-release-1"'
    with pytest.warns(svsim.SvsimWarning, match=message):
        svsim.run(svsim.load_scenario(RESULT).with_settings({"name": "again"}))
    again = svsim.run(svsim.load_scenario(RESULT, {"iono.threat": "waas-release-1"}))
    assert "not the file" not in again.notes
    np.testing.assert_allclose(again.vpl, xr.load_dataset(RESULT).vpl, atol=1e-3)


def test_running_a_result_again_notices_changed_and_added_files(small, tmp_path):
    places = files.write(tmp_path, "places.csv", "name,lat,lon\nhere,40,-100\n")
    files.write(tmp_path, "a.alm", files.yuma(38, sats=[(prn, 0) for prn in range(1, 25)]))
    scenario = small({"users.places": [places], "space.orbits": tmp_path / "*.alm"})
    svsim.run(scenario, tmp_path / "out", plots=False)

    files.write(tmp_path, "places.csv", "name,lat,lon\nhere,41,-100\n")
    files.write(tmp_path, "b.alm", files.yuma(38, sats=[(30, 0)]))
    notes = svsim.run(tmp_path / "out/result.nc").notes
    assert "places.csv is not the file" in notes
    assert "other files than the result records (b.alm)" in notes


def test_threat_table():
    table = read_threat_table(STORED / "threat.csv")
    radius_km = np.array([900.0, 1500, 1500])
    metric = np.array([0.5, 0.2, 0.7])
    np.testing.assert_array_equal(table.look_up_m(radius_km, metric), [0.25, 1.25, np.nan])
    assert table.metric == "relative-centroid"
    assert table.about["estimator"] == "kriging"


@pytest.mark.parametrize("name", ["measurements.csv", "measurements.nc"])
def test_measurement_table(name):
    table = read_measurements([STORED / name])
    assert table.station_names == ("Zürich",)
    assert table.sat_names == ("G01", "G02", "G03")
    assert table.delay_m.tolist() == [3.25 + row for row in range(6)]
    assert table.time_s[-1] - table.time_s[0] == 60
    assert table.elevation_deg[1] == 25.5
    assert table.sigma_m[0] == 0.15


def test_a_newer_format_is_refused(tmp_path):
    newer = xr.load_dataset(RESULT).assign_attrs(format_version=2)
    newer.to_netcdf(tmp_path / "newer.nc")
    with pytest.raises(svsim.InputError, match="newer svsim"):
        svsim.open_result(tmp_path / "newer.nc")


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"truth.model": "synthetic", "output.diagnostics": True},
        {"users.places": ["KDEN"]},
        {"output.store": "statistics"},
    ],
)
def test_results_pass_a_cf_checker(small, tmp_path, settings):
    svsim.run(small(settings), tmp_path, plots=False).close()
    CheckSuite.load_all_available_checkers()
    report = str(tmp_path / "cf.json")
    ComplianceChecker.run_checker(
        str(tmp_path / "result.nc"),
        ["cf:1.11"],
        0,
        "normal",
        output_filename=report,
        output_format="json",
    )
    found = json.loads(Path(report).read_text())["cf:1.11"]
    assert found["possible_points"] > 100
    assert [check for check in found["high_priorities"] if check["msgs"]] == []
    # CF would rather have time after other dimensions. Results keep it first.
    advised = {check["name"] for check in found["medium_priorities"] if check["msgs"]}
    assert advised <= {"§2.4 Dimensions"}
