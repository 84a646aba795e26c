"""Reports of a replay with a gap, against statistics counted here from its epochs."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from shapely.geometry import Point, shape

import svsim
from svsim.report.page import Page
from svsim.report.panels import continuity_map, headline_map, level_map
from svsim.results.gaps import outside_gaps
from tests.support import files, stream

pytestmark = [
    pytest.mark.filterwarnings("ignore::svsim.SvsimWarning"),
    pytest.mark.xdist_group("explorer"),
]

# Epochs come every 5 s. A receiver needs 300 s to catch up, at the start and after the gap.
COUNTED = np.r_[60:120, 200:360]
SET_ASIDE = "140 of 360 epochs are set aside"
# The one real outage lasts until two good corrections have come: 2 of the 220 epochs that count.
REFUSALS = {1200 + block: stream.fast(block, 0, udrei=15) for block in range(3)}
FRAMES = stream.with_gap(stream.steady(1800) | REFUSALS, first=600, count=100)
BIN_M = 0.25  # Without the epochs, percentiles come from histograms.
AT_DENVER = {"users.places": ["KDEN"]}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("log")
    files.write(folder, "log.ems", stream.ems(FRAMES))
    text = """\
space.orbits = "gps-2020"
broadcast.files = "log.ems"
time.step_s = 5
users = { bounds = [-105, -100, 35, 40], step_deg = 5 }
"""
    return svsim.load_scenario(files.write(folder, "replay.toml", text))


@pytest.fixture(scope="module")
def replay(scenario, tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Page, "figure", lambda *_: None)
        with svsim.run(scenario, folder) as result:
            return folder, result.load()


def report_in(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def counted_vpl_95_m(result):
    vpl_m = np.nan_to_num(result.vpl.values[COUNTED], nan=np.inf)
    return np.sort(vpl_m, axis=0)[208]  # The 209th of 220.


def test_stored_variables_count_the_gaps_and_their_twins_do_not(replay):
    _, result = replay
    assert result.coverage.sel(service="LPV", level=0.99) == 0
    assert np.isinf(result.vpl_percentile.sel(percentile=95)).all()
    np.testing.assert_allclose(result.availability_outside_gaps.sel(service="LPV"), 218 / 220)
    twin_m = result.vpl_percentile_outside_gaps.sel(percentile=95)
    np.testing.assert_array_equal(twin_m, counted_vpl_95_m(result))
    assert (result.givei_count.sum("index") == 360).all()
    assert (result.givei_count_outside_gaps.sel(index=9) == 220).all()


def test_mean_dops_are_those_of_the_stretches_between_gaps(scenario, replay):
    _, result = replay
    first = {"time.start": "2020-01-01T00:05:00", "time.duration_s": 300}
    second = {"time.start": "2020-01-01T00:16:40", "time.duration_s": 800}
    early, late = (svsim.run(scenario.with_settings(span)).mean_hdop for span in (first, second))
    expected = (60 * early + 158 * late) / 218  # By their epochs with a solution.
    np.testing.assert_allclose(result.mean_hdop_outside_gaps, expected, rtol=1e-6)


def test_a_run_of_statistics_has_the_same_percentiles(scenario, replay):
    _, result = replay
    brief = svsim.run(scenario.with_settings({"output.store": "statistics"}))
    twin_m = brief.vpl_percentile_outside_gaps.sel(percentile=95)
    np.testing.assert_allclose(twin_m, counted_vpl_95_m(result), atol=BIN_M)


def test_maps_and_boundaries_show_the_service(replay):
    folder, result = replay
    _, headline = headline_map(outside_gaps(result))
    assert "LPV 100.0%" in headline.title
    assert SET_ASIDE in headline.caveat
    assert SET_ASIDE in report_in(folder)

    axes = svsim.plot_map(result, "vpl", ax=Figure().add_subplot())
    assert "for 100.0% of" in axes.get_title()
    assert SET_ASIDE in axes.get_legend().get_title().get_text()

    features = json.loads((folder / "boundaries.geojson").read_text())["features"]
    of_lpv = [feature for feature in features if feature["properties"]["service"] == "LPV"]
    covers = [shape(feature["geometry"]).contains(Point(-102, 37)) for feature in of_lpv]
    assert covers == [True, True, False]  # At 95%, 99% and 99.9%.
    assert [feature["properties"]["resolved"] for feature in of_lpv] == [True, True, False]


def test_the_continuity_scale_begins_at_one_loss(replay):
    _, result = replay
    scale, panel = continuity_map(outside_gaps(result), "LPV")
    assert scale.edges[0] == 0.013  # 15 s in 1100 s, rounded down.
    assert (panel.values > scale.edges[0]).all()
    assert "resolves no lower one" in panel.caveat
    assert "less than 5 s can pass" in panel.caveat


def test_a_result_without_twins_is_counted_again_or_says_so(replay):
    _, result = replay
    older = result.drop_vars(["vpl_percentile_outside_gaps", "givei_count_outside_gaps"])
    view = outside_gaps(older)
    np.testing.assert_array_equal(level_map(view, "vpl")[1].values, counted_vpl_95_m(result))
    assert (view.givei_count.sel(index=9) == 220).all()

    _, panel = level_map(outside_gaps(older.drop_dims("time")), "vpl")
    assert "includes 140 epochs in gaps" in panel.caveat


@pytest.mark.examples
def test_the_explorer_tells_gaps_from_outages(replay, browser):
    folder, _ = replay
    page = browser.new_page(offline=True)
    page.goto((folder / "report.html").as_uri())
    page.wait_for_selector("#chosen:not(:empty)")
    page.select_option("#service", label="LPV")
    assert "100.0%" in page.inner_text(".coverage")
    assert "availability 99.09%" in page.inner_text("#details")
    (outage,) = page.locator("#details li").all_inner_texts()
    assert outage.startswith("2020-01-01 00:20:05")
    assert SET_ASIDE in page.inner_text("#caveat")


def test_outage_lists_hold_only_real_outages(scenario, tmp_path):
    result = svsim.run(scenario.with_settings(AT_DENVER), tmp_path, plots=False)
    windows = pd.read_csv(tmp_path / "outages.csv").query("service == 'LPV'")
    assert set(windows.recording_gap[:-1]) == {"yes"}
    assert windows.iloc[-1][["duration_s", "recording_gap"]].tolist() == [10, "no"]
    listed = re.findall(r">LPV</t.>\s*<t.[^>]*>2020-01-01 ([\d:]+)<", report_in(tmp_path))
    assert listed == ["00:20:05"]

    svsim.explain(result, at="KDEN", output=tmp_path / "why", service="LPV", plots=False)
    assert f"at 99.09% of the epochs, with 1 outage. {SET_ASIDE}" in report_in(tmp_path / "why")


@pytest.mark.examples
def test_sweeps_and_failures_set_gaps_aside(scenario, replay, tmp_path):
    _, result = replay
    swept = svsim.sweep(scenario, {"users.mask_deg": [5]}, tmp_path / "sweep", plots=False)
    vpl_m = swept.vpl_percentile.sel(percentile=95).squeeze()
    np.testing.assert_allclose(vpl_m, counted_vpl_95_m(result), atol=BIN_M)
    assert SET_ASIDE in report_in(tmp_path / "sweep")

    coarse = scenario.with_settings({"time.step_s": 100, "failures.probabilities": [1, 0]})
    study = svsim.failures(coarse, tmp_path / "failures", plots=False)
    assert study.availability.sel(service="LPV").max() < 0.9
    assert (study.availability_outside_gaps.sel(service="LPV") == 1).all()
    assert "7 of 18 epochs are set aside" in report_in(tmp_path / "failures")


def test_a_run_wholly_in_gaps_claims_nothing(scenario, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(Page, "figure", lambda _page, name, *_: drawn.append(name))
    result = svsim.run(scenario.with_settings({"time.duration_s": 200}), tmp_path)
    assert drawn == ["timeline"]
    assert "Every epoch lies in gaps" in report_in(tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["counted_epochs"] == 0
    with pytest.raises(svsim.InputError, match="Every epoch lies in gaps"):
        svsim.plot_map(result, "vpl")
