import json

import numpy as np
import pytest

import svsim
from svsim.io.attributes import remarks_of
from svsim.report.page import Page
from svsim.studies.site.report import opening
from tests.support import files

SITES = [
    {"name": "Panama", "lat_deg": 9.0, "lon_deg": -79.5},
    {"name": "Omaha", "lat_deg": 41.3, "lon_deg": -96.0},
    {"name": "Colima", "lat_deg": 19.2, "lon_deg": -103.7},
    {"name": "Clipperton", "lat_deg": 10.3, "lon_deg": -109.2},
]
MEXICO = {
    "users.region": "mexico",
    "users.coverage_regions": [],
    "users.step_deg": 2,
    "time.duration_s": 86400,
    "time.step_s": 7200,
}
CONSTANT_BOUNDS = {"udre.model": "constant", "iono.estimator": "constant"}


@pytest.fixture
def table(tmp_path):
    rows = ["{name},{lat_deg},{lon_deg}\n".format(**site) for site in SITES]
    return files.write(tmp_path, "sites.csv", "name,lat,lon\n" + "".join(rows))


def coverage_of(scenario):
    result = svsim.run(scenario)
    return result.coverage.sel(region="mexico", service="LPV200", level=0.99).item()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"ground.igps": "auto"},
        {"users.frequency": "l1l5"},
        {"iono.bound": "tight", "time.step_s": 30000},
    ],
)
def test_gains_are_those_of_whole_runs(table, tmp_path, monkeypatch, settings):
    monkeypatch.setattr("svsim.studies.site.study.finer_times", lambda *_: {})  # Only the search.
    scenario = svsim.load_scenario("waas", MEXICO | settings)

    study = svsim.site(scenario, tmp_path / "out", add=2, candidates=table, plots=False)

    before = coverage_of(scenario)
    grown = [scenario.with_settings({"ground.add_stations": [site]}) for site in SITES]
    with_each = np.array([coverage_of(with_site) for with_site in grown])
    np.testing.assert_allclose(study.gain[0], with_each - before, atol=1e-12)
    assert study.pick_coverage[0] == pytest.approx(with_each.max())
    assert study.pick_coverage[1] == pytest.approx(coverage_of(tmp_path / "out/scenario.toml"))
    if not settings:
        assert with_each.max() > before


@pytest.mark.examples
def test_picks_from_few_epochs_are_checked_on_many(table, tmp_path, monkeypatch):
    monkeypatch.setattr(Page, "figure", lambda *_: None)
    scenario = svsim.load_scenario("waas", MEXICO)

    study = svsim.site(scenario, tmp_path / "out", add=1, candidates=table, plots=False)

    before = coverage_of(scenario.with_settings({"time.step_s": 300}))
    after = coverage_of(svsim.load_scenario(tmp_path / "out/scenario.toml", {"time.step_s": 300}))
    assert study.pick_coverage_checked.item() == pytest.approx(after)
    assert study.pick_coverage.item() > after + 0.01
    assert any(f"On 288 they cover {after:.1%}" in remark.message for remark in remarks_of(study))
    svsim.plot(tmp_path / "out/site.nc", tmp_path / "again")
    for folder in ("out", "again"):
        report = (tmp_path / folder / "report.html").read_text(encoding="utf-8")
        assert f"covers {after:.1%} of Mexico at 99% availability, for {before:.1%} now" in report

    # The search's gain came of its few epochs.
    assert study.gain.max() > 0.005 > after - before
    assert "Adding Panama gains nothing worth having" in report
    study["pick_availability_gain_checked"][:] = 0.1
    assert "Adding Panama gains under 0.5 points of coverage" in opening(study)


def test_a_mask_that_is_the_limit_is_named_and_can_be_extended(command, table, tmp_path):
    north = "".join(f"{lat},{lon}\n" for lat in range(25, 50, 5) for lon in range(-130, -70, 5))
    files.write(tmp_path, "north.csv", "lat,lon\n" + north)
    words = ["site", "waas", "--add", 1, "--region", "mexico", "--candidates", table, "--no-plots"]
    words += ["--set", "ground.igps=north.csv", "--set", "time.step_s=7200"]

    printed = command(*words, "-o", "narrow").output
    assert "The grid mask is a limit" in " ".join(printed.split())
    assert command(*words, "--extend-mask", "-o", "wide").exit_code == 0

    narrow = coverage_of(tmp_path / "narrow/scenario.toml")
    wide = coverage_of(tmp_path / "wide/scenario.toml")
    assert wide > narrow + 0.3
    report = (tmp_path / "wide/report.html").read_text(encoding="utf-8")
    checked = svsim.load_scenario(tmp_path / "wide/scenario.toml", {"time.step_s": 300})
    assert f"covers {100 * coverage_of(checked):.1f}%" in report


def test_the_regions_airports_are_the_default_candidates():
    scenario = svsim.load_scenario("waas", {"time.duration_s": 300})

    study = svsim.site(scenario, add=1, region="mexico")

    is_mexican = [name.startswith("MM") for name in study.candidate.values]
    assert len(is_mexican) > 40
    assert np.mean(is_mexican) > 0.8
    assert "MMMX" not in study.candidate  # WAAS has a station there.


def test_a_candidate_at_a_station_is_idle_and_only_known_coverages_are_stored(small):
    scenario = small({"time.duration_s": 300, "users.frequency": "l1l5"})

    with pytest.warns(svsim.SvsimWarning, match="left out: MMMX"):
        study = svsim.site(scenario, add=1, candidates=["MMMX", "MMUN"])

    assert [remark.kind for remark in remarks_of(study) if "MMMX" in remark.message] == ["idle"]
    assert list(json.loads(study.coverages)) == ["before", "start"]


@pytest.mark.parametrize(
    ("settings", "asked", "message"),
    [
        ({}, {"add": 0}, "add"),
        ({}, {"add": 2, "candidates": ["MMUN"]}, "too few candidates"),
        ({}, {"add": 1, "level": 99}, "such as 0.99"),
        (CONSTANT_BOUNDS, {"add": 1}, "cannot change constant"),
    ],
)
def test_bad_questions(small, settings, asked, message):
    with pytest.raises(svsim.InputError, match=message):
        svsim.site(small(settings), **asked)
