"""How `plot` finds a study and its report. The figures themselves are tested with the pages."""

import shutil
from pathlib import Path
from pkgutil import resolve_name

import pytest
import xarray as xr

import svsim
from svsim.report.page import Page
from svsim.studies.plot.reports import REPORTS
from svsim.studies.reproduce import study as reproduction
from tests.support import files, stream

STORED = Path(__file__).parents[2] / "fixtures/release-2"


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(Page, "figure", lambda *_: None)
    monkeypatch.setattr("svsim.studies.compare.charts.add_compare_figures", lambda *_, **__: None)


def test_every_study_with_a_report_is_in_the_table():
    studies = Path(svsim.__file__).parent / "studies"
    modules = {f"svsim.studies.{path.parent.name}.report" for path in studies.glob("*/report.py")}
    assert {resolve_name(name).__module__ for name in REPORTS.values()} == modules


def test_an_unknown_kind_is_named(tmp_path):
    with pytest.raises(svsim.InputError, match=r"a tomography dataset.*Upgrade"):
        svsim.plot(xr.Dataset(attrs={"svsim_kind": "tomography"}), tmp_path)


def test_a_missing_variable_is_named(tmp_path):
    study = xr.load_dataset(STORED / "variogram/variogram.nc").drop_vars("histogram")
    with pytest.raises(svsim.InputError, match=r"variogram dataset lacks.*histogram"):
        svsim.plot(study, tmp_path)


def test_a_reproduction_is_drawn_with_its_studies_and_its_units(small, tmp_path, monkeypatch):
    def experiments(bench):
        scenario = small({"time.duration_s": 300, "users.step_deg": 15})
        over = {"iono.floor_m": [3, 6]}
        bench.run("floors", svsim.sweep, scenario, over, figures={"sweep": "Figure 1."})
        bench.set_beside("A gain", 44, 40, unit="%")

    paper = reproduction._Paper("A paper", experiments, studies=1)
    monkeypatch.setitem(reproduction._PAPERS, "paper", paper)
    svsim.reproduce("paper", tmp_path / "out", plots=False)
    report = svsim.plot(tmp_path / "out", tmp_path / "again").read_text(encoding="utf-8")
    assert "+4.0 points" in report
    assert (tmp_path / "again/floors/sweep.csv").is_file()


@pytest.fixture
def used_twice(small, tmp_path):
    """A folder with a comparison of variants, and then one with a recording."""
    folder = tmp_path / "out"
    log = files.write(tmp_path, "log.ems", stream.ems(stream.steady(400)))
    short = {"time.duration_s": 400, "time.step_s": 200, "users.step_deg": 15}
    svsim.compare(small(short | {"broadcast.files": log}), folder, plots=False)
    # The earlier variants have the names of two columns of the recording's table.
    shutil.copytree(STORED / "compare/planar", folder / "Margin")
    shutil.copytree(STORED / "compare/kriging", folder / "Baseline")
    return folder


def test_the_last_comparison_is_drawn_whatever_its_columns_are_called(used_twice, tmp_path):
    table = used_twice / "comparison.csv"
    _, *rows = table.read_text(encoding="utf-8").splitlines()
    table.write_text("\n".join(["Score,Value,Margin,Baseline", *rows]), encoding="utf-8")
    report = svsim.plot(used_twice, tmp_path / "again").read_text(encoding="utf-8")
    assert "predicted against recorded" in report


def test_a_lost_variant_is_named_although_another_comparison_is_there(used_twice, tmp_path):
    shutil.copy(STORED / "compare/comparison.csv", used_twice)
    shutil.copytree(STORED / "compare/planar", used_twice / "planar")
    with pytest.raises(svsim.InputError, match="kriging"):
        svsim.plot(used_twice, tmp_path / "again")
