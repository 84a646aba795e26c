"""What notices do to a run."""

import shutil

import numpy as np
import pytest
import xarray as xr

import svsim
from svsim.geometry.gpstime import gps_seconds
from svsim.inputs.observations import observe
from svsim.inputs.prepare import prepare
from svsim.io.notice_attributes import NoticeAttributes
from svsim.remarks import remarks
from tests.support import files
from tests.support.notices import ADVISORY, NANUS, general, nagu, nanu

FORECAST = nanu(2019101, "FCSTDV", "2020-01-01 00:20", "2020-01-01 00:40")
LISTED = {"satellite": "G07", "start": "2020-01-01T00:20:18", "end": "2020-01-01T00:40:18"}


@pytest.fixture
def noticed(small, tmp_path):
    def scenario(content, settings=None, name="waas"):
        path = files.write(tmp_path, "notices.nnu", content)
        return small({"space.notices": path, **(settings or {})}, name)

    return scenario


def prepared(scenario):
    with remarks(pass_on=False) as heard:
        plan = prepare(scenario)
    return plan, " ".join(remark.message for remark in heard)


def recorded(plan):
    return NoticeAttributes.of(xr.Dataset(attrs=plan.attributes))


def test_a_notice_equals_its_outage_in_gps_time(small, noticed):
    by_notice = svsim.run(noticed(FORECAST))
    is_out = by_notice.sat_position.sel(sat="G07").isnull().all("xyz")
    assert np.flatnonzero(is_out).tolist() == [5, 6, 7, 8]  # 00:20:00 is still before it.
    xr.testing.assert_equal(by_notice, svsim.run(small({"outages": [LISTED]})))


def test_failures_start_from_the_noticed_outages(small, noticed):
    settings = {"time.step_s": 1800, "failures.stations": False}
    prns = range(1, 11)
    content = "".join(nanu(2019200 + prn, "UNUSUFN", "2019-12-31", prn=prn) for prn in prns)
    by_notice = svsim.failures(noticed(content, settings))
    outages = [{"satellite": prn} for prn in prns if prn != 4]
    listed = svsim.failures(small(settings | {"outages": outages}))
    xr.testing.assert_equal(by_notice.availability, listed.availability)
    assert by_notice.nominal_availability.mean() < svsim.run(small(settings)).availability.mean()


def test_studies_of_measurements_lose_the_satellite_too(noticed):
    network = observe(noticed(FORECAST, name="waas-quiet")).network
    assert network.sat_outages == (
        ("G07", gps_seconds(LISTED["start"]), gps_seconds(LISTED["end"])),
    )


def test_the_flag_the_report_and_a_moved_result_without_its_notices(command, tmp_path):
    (tmp_path / "job").mkdir()
    most_of_gps = [
        nanu(2019200 + prn, "UNUSUFN", "2019-12-31 00:00", prn=prn) for prn in range(1, 25)
    ]
    files.write(tmp_path, "job/a.nnu", NANUS + "".join(most_of_gps))
    files.write(tmp_path, "job/b.nnu", ADVISORY)
    settings = ["--set", "time.duration_s=3600", "--set", "users.places=[KDEN]", "--no-plots"]
    ran = command("run", "waas", "--notices", "job/*.nnu", "-o", "job/out", *settings)
    assert ran.exit_code == 0
    report = (tmp_path / "job/out/report.html").read_text()
    for words in ("NANU 2019101", "2020-01-01 00:40", "it is a day later", "operational advisory"):
        assert words in report

    moved = shutil.move(tmp_path / "job", tmp_path / "moved")
    again = svsim.load_scenario(moved / "out/result.nc")
    assert len(prepared(again)[0].system.sat_outages) == 24  # gps-2020 lacks G04 and G18.
    for path in moved.glob("*.nnu"):
        path.unlink()
    explained = svsim.explain(moved / "out/result.nc", at="KDEN", time="00:30Z")
    assert explained.attrs["cause"] == "satellite outage"
    assert explained.attrs["epoch"] == "2020-01-01 00:30:00"
    in_force = NoticeAttributes.of(explained).in_force_at
    assert 2019101 in [notice.number for notice in in_force(gps_seconds("2020-01-01T00:40:17"))]
    assert 2019101 not in [notice.number for notice in in_force(gps_seconds(LISTED["end"]))]


def test_the_record_holds_what_touches_the_run(noticed):
    plan, said = prepared(
        noticed(
            FORECAST
            + nanu(2019102, "FCSTCANC", "2020-01-01 00:20", None, 2019101)
            + nanu(2019103, "UNUSUFN", "2019-12-01 00:00", prn=8)
            + nanu(2019104, "UNUSABLE", "2019-12-01 00:00", "2019-12-02 00:00", 2019103, prn=8)
            + nanu(2019105, "UNUSUFN", "2020-01-01 00:10", prn=9, issued="311200Z DEC 2019")
            + nagu(2019001, "PLN_MANV", "2020-01-01 00:00")
        )
    )
    record = recorded(plan)
    found = [(each.number, each.satellite, each.status, each.end_utc) for each in record.notices]
    assert found == [
        (2019101, "G07", "cancelled", "2020-01-01T00:40:00Z"),
        (2019105, "G09", "stands", None),
    ]
    assert (record.notices_read, record.newest_notice_utc) == (6, "2019-12-31T12:00:00Z")
    assert "E12 (NAGU 2019001) were passed over" in said


# The almanac's reference time is 2019-12-29 17:04, and it calls G03 unhealthy.
def about_g03(number, kind, start, end=None, refers_to="N/A"):
    return nanu(number, kind, start, end, refers_to, prn=3)


BACK = "2020-01-01 00:30"


@pytest.mark.parametrize(
    ("content", "first_epoch"),
    [
        (about_g03(2019101, "UNUSABLE", "2019-12-20", BACK), 7),
        (about_g03(2019101, "FCSTMX", "2019-12-20", BACK), 7),
        (about_g03(2019101, "USABINIT", BACK), 7),
        (about_g03(2019101, "FCSTSUMM", "2019-12-30", "2019-12-31"), 0),
        (about_g03(2019101, "UNUSABLE", "2019-12-20", "2019-12-28"), 0),
        (about_g03(2019101, "UNUSABLE", "2019-12-20", "2019-12-25"), None),
        (about_g03(2019101, "UNUSABLE", "2019-12-20", "2020-01-02"), None),
        (about_g03(2019101, "FCSTDV", "2019-12-30", "2019-12-31"), None),
        (about_g03(2019101, "UNUSUFN", "2019-12-20"), None),
        (
            about_g03(2019101, "FCSTMX", "2019-12-20", BACK)
            + about_g03(2019102, "FCSTEXTD", "2019-12-20", None, 2019101),
            None,
        ),
        (about_g03(2019101, "DECOM", "2019-12-27") + about_g03(2019102, "USABINIT", BACK), None),
    ],
)
def test_which_notices_return_an_unhealthy_satellite(noticed, tmp_path, content, first_epoch):
    almanac = files.write(tmp_path, "a.alm", files.yuma())
    plan, _ = prepared(noticed(content, {"space.orbits": almanac}))
    names = plan.system.fleet.names
    if first_epoch is None:
        assert "G03" not in names
        return
    position_m = plan.system.position_m(plan.epochs.time_s())[:, names.index("G03"), 0]
    assert np.flatnonzero(np.isfinite(position_m)).tolist() == list(range(first_epoch, 12))
    assert recorded(plan).notices[0].status == "returns"


OPEN = nanu(2019101, "UNUSUFN", "2019-12-01", prn=1)
WRONG_YEAR = nanu(2019101, "FCSTDV", "2019-01-01 00:20", "2019-01-01 00:40", prn=1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (OPEN, "a later almanac calls it healthy"),
        (
            nanu(2019101, "UNUSUFN", "2019-12-30", prn=1)
            + nanu(2019109, "FCSTDV", "2020-01-05", "2020-01-06", prn=1),
            "NANU 2019109 is about a later outage",
        ),
        (
            nanu(2019101, "FCSTDV", "2020-01-01", "2020-01-02", prn=1)
            + nanu(2019109, "FCSTSUMM", "2020-01-05", "2020-01-06", 2019105, prn=1),
            "follows up 2019105, which is not among",
        ),
        (WRONG_YEAR, "ended long before its issue"),
        (WRONG_YEAR + general(2019102, "CORRECTION: 2019-101 is of 2020."), "corrected in prose"),
        (nanu(2019101, "UNUNOREF", "2020-01-01 00:21", "2020-01-01 00:24", prn=1), "no epoch"),
        (about_g03(2019101, "UNUSABLE", "2019-12-20", "2019-12-28"), "made before that"),
    ],
)
def test_doubts_are_warned_of(noticed, tmp_path, content, words):
    almanac = files.write(tmp_path, "a.alm", files.yuma())
    plan, _ = prepared(noticed(content, {"space.orbits": almanac}))
    assert any(words in remark.message for remark in plan.remarks if remark.is_warning)


def test_an_advisory_alone_is_refused(noticed):
    with pytest.raises(svsim.InputError, match="only operational advisories"):
        prepare(noticed(ADVISORY))


def test_real_notices_take_g06_out(shared, small):
    folder = shared / "notices"
    settings = {
        "time.start": "2026-12-03T15:30Z",
        "space.orbits": folder / "almanac-week398.al3",
        "space.notices": str(folder / "*" / "*.nnu"),
    }
    plan = prepare(small(settings))
    is_out = np.isnan(plan.system.position_m(plan.epochs.time_s())[..., 0])
    assert np.argwhere(is_out).tolist() == [[epoch, 5] for epoch in range(6, 12)]
    assert not [remark for remark in plan.remarks if remark.is_warning]
