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
    almanac = read_orbits(
        files.write(tmp_path, "almanac", make(week)), OrbitRequest(gps_seconds(run))
    )
    assert (label(almanac.epochs_s[0]), almanac.names) == (f"{day} 17:04:00", ("G01", "G02"))


def test_an_almanac_months_from_the_run_warns_and_health_can_be_overruled(small, tmp_path):
    with pytest.warns(svsim.SvsimWarning, match="dates from 2019-04-07"):
        result = svsim.run(
            small(
                {
                    "space.orbits": files.write(tmp_path, "old.alm", files.yuma(0)),
                    "space.use_unhealthy": True,
                }
            )
        )
    assert "G03" in result.sat


@pytest.mark.parametrize("digits", [3, 4])
def test_long_exponents(tmp_path, digits):
    assert read("yuma", tmp_path, files.yuma(exponent_digits=digits)) == read(
        "yuma", tmp_path, files.yuma(exponent_digits=2)
    )
    longer = (
        files.navigation()
        .replace("E+0", "D+" + "0" * (digits - 1))
        .replace("E-0", "D-" + "0" * (digits - 1))
    )
    assert read(
        "navigation", tmp_path, longer.replace("00 00 0.000000000000D", "00 00 0.0000000000D")
    ) == read("navigation", tmp_path, files.navigation())


def maps(tmp_path, *arguments, **options):
    return read_tec_maps([files.write(tmp_path, "maps", files.ionex(*arguments, **options))])


def test_ionex_values_that_touch_and_reach_into_the_labels(tmp_path):
    found = maps(tmp_path, lambda hour, lat, lon: 12000 + lat + lon, exponent=-2)
    np.testing.assert_allclose(
        found.tec_tecu[1],
        (12000 + np.add.outer(np.arange(-75, 76, 30), np.arange(-180, 181, 18))) / 100,
    )


def test_ionex_epochs_with_second_60_and_hour_24_and_no_end_marker(tmp_path):
    found = maps(tmp_path, stamps=("1 0 0", "11 59 60", "24 0 0"), end=False)
    assert [label(time_s)[8:16] for time_s in found.time_s] == ["01 01:00", "01 12:00", "02 00:00"]


def test_ionex_fill_values_are_never_read_as_delays(tmp_path):
    found, start_s = (
        maps(tmp_path, lambda hour, lat, lon: 9999 if lat in (-75, 15) else 100),
        gps_seconds("2020-01-01"),
    )
    assert found.delay_m(start_s, unit_vector([50.0, 90.0, -70], 0.0)) == pytest.approx(
        [1.62372] * 3
    )
    with pytest.raises(svsim.InputError, match="no value near latitude 20"):
        found.delay_m(start_s, unit_vector([20.0], 0.0))


def test_logs_with_duplicates_disorder_bad_frames_an_empty_file_and_two_geos(tmp_path):
    frames = stream.steady(100)
    lines = stream.ems(frames).splitlines()
    flipped = lines[5][:-20] + ("0" if lines[5][-20] != "0" else "1") + lines[5][-19:]
    parts = [
        "\n".join(lines[:40:-1]),
        "",
        "\n".join([*lines[:5], flipped, "131 20 01", *lines[6:50]]),
        stream.ems(frames, 133),
    ]
    paths = [files.write(tmp_path, f"{number}.ems", part) for number, part in enumerate(parts)]
    with pytest.raises(
        svsim.InputError, match=r"PRN 131, 133\. Choose one with broadcast\.geo_prn"
    ):
        read_message_logs(paths)
    log = read_message_logs(paths, 131)
    assert (log.time_s - log.time_s[0]).tolist() == [second for second in range(100) if second != 5]
    assert (log.duplicates, log.rejected) == (
        9,
        {"failed the CRC": 1, "unreadable in 2.ems, from line 7": 1},
    )


def test_a_glonass_record_with_a_row_of_another_is_skipped(tmp_path):
    def record(name, z_km, z_km_s):
        rows = [[25500, 0, 0, 0], [0, 0.9, 0, 1], [z_km, z_km_s, 0, 0]]
        lines = ["    " + "".join(f"{value:19.12E}" for value in row) for row in rows]
        return "\n".join([f"{name} 2020 01 01 00 15 00" + f"{0:19.12E}" * 3, *lines, ""])

    text = (
        files.navigation(hours=())
        + record("R01", 0, 3.5)
        + record("R02", 12000, -3)
        + record("R03", 0, -3.5)
    )
    with pytest.warns(svsim.SvsimWarning, match="R02's position is no orbit"):
        orbits = svsim.load_orbits(files.write(tmp_path, "glonass.rnx", text), "2020-01-01T00:15")
    assert orbits.names == ("R01", "R03")
