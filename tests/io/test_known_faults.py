"""Faults that users of other GNSS tools have reported."""

import numpy as np
import pytest

import svsim
from svsim.geometry.frames import unit_vector
from svsim.geometry.gpstime import gps_seconds, label
from svsim.io.ionex import read_tec_maps
from svsim.io.messages.logs import read_message_logs
from svsim.io.orbits.common import OrbitRequest
from tests.support import files, stream
from tests.support.files import read_orbits
from tests.support.readers import read


@pytest.mark.parametrize("make", [files.yuma, files.sem])
@pytest.mark.parametrize(
    ("week", "run", "day"),
    [
        (0, "2019-04-05", "2019-04-07"),
        (1, "2019-04-20", "2019-04-14"),
        (1023, "2019-04-08", "2019-03-31"),
        (0, "1999-08-25", "1999-08-22"),
        (2086, "1990-01-01", "2019-12-29"),
    ],
)
def test_weeks_round_a_rollover(tmp_path, make, week, run, day):
    path = files.write(tmp_path, "almanac", make(week))
    almanac = read_orbits(path, OrbitRequest(gps_seconds(run)))
    assert label(almanac.epochs_s[0]) == f"{day} 17:04:00"
    assert almanac.names == ("G01", "G02")


def test_an_almanac_months_from_the_run_warns_and_health_can_be_overruled(small, tmp_path):
    almanac = files.write(tmp_path, "old.alm", files.yuma(0))
    scenario = small({"space.orbits": almanac, "space.use_unhealthy": True})
    with pytest.warns(svsim.SvsimWarning, match="dates from 2019-04-07"):
        result = svsim.run(scenario)
    assert "G03" in result.sat


@pytest.mark.parametrize("digits", [3, 4])
def test_long_exponents_in_almanacs(tmp_path, digits):
    usual = files.yuma(exponent_digits=2)
    longer = files.yuma(exponent_digits=digits)
    assert read("yuma", tmp_path, longer) == read("yuma", tmp_path, usual)


@pytest.mark.parametrize("digits", [3, 4])
def test_long_exponents_in_navigation_files(tmp_path, digits):
    usual = files.navigation()
    zeros = "0" * (digits - 1)
    longer = usual.replace("E+0", f"D+{zeros}").replace("E-0", f"D-{zeros}")
    longer = longer.replace("00 00 0.000000000000D", "00 00 0.0000000000D")
    assert read("navigation", tmp_path, longer) == read("navigation", tmp_path, usual)


def read_maps(folder, **options):
    path = files.write(folder, "maps", files.ionex(**options))
    return read_tec_maps([path])


def test_ionex_values_that_touch_and_reach_into_the_labels(tmp_path):
    maps = read_maps(tmp_path, value=lambda hour, lat, lon: 12000 + lat + lon, exponent=-2)
    lat_deg = np.arange(-75, 76, 30)[:, None]
    lon_deg = np.arange(-180, 181, 18)
    np.testing.assert_allclose(maps.tec_tecu[1], (12000 + lat_deg + lon_deg) / 100)


def test_ionex_epochs_with_second_60_and_hour_24_and_no_end_marker(tmp_path):
    maps = read_maps(tmp_path, stamps=("1 0 0", "11 59 60", "24 0 0"), end=False)
    assert [label(time_s) for time_s in maps.time_s] == [
        "2020-01-01 01:00:00",
        "2020-01-01 12:00:00",
        "2020-01-02 00:00:00",
    ]


def test_ionex_fill_values_are_never_read_as_delays(tmp_path):
    maps = read_maps(tmp_path, value=lambda hour, lat, lon: 9999 if lat in (-75, 15) else 100)
    start_s = gps_seconds("2020-01-01")
    delay_m = maps.delay_m(start_s, unit_vector([50.0, 90.0, -70], 0.0))
    assert delay_m == pytest.approx([1.62372] * 3)
    with pytest.raises(svsim.InputError, match="no value near latitude 20"):
        maps.delay_m(start_s, unit_vector([20.0], 0.0))


def with_a_digit_changed(line):
    characters = list(line)
    characters[-20] = "1" if characters[-20] == "0" else "0"
    return "".join(characters)


def test_logs_with_duplicates_disorder_bad_frames_an_empty_file_and_two_geos(tmp_path):
    frames = stream.steady(100)
    lines = stream.ems(frames).splitlines()
    backwards = "\n".join(reversed(lines[41:]))
    damaged = "\n".join([*lines[:5], with_a_digit_changed(lines[5]), "131 20 01", *lines[6:50]])
    parts = [backwards, "", damaged, stream.ems(frames, prn=133)]
    paths = [files.write(tmp_path, f"{number}.ems", part) for number, part in enumerate(parts)]
    message = r"PRN 131, 133\. Choose one with broadcast\.geo_prn"
    with pytest.raises(svsim.InputError, match=message):
        read_message_logs(paths)

    log = read_message_logs(paths, 131)
    seconds = log.time_s - log.time_s[0]
    assert seconds.tolist() == [second for second in range(100) if second != 5]
    assert log.duplicates == 9
    assert log.rejected == {"failed the CRC": 1, "unreadable in 2.ems, from line 7": 1}


def test_a_glonass_record_with_a_row_of_another_is_skipped(tmp_path):
    def record(name, z_km, z_km_s):
        rows = [[25500, 0, 0, 0], [0, 0.9, 0, 1], [z_km, z_km_s, 0, 0]]
        return files.navigation_record(name, "00 15 00", rows)

    records = [record("R01", 0, 3.5), record("R02", 12000, -3), record("R03", 0, -3.5)]
    path = files.write(tmp_path, "glonass.rnx", files.navigation_of(records, system="G"))
    with pytest.warns(svsim.SvsimWarning, match="R02's position is no orbit"):
        orbits = svsim.load_orbits(path, "2020-01-01T00:15")
    assert orbits.names == ("R01", "R03")
