"""What users stored with release 2 must open whole. Never make these fixtures again."""

import html
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import svsim
from svsim.io.measurements import read_measurements
from svsim.io.threat import read_threat_table

STORED = Path(__file__).parents[1] / "fixtures/release-2"
WARNING = "outages[1] lies outside the run"


def text_of(path):
    return path.read_text(encoding="utf-8")


def report_of(source, folder):
    return html.unescape(text_of(svsim.plot(source, folder)))


@pytest.mark.parametrize("folder", ["run", "places", "compare/planar"])
def test_results_open_unchanged(folder):
    with svsim.open_result(STORED / folder) as result:
        xr.testing.assert_identical(result, xr.load_dataset(STORED / folder / "result.nc"))


@pytest.mark.parametrize("source", ["scenario.toml", "run/result.nc"])
def test_a_scenario_gives_every_variable_that_it_gave(source):
    stored = xr.load_dataset(STORED / "run/result.nc")
    again = svsim.run(STORED / source)
    for name, variable in stored.data_vars.items():
        assert again[name].dims == variable.dims
        np.testing.assert_allclose(again[name], variable, rtol=1e-5, atol=1e-4, err_msg=name)
    assert stored.attrs.keys() <= again.attrs.keys()


def test_a_result_serves_as_a_broadcast():
    settings = {"broadcast.files": STORED / "run/result.nc", "outages": []}
    again = svsim.run(svsim.load_scenario(STORED / "scenario.toml", settings))
    np.testing.assert_allclose(again.vpl, xr.load_dataset(STORED / "run/result.nc").vpl, atol=1e-3)


def test_a_result_is_drawn_with_its_warning_and_its_summary(tmp_path):
    assert WARNING in report_of(STORED / "run", tmp_path)
    stored = json.loads(text_of(STORED / "run/summary.json"))
    again = json.loads(text_of(tmp_path / "summary.json"))
    del stored["svsim"]
    assert stored.items() <= again.items()


def test_a_comparison_over_seeds_is_drawn_with_the_same_table(tmp_path):
    shutil.copytree(STORED / "compare", tmp_path / "compare")
    assert "2 seeds" in report_of(tmp_path / "compare", tmp_path / "again")
    assert text_of(tmp_path / "again/comparison.csv") == text_of(STORED / "compare/comparison.csv")


@pytest.mark.parametrize(
    "study", ["crossval", "explain", "failures", "site", "sweep", "threat", "variogram"]
)
def test_each_study_is_drawn_with_its_notes(study, tmp_path):
    path = STORED / study / f"{study}.nc"
    notes = json.loads(xr.load_dataset(path).attrs["notes"])
    report = report_of(path, tmp_path)
    assert notes
    assert [note for note in notes if note not in report] == []


def test_a_threat_table_is_read_as_it_was_built():
    built = xr.load_dataset(STORED / "threat/threat.nc").sigma.sel(metric="relative-centroid")
    np.testing.assert_allclose(read_threat_table(STORED / "threat/threat.csv").sigma_m, built)


def test_a_measurement_table_is_read():
    table = read_measurements([STORED / "measurements.nc"])
    assert table.station_names == ("Zürich",)
    assert table.delay_m.tolist() == [3.25 + row for row in range(6)]
