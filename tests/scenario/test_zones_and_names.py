"""Times with a zone, and the ways of naming a satellite."""

import re
from datetime import UTC, datetime

import pandas as pd
import pytest
import xarray as xr

import svsim
from svsim import stages
from svsim.geometry.gpstime import gps_seconds
from svsim.studies.explain.place_and_time import find_epoch
from tests.support import files
from tests.support.readers import read


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("2020-01-01T12:00", "2020-01-01T12:00:00"),
        ("2020-01-01T12:00Z", "2020-01-01T12:00:18"),
        ("1 Jan 2020 12:00 utc", "2020-01-01T12:00:18"),
        ("2020-01-01 02:00+05:30", "2019-12-31T20:30:18"),
        ("2020-01-01 12:00:00 -0700", "2020-01-01T19:00:18"),
        ("2011-03-11T05:46Z", "2011-03-11T05:46:15"),
        ("2017-01-01T08:59:59+09:00", "2017-01-01T00:00:16"),
        ("2016-12-31T23:59:60Z", "2017-01-01T00:00:17"),
        ("2017-01-01T00:00:00Z", "2017-01-01T00:00:18"),
        (datetime(2020, 1, 1, tzinfo=UTC), "2020-01-01T00:00:18"),
        (pd.Timestamp("2020-07-01 12:00", tz="Europe/Paris"), "2020-07-01T10:00:18"),
    ],
)
def test_a_zone_is_converted_once(small, given, expected):
    scenario = small({"time.start": given, "outages": [{"satellite": "G05", "end": given}]})
    again = scenario.with_settings({"time.step_s": 60})
    assert again.time.start == again.outages[0].end == datetime.fromisoformat(expected)


def test_toml_takes_zones_and_integers(tmp_path):
    text = 'extends = "waas"\n[[outages]]\nsatellite = 5\nstart = 2020-01-01T01:00:00+01:00'
    (outage,) = svsim.load_scenario(files.write(tmp_path, "a.toml", text)).outages
    assert (outage.satellite, outage.start) == ("G05", datetime(2020, 1, 1, 0, 0, 18))


@pytest.mark.parametrize("name", [29, "29", "PRN29", "prn 29", "G29", "g29"])
def test_names_of_a_satellite(small, name):
    assert small({"outages": [{"satellite": name}]}).outages[0].satellite == "G29"


@pytest.mark.parametrize("name", [131, "131", "PRN 131", "S31"])
def test_names_of_a_geo(small, name):
    by_prn, by_name = small({"outages": [{"geo": name}, {"satellite": name}]}).outages
    assert (by_prn.geo, by_name.satellite) == (131, "S31")


ZONED = pd.DatetimeIndex(["2020-01-01 21:30"], tz="Asia/Tokyo")


@pytest.mark.parametrize(
    "time",
    ["12:30Z", "02:30-10:00", "01:30+13:00", ZONED[0], xr.DataArray(ZONED)],
    ids=lambda time: type(time).__name__,
)
def test_the_time_to_explain(time):
    if isinstance(time, xr.DataArray) and time.dtype.kind != "M":
        pytest.skip("this xarray holds no times with a zone")
    time_s = gps_seconds("2020-01-01T12:30") + pd.RangeIndex(60).to_numpy()
    assert find_epoch(time_s, 1, time) == 18


def test_a_stage_may_come_back_in_utc(small):
    scenario = small({"time.duration_s": 600})
    udres = stages.udres(scenario)
    utc = (udres.indexes["time"] - pd.Timedelta(seconds=18)).tz_localize("UTC")
    in_utc = udres.assign_coords(time=utc)
    if in_utc.time.dtype.kind != "M":
        pytest.skip("this xarray holds no times with a zone")
    xr.testing.assert_equal(stages.levels(scenario, udres=in_utc).vpl, svsim.run(scenario).vpl)


def test_an_element_set_with_a_zone_is_not_converted_twice(tmp_path):
    zoned = re.sub(r"(?m)^(EPOCH.*)$", r"\1+00:00", files.omm("kvn"))
    with pytest.raises(svsim.InputError, match="EPOCH carries a time zone"):
        read("omm-kvn", tmp_path, zoned)


def test_a_cell_of_a_table_may_have_a_zone(tmp_path):
    header, first_row, *_ = files.MEASUREMENTS.splitlines()
    _, _, rest = first_row.partition(",")
    in_utc = read("measurements", tmp_path, f"{header}\n2020-01-15T00:00:00Z,{rest}")
    assert in_utc == read("measurements", tmp_path, f"{header}\n2020-01-15T00:00:18,{rest}")
