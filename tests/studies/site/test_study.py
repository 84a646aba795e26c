import numpy as np
import pytest

import svsim
from tests.support import files

SITES = [
    ("Panama", 9.0, -79.5),
    ("Omaha", 41.3, -96.0),
    ("Colima", 19.2, -103.7),
    ("Clipperton", 10.3, -109.2),
]
MEXICO = {
    "users.region": "mexico",
    "users.coverage_regions": [],
    "users.step_deg": 2,
    "time.duration_s": 86400,
    "time.step_s": 7200,
}
COVERED = {"region": "mexico", "service": "LPV200", "level": 0.99}


@pytest.fixture
def table(tmp_path):
    return files.write(
        tmp_path,
        "sites.csv",
        "name,lat,lon\n" + "".join(f"{n},{lat},{lon}\n" for n, lat, lon in SITES),
    )


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"ground.igps": "auto"},
        {"users.frequency": "l1l5"},
        {"iono.bound": "tight", "time.step_s": 30000},
    ],
)
def test_gains_are_those_of_whole_runs(table, tmp_path, settings):
    scenario = svsim.load_scenario("waas", MEXICO | settings)
    study = svsim.site(scenario, tmp_path / "out", add=2, candidates=table, plots=False)
    added = [[{"name": name, "lat_deg": lat, "lon_deg": lon}] for name, lat, lon in SITES]
    base, *whole = (
        svsim.run(scenario.with_settings({"ground.add_stations": own})).coverage.sel(COVERED).item()
        for own in [[], *added]
    )
    np.testing.assert_allclose(study.gain[0], np.subtract(whole, base), atol=1e-12)
    assert study.pick_coverage[0] == pytest.approx(max(whole)) and (settings or max(whole) > base)
    assert study.pick_coverage[1] == pytest.approx(
        svsim.run(tmp_path / "out/scenario.toml").coverage.sel(COVERED).item()
    )


def test_a_mask_that_is_the_limit_is_named_and_can_be_extended(command, table, tmp_path):
    north = "".join(f"{lat},{lon}\n" for lat in range(25, 50, 5) for lon in range(-130, -70, 5))
    files.write(tmp_path, "north.csv", "lat,lon\n" + north)
    words = ["site", "waas", "--add", 1, "--region", "mexico", "--candidates", table, "--no-plots"]
    words += ["--set", "ground.igps=north.csv", "--set", "time.step_s=7200"]
    assert "The grid mask is a limit" in " ".join(command(*words, "-o", "narrow").output.split())
    assert command(*words, "--extend-mask", "-o", "wide").exit_code == 0
    narrow, wide = (
        svsim.run(tmp_path / name / "scenario.toml").coverage.sel(COVERED).item()
        for name in ("narrow", "wide")
    )
    assert wide > narrow + 0.3 and f"covers {100 * wide:.1f}%" in (
        tmp_path / "wide/report.html"
    ).read_text(encoding="utf-8")


def test_the_regions_airports_are_the_default_candidates():
    study = svsim.site(
        svsim.load_scenario("waas", {"time.duration_s": 300}), add=1, region="mexico"
    )
    assert (
        study.sizes["candidate"] > 40
        and np.mean([name.startswith("MM") for name in study.candidate.values]) > 0.8
    )
    assert "MMMX" not in study.candidate  # WAAS has a station there.


@pytest.mark.parametrize(
    ("settings", "asked", "message"),
    [
        ({}, {"add": 0}, "add"),
        ({}, {"add": 2, "candidates": ["MMUN"]}, "too few candidates"),
        ({}, {"add": 1, "level": 99}, "such as 0.99"),
        (
            {"udre.model": "constant", "iono.estimator": "constant"},
            {"add": 1},
            "cannot change constant",
        ),
    ],
)
def test_bad_questions(small, settings, asked, message):
    with pytest.raises(svsim.InputError, match=message):
        svsim.site(small(settings), **asked)
