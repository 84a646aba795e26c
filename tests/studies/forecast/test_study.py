import shutil
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import svsim
from svsim.inputs.days import utc_day
from svsim.io.downloads import almanac_path
from svsim.studies.forecast.report import conclusion
from svsim.studies.forecast.stored import window_table
from tests.support import files

pytestmark = pytest.mark.filterwarnings("ignore:No notices were given")
DAY = "2020-01-01"
COARSE = {"time.step_s": 1200}
CONSTANT = {"iono.estimator": "constant", "udre.model": "constant"}


def silent_geos(*spans):
    """Between these times of the UTC day, no user has any service."""
    outages = [
        {"geo": prn, "start": f"{DAY}T{start}Z", "end": f"{DAY}T{end}Z"}
        for prn in (131, 133, 135)
        for start, end in spans
    ]
    return svsim.load_scenario("waas", CONSTANT | {"outages": outages})


def spans_in(forecast, service="LPV"):
    windows = window_table(forecast).query("service == @service")
    return list(zip(windows.start_utc.str[11:19], windows.end_utc.str[11:19], strict=True))


def assert_windows_are_those_of_explain(forecast, places):
    windows = window_table(forecast)
    first = pd.Timestamp(forecast.attrs["forecast_day"], tz="UTC")
    for place in places:
        for service in ("LPV", "LPV200"):
            explained = svsim.explain(forecast, place, service=service)
            listed = windows.query("place == @place and service == @service")
            starts = (pd.to_datetime(listed.start_utc, utc=True) - first).dt.total_seconds()
            assert starts.tolist() == explained.outage_start.values.tolist()
            assert listed.duration_s.tolist() == explained.outage_duration.values.tolist()
            assert listed.cause.tolist() == explained.outage_cause.values.tolist()


def test_windows_are_in_utc_with_names_and_causes(command, tmp_path):
    svsim.forecast(silent_geos(("10:00", "10:07")), tmp_path, day=DAY, at="kden, KSFO")

    windows = pd.read_csv(tmp_path / "windows.csv")
    assert list(windows)[:5] == ["place", "service", "start_utc", "end_utc", "cause"]
    assert windows.place.tolist() == ["KDEN", "KDEN", "KSFO", "KSFO"]
    assert set(windows.service) == {"LPV", "LPV200"}
    assert set(windows.start_utc) == {"2020-01-01T10:00:00Z"}
    assert set(windows.end_utc) == {"2020-01-01T10:07:00Z"}
    assert set(windows.cause) == {"no GEO"}
    assert windows.name[0].startswith("Denver International")
    assert command("plot", tmp_path, "-o", "again").exit_code == 0
    for folder in (tmp_path, tmp_path / "again"):
        report = (folder / "report.html").read_text(encoding="utf-8")
        assert "2 of 2 places are predicted to lose LPV200" in report
        assert "assumes a quiet ionosphere" in report
        assert "no NOTAM" in report


def test_windows_are_merged_and_then_the_short_ones_dropped():
    scenario = silent_geos(("10:00", "10:02"), ("10:05", "10:07"), ("12:00", "12:03"))
    found = svsim.forecast(scenario, day=DAY, at="KDEN", merge_gap_s=180, shortest_s=240)
    assert spans_in(found) == [("10:00:00", "10:07:00")]


def test_a_day_without_outages_says_so(command):
    quick = ("--set", "time.step_s=3600", "--no-plots")
    done = command("forecast", "waas", "--day", DAY, "--at", "KDEN", "KORD", *quick, "-o", "out")
    assert "No outage is predicted on 2020-01-01 at 2 places" in done.output
    assert "No notices were given" in done.output
    assert pd.read_csv("out/windows.csv").empty
    assert command("explain", "out", "--at", "KDEN", "--no-plots").exit_code == 0


def test_a_region_stands_for_its_airports_and_the_worst_come_first(tmp_path):
    scenario = svsim.load_scenario("waas", COARSE)
    found = svsim.forecast(scenario, tmp_path, day=DAY, at=["mexico", "MMMX"], plots=False)

    assert {"MMMX", "MMAA", "MMTJ"} <= set(found.place.values)
    assert "KSAN" not in found.place
    assert_windows_are_those_of_explain(found, ["MMAA", "MMMD"])
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    table = report[report.index("worst first") :]
    lost = 1 - found.availability.sel(service="LPV200").to_series()
    affected = lost[lost > 0].sort_values()
    assert table.index(affected.index[-1]) < table.index(affected.index[0])


def test_a_probability_is_the_share_of_separate_runs_that_have_the_outage():
    scenario = svsim.load_scenario("kass", {"time.step_s": 1800, "users.mask_deg": 20})
    found = svsim.forecast(scenario, day=DAY, at=["RKSI", "RKPC"], seeds=6, least_probability=0.1)

    same_day = {"users.places": ["RKSI", "RKPC"], "time.start": f"{DAY}T00:00Z"}
    runs = [svsim.run(scenario.with_settings(same_day | {"truth.seed": n})) for n in range(6)]
    lost = np.array([~((run.vpl <= 35) & (run.hpl <= 40)).values for run in runs])
    np.testing.assert_allclose(
        found.outage_probability.sel(service="LPV200"), lost.mean(axis=0), atol=1e-6
    )
    windows = window_table(found).query("service == 'LPV200'")
    assert len(windows) > 2
    for window in windows.itertuples():
        first = (pd.Timestamp(window.start_utc) - pd.Timestamp(DAY, tz="UTC")).seconds // 1800
        epochs = slice(first, first + int(window.duration_s // 1800))
        place = ["RKSI", "RKPC"].index(window.place)
        assert window.probability == pytest.approx(lost[:, epochs, place].any(axis=1).mean())
        assert window.cause != "no outage"


def test_another_day_needs_an_almanac_and_finds_a_fetched_one(tmp_path, monkeypatch):
    monkeypatch.setenv("SVSIM_CACHE", str(tmp_path / "cache"))
    scenario = svsim.load_scenario("waas", CONSTANT | COARSE)
    with pytest.raises(svsim.InputError, match="svsim fetch almanac notices --day 2021-06-08"):
        svsim.forecast(scenario, day="2021-06-08", at="KDEN")

    cached = almanac_path(date(2021, 6, 6))
    cached.parent.mkdir(parents=True)
    almanac = files.yuma(2161 % 1024, sats=[(prn, 0) for prn in range(1, 29)])
    shutil.move(files.write(tmp_path, "week.alm", almanac), cached)
    found = svsim.forecast(scenario, day="2021-06-08", at="KDEN")
    assert sum(sat.startswith("G") for sat in found.sat.values) == 28


def test_the_rest_of_an_unquoted_glob_is_not_taken_for_places(command):
    done = command("forecast", "waas", "--at", "KSFO", "KDEN", "--notices", "n/1.nnu", "n/2.nnu")
    assert "n/2.nnu belongs to no option. Put a glob in quotes" in done.output


def test_a_step_must_divide_the_day():
    with pytest.raises(svsim.InputError, match="do not end at midnight"):
        svsim.forecast(svsim.load_scenario("waas", {"time.step_s": 420}), day=DAY, at="KDEN")


def test_a_table_that_may_be_an_outline_is_said_to_be_taken_as_places(tmp_path):
    table = files.write(tmp_path, "box.csv", "lat,lon\n35,-125\n35,-118\n40,-118\n40,-125\n")
    with pytest.warns(svsim.SvsimWarning, match="4 rows are taken as places"):
        svsim.forecast(svsim.load_scenario("waas", CONSTANT | COARSE), day=DAY, at=table)


def test_one_draw_is_called_one():
    found = svsim.forecast(svsim.load_scenario("kass", COARSE), day=DAY, at="RJAA", seeds=1)
    assert "1 of 1 place may lose" in conclusion(found)
    assert "one random draw" in conclusion(found)


def test_non_precision_windows_show_the_hpl(tmp_path):
    scenario = silent_geos(("10:00", "11:00")).with_settings(COARSE | {"users.mode": "npa"})
    svsim.forecast(scenario, tmp_path, day=DAY, at="KDEN", plots=False)
    assert "Worst HPL (m)" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_days():
    before = datetime.now(UTC).date()
    assert utc_day("Tomorrow") - timedelta(days=1) in (before, datetime.now(UTC).date())
    assert utc_day(datetime.fromisoformat("2026-12-02T20:00-08:00")) == date(2026, 12, 3)
    with pytest.raises(svsim.InputError, match="is no date"):
        utc_day("3/12/2026")


@pytest.mark.examples
def test_a_real_notice_takes_g06_out_at_16_utc(shared, tmp_path):
    folder = shared / "notices"
    places = ["PABR", "MMMD", "CYQX", "KSAN", "MMTX", "PASN"]
    found = svsim.forecast(
        "waas",
        tmp_path,
        day="2026-12-03",
        at=places,
        orbits=folder / "almanac-week398.al3",
        notices=str(folder / "navcen/*.nnu"),
    )

    is_out = found.sat_position.sel(sat="G06").isnull().any("xyz")
    assert found.time[is_out].values[0] == np.datetime64("2026-12-03T16:00:18")
    assert_windows_are_those_of_explain(found, places)
    blamed = window_table(found).query("cause == 'satellite outage'")
    assert set(blamed.satellites_out) == {"G06"}
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "almanac-week398.al3, of 2026-11-2" in report
    assert "They take out G06" in report
