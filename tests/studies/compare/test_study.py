import html
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import svsim
from svsim.io.threat import read_threat_table
from svsim.remarks import warn
from svsim.studies.compare import study
from svsim.studies.compare.figures_of_merit import ERROR_RATIO
from svsim.studies.compare.old_titles import as_id
from svsim.studies.compare.report import headline_tables, opening
from tests.support import files, stream

STORED = Path(__file__).parents[2] / "fixtures/release-2/compare"
TINY = {"time.duration_s": 300, "users.step_deg": 15}
LATE_OUTAGE = {"outages": [{"satellite": "G01", "start": "2020-01-02T00:00"}]}


def test_compare_gives_a_scenario_without_a_truth_a_quiet_one_and_says_so(small, tmp_path):
    results = svsim.compare(small(), tmp_path, plots=False)
    assert list(results) == ["planar", "kriging"]
    xr.testing.assert_equal(results["planar"].true_igp_delay, results["kriging"].true_igp_delay)
    assert (results["planar"].chi2 != results["kriging"].chi2).any()
    assert "quiet synthetic ionosphere" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "planar/result.nc").is_file()


def test_the_plain_comparison_gives_no_warning_and_says_that_its_epochs_are_few(command):
    quick = ("--set", "time.duration_s=900", "--set", "users.step_deg=8")
    done = command("compare", "waas", "--no-plots", *quick)
    assert done.exit_code == 0
    assert "Warning" not in done.output
    assert "finer than 3 epochs can resolve, so 99% is not proven" in " ".join(done.output.split())
    assert "share one threat table" in Path("outputs/waas/report.html").read_text(encoding="utf-8")


def test_storms_give_each_variant_its_own_table(small, tmp_path):
    storm = small({"time.start": "2020-01-01T04:00", "time.duration_s": 900}, "waas-storm")
    results = svsim.compare(small({"time.duration_s": 600}), tmp_path, storms=[storm], plots=False)
    for name, result in results.items():
        assert read_threat_table(tmp_path / name / "threat.csv").about["estimator"] == name
        again = svsim.run(tmp_path / name / "result.nc")
        np.testing.assert_array_equal(again.givei, result.givei)


def test_a_comparison_of_release_2_is_not_ranked_by_what_may_be_its_detectors(tmp_path):
    results = stored_comparison()
    results["planar"]["trip_share"] += 0.1
    assert "neither estimator is called better" in " ".join(opening(results))


def warnings_kept(scenario, folder, **options):
    """All that a comparison gives, once each is found in a dataset and in the report."""
    with pytest.warns(svsim.SvsimWarning) as caught:
        results = svsim.compare(scenario, folder, plots=False, **options)
    given = {str(warning.message) for warning in caught}
    stored = {text for result in results.values() for text in json.loads(result.warnings)}
    report = html.unescape((folder / "report.html").read_text(encoding="utf-8"))
    assert given <= stored
    assert [text for text in given if text not in report] == []
    return " ".join(given)


def test_warnings_about_storms_are_kept(small, tmp_path):
    storm = small(TINY | LATE_OUTAGE | {"time.duration_s": 900}, "waas-storm")
    said = warnings_kept(small(TINY, "waas-storm"), tmp_path, storms=[storm])
    assert "has the scenario's own ionosphere" in said
    assert "outside the run" in said


def test_warnings_about_a_recording_are_kept(small, tmp_path):
    log = files.write(tmp_path, "cut.ems", stream.ems(stream.steady(200)) + "not a message\n")
    said = warnings_kept(small(TINY | {"broadcast.files": log}), tmp_path / "out")
    assert "cut.ems" in said


def test_a_warning_made_between_planning_and_running_is_kept(small, tmp_path, monkeypatch):
    find = study.find

    def doubtful(*arguments):
        warn("These findings are in doubt.")
        return find(*arguments)

    monkeypatch.setattr(study, "find", doubtful)
    assert "in doubt" in warnings_kept(small(TINY), tmp_path)


def stored_comparison():
    return {name: xr.load_dataset(STORED / name / "result.nc") for name in ("planar", "kriging")}


def test_every_figure_that_release_2_stored_under_its_title_keeps_its_range():
    """The expected values were read from the attribute `findings` of the stored file."""
    tables = headline_tables(stored_comparison())
    rows = [row for table in tables for row in table.rows]
    *over_seeds, _residual = rows
    assert len(over_seeds) == 16
    assert [row for row in over_seeds if " to " not in row[-1]] == []
    planar = {row[0]: row[1] for row in rows}
    assert planar["Median 95% VPL (m)"] == "21.1 (20.9 to 21.4)"
    assert "0.315" in planar["RMS error of grid delays with a GIVE under 45 m (m)"]
    assert "0.10" in planar["Largest vertical error over VPL"]
    assert "0.13" in planar["Largest horizontal error over HPL"]


def test_the_title_that_only_runs_without_series_had_is_known_too():
    assert as_id("Largest error over its protection level") == ERROR_RATIO.id


@pytest.mark.parametrize("name", ["findings", "agreement"])
def test_a_damaged_attribute_is_named(name):
    results = stored_comparison()
    results["kriging"].attrs[name] = '{"order": 3}'
    with pytest.raises(svsim.InputError, match=f"attribute {name} is missing or damaged"):
        headline_tables(results)
