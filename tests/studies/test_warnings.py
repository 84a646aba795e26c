"""A warning that is made in a study reaches the caller, the dataset and the report."""

import html
import json

import pytest
import xarray as xr

import svsim
from svsim.studies.reproduce import study as reproduction
from tests.support import files

BRIEF = {"time.duration_s": 300, "users.step_deg": 15}
LATE_OUTAGE = {"outages": [{"satellite": "G01", "start": "2021-01-01T00:00:00"}]}


@pytest.fixture
def warns_everywhere(tmp_path):
    """Runs a study into a folder, and looks for a warning in all three places."""

    def check(text, study, *arguments, **keywords):
        folder = tmp_path / "out"
        with pytest.warns(svsim.SvsimWarning, match=text):
            study(*arguments, output=folder, plots=False, **keywords)
        datasets = list(folder.glob("*.nc")) or list(folder.glob("*/result.nc"))
        assert datasets
        report = html.unescape((folder / "report.html").read_text(encoding="utf-8"))
        for path in datasets:
            stored = json.loads(xr.load_dataset(path).attrs["warnings"])
            (message,) = [message for message in stored if text in message]
            assert f"<strong>Warning.</strong> {message}" in report

    return check


def test_run(warns_everywhere, small):
    warns_everywhere("lies outside the run", svsim.run, small(BRIEF | LATE_OUTAGE))


def test_plot_shows_it_again(small, tmp_path, monkeypatch):
    monkeypatch.setattr("svsim.studies.sweep.report._add_chart", lambda *_: None)
    swept = svsim.sweep(small(BRIEF), {"description": ["a", "b"]})
    report = svsim.plot(swept, tmp_path).read_text(encoding="utf-8")
    assert "<strong>Warning.</strong> description makes no difference" in report


def test_sweep(warns_everywhere, small):
    warns_everywhere("makes no difference", svsim.sweep, small(BRIEF), {"description": ["a", "b"]})


def test_a_member_of_a_sweep(warns_everywhere, small):
    over = {"outages": [[], LATE_OUTAGE["outages"]]}
    warns_everywhere("lies outside the run", svsim.sweep, small(BRIEF), over)


def test_measure(warns_everywhere, tmp_path):
    observations = files.write(tmp_path, "a.obs", files.observations(epochs=30))
    stale = files.write(tmp_path, "a.dcb", files.DCB.replace("YEAR 2020", "YEAR 2003"))
    text = "days from the observations"
    warns_everywhere(text, svsim.measure, observations, orbits="gps-2020", biases=stale)


def test_variogram(warns_everywhere, small):
    blob = {"kind": "blob", "lat_deg": 40, "lon_deg": -100, "width_km": 500, "amplitude_m": 5}
    late_storm = {"truth.features": [blob | {"start": "2021-01-01T00:00:00"}]}
    scenario = small(BRIEF | late_storm, "waas-quiet")
    warns_everywhere("lies outside the run", svsim.variogram, scenario, lags_s=[])


def test_failures(warns_everywhere, small):
    states = {"failures.probabilities": [0.5, 0.2], "failures.stations": False}
    warns_everywhere("sum to 0.7", svsim.failures, small(BRIEF | states))


def test_compare_with_storms(warns_everywhere, small):
    scenario = small(BRIEF, "waas-quiet")
    text = "judged on what they were built from"
    warns_everywhere(text, svsim.compare, scenario, storms=scenario)


def test_reproduce_names_the_studies_that_warned(warns_everywhere, small, monkeypatch):
    def experiments(bench):
        for name, settings in (("first", LATE_OUTAGE), ("second", {}), ("third", LATE_OUTAGE)):
            bench.run(name, svsim.run, small(BRIEF | settings)).close()
        bench.set_beside("Anything", 1, unit="1")

    paper = reproduction._Paper("A paper", experiments, studies=3)
    monkeypatch.setitem(reproduction._PAPERS, "paper", paper)
    warns_everywhere("first and third: outages", svsim.reproduce, "paper")
