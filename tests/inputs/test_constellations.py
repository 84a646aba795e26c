"""Which satellites count, and what is said of them."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from sgp4.io import fix_checksum

import svsim
from svsim.geometry.gpstime import gps_seconds
from svsim.io.orbits.common import OrbitRequest
from svsim.remarks import remarks
from tests.support import files
from tests.support.files import read_orbits
from tests.support.readers import NOW_S, plain, read

GPS = files.whole_gps()
AT_S = np.array([gps_seconds("2020-01-01T00:10")])


def galileo_record(sat):
    record = files.ephemeris(f"E{sat + 1:02d}", 1, sat=sat)
    return record.replace(" 01 00 00", " 00 00 00").replace("2.628", "2.592")


OTHERS = [galileo_record(sat) for sat in range(20)]


def write_each(folder, contents):
    return [files.write(folder, f"{number}.txt", text) for number, text in enumerate(contents)]


@pytest.fixture
def run(small, tmp_path):
    def with_files(*contents, name="waas", settings=None):
        defaults = {
            "space.orbits": write_each(tmp_path, contents),
            "users.places": ["KDEN"],
            "time.step_s": 600,
        }
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = svsim.run(small(defaults | (settings or {}), name))
        return result.assign_attrs(warned=" ".join(str(warning.message) for warning in caught))

    return with_files


def tle(title, number, anomaly_deg=93.1663):
    text = files.TLE.replace("28129", f"{number:05d}")
    text = text.replace(" 93.1663", f"{anomaly_deg:8.4f}")
    text = text.replace("06175", "20001")
    _, *elements = text.splitlines()
    return "".join(f"{line}\n" for line in [title, *map(fix_checksum, elements)])


def names(tmp_path, content, system=None):
    path = files.write(tmp_path, "orbits", content)
    return read_orbits(path, OrbitRequest(AT_S[0], system)).names


def test_a_service_takes_what_it_corrects_from_a_mixed_file(run):
    clean = run(files.navigation_of(GPS))
    assert not clean.warned
    assert "usable orbit: GPS 30." in clean.notes

    mixed = files.navigation_of(GPS + OTHERS)
    result = run(mixed)
    np.testing.assert_array_equal(result.vpl, clean.vpl)
    assert "left out Galileo" in result.warned
    assert "GPS 30, Galileo 20" in run(mixed, name="waas-dual-frequency").notes
    both = {"space.l1_systems": ["gps", "galileo"]}
    assert "GPS 30, Galileo 20" in run(mixed, settings=both).notes

    alone = run(files.navigation_of(GPS), files.navigation_of(OTHERS))
    assert "E20" in alone.sat
    assert "not known to correct" in alone.warned


def test_a_glob_of_one_file_for_each_system_is_a_mixed_file(run, tmp_path):
    contents = files.navigation_of(GPS), files.navigation_of(OTHERS)
    result = run(*contents, settings={"space.orbits": tmp_path / "*.txt"})
    assert "E01" not in result.sat


def test_element_sets_are_told_by_title_and_catalogue_number(tmp_path):
    sets = (
        tle("0 NAVSTAR 43 (USA 132)", 2)
        + tle("0 NAVSTAR 43 (USA 132)", 2, 94)
        + tle("GPS BIIF-1  (PRN 01)", 3)
    )
    sets += (
        tle("IRNSS-1B", 4)
        + tle("SES-5 (EGNOS/PRN 136)", 5)
        + tle("GSAT0101 (PRN E11)", 6)
        + tle("QZS-2 (QZSS/PRN 194)", 7)
    )
    assert names(tmp_path, sets, "G") == ("G01", "G02")
    assert names(tmp_path, sets) == ("G01", "G02", "E11", "J02")
    assert names(tmp_path, tle("", 8) + tle("", 9), "E") == ("E01", "E02")


def test_qzss_in_a_joined_almanac(tmp_path):
    joined = files.yuma() + files.yuma(sats=[(193, 0), (199, 0)])
    assert names(tmp_path, joined) == ("G01", "G02", "J01", "J07")
    assert names(tmp_path, joined, "G") == ("G01", "G02")
    assert names(tmp_path, joined, "J") == ("J01", "J07")
    assert names(tmp_path, files.yuma(sats=[(174, 0), (193, 0)])) == ("C01", "C20")


def test_different_almanacs_with_the_same_names_are_refused(run):
    with pytest.raises(svsim.InputError, match="different orbits for G01, G02"):
        run(files.yuma(), files.yuma().replace("Mean Anom(rad): -", "Mean Anom(rad): "))


def test_each_sp3_satellite_is_interpolated_on_its_own_epochs(tmp_path):
    lines = files.sp3(epochs=24).splitlines()
    epoch_line = lines.index("*  2020 01 01 02 30  0.00000000")
    lines[epoch_line + 2] = "PG02" + f"{0:14.6f}" * 4
    shifted = files.sp3(epochs=24).replace("PG", "PE").replace("  0.00000000\n", " 30.00000000\n")
    path = files.write(tmp_path, "a.sp3", "\n".join(lines) + shifted)
    orbits = read_orbits(path, OrbitRequest(0))

    time_s = AT_S + np.arange(0, 18000, 450)
    expected_m = files.gps().position_m(time_s)[:, :3]
    np.testing.assert_allclose(orbits.position_m(time_s)[:, :3], expected_m, atol=0.1)
    np.testing.assert_allclose(orbits.position_m(time_s + 30)[:, 3:], expected_m, atol=0.1)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ([files.navigation_of(GPS[:12])], "only 12 usable satellites of GPS"),
        (
            [files.navigation_of([*GPS, files.ephemeris("G01", 1, health=63)])],
            "GPS drops to 29 .* G01",
        ),
        ([files.navigation_of([*GPS, files.ephemeris("G04", sat=7)])], "G04 and G09 coincide"),
        (
            [files.navigation_of([*GPS[:-1], files.ephemeris("G01", 1, sat=29)])],
            "orbit of G01 jumps",
        ),
        ([files.sp3(sats=30)], "know no health"),
        (
            [
                files.navigation_of(GPS),
                files.navigation_of(OTHERS).replace("2020 01 01", "2020 01 08"),
            ],
            "no Galileo orbit for the time",
        ),
    ],
    ids=["few", "drop", "coincide", "jump", "health", "another day"],
)
def test_the_check_after_loading(run, contents, message):
    assert re.search(message, run(*contents).warned)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("hour", [0, 1])
def test_galileo_is_unhealthy_if_either_message_says_so(tmp_path, order, hour):
    records = [
        files.ephemeris("E01", source=517, health=2),
        files.ephemeris("E01", hour, source=258),
    ]
    records = records[::order]
    others = [files.ephemeris("E02", accuracy=-1), files.ephemeris("E03")]
    assert names(tmp_path, files.navigation_of(records + others)) == ("E03",)


def test_the_newer_records_of_rinex_4(tmp_path):
    records = [
        files.ephemeris("G01", message="CNAV", health=1),
        files.ephemeris("G02", message="CNAV", health=4),
        files.ephemeris("C19", message="CNV1"),
        files.ephemeris("C20", message="CNV1", health=1),
    ]
    rinex_4 = files.navigation_of(records, 4)
    rinex_3 = files.navigation_of([GPS[0], files.ephemeris("C19")])
    modern = read_orbits(files.write(tmp_path, "4.rnx", rinex_4), OrbitRequest(0))
    legacy = read_orbits(files.write(tmp_path, "3.rnx", rinex_3), OrbitRequest(0))
    assert modern.names == ("G01", "C19")
    np.testing.assert_array_equal(modern.position_m(AT_S), legacy.position_m(AT_S))
    np.testing.assert_allclose(
        modern.position_m(AT_S)[0, 0],
        files.gps().position_m(AT_S)[0, 0],
        atol=0.01,
    )


def test_odd_layouts_of_navigation_records(tmp_path):
    qzss = GPS[0].replace("G01 2020 01 01 00 00 00", "J 1 20  1  1  0  0  0.0")
    assert names(tmp_path, files.navigation_of([qzss], 2.12)) == ("J01",)
    tilting = GPS[0].replace(
        " 0.000000000000E+00 1.000000000000E+00",
        " 5.000000000000E-10 1.000000000000E+00",
    )
    wide = re.sub(r"(?m)^( .*)", lambda line: re.sub(r"E([-+])", r"E\g<1>0", line[1]), tilting)
    expected = read("navigation", tmp_path, files.navigation_of([tilting]))
    assert read("navigation", tmp_path, files.navigation_of([wide])) == expected


QUICK = settings(
    max_examples=12,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
FORMATS = {
    "navigation": (files.navigation_of, files.whole_gps((0, 2))),
    "yuma": ("".join, [files.yuma(sats=[(prn, 0)]) for prn in range(1, 9)]),
    "tle": ("".join, [tle("NAVSTAR", number, 10.0 * number) for number in range(1, 9)]),
    "sp3": (
        lambda epochs: files.sp3(0).replace("EOF\n", "".join(epochs) + "EOF\n"),
        re.findall(r"\*[^*E]*", files.sp3(epochs=14)),
    ),
}


def as_one_file(parts):
    return ["".join(parts)]


def as_one_archive(parts):
    return [files.zipped(dict(zip("abcd", parts, strict=False)))]


@pytest.mark.parametrize("kind", FORMATS)
@QUICK
@given(data=st.data())
def test_order_splitting_joining_and_repeating_change_nothing(tmp_path, kind, data):
    make, records = FORMATS[kind]
    shuffled = data.draw(st.permutations(records))
    cut = data.draw(st.integers(1, len(records) - 1))
    repeats = data.draw(st.integers(0, 2))
    pack = data.draw(st.sampled_from([list, as_one_file, as_one_archive]))

    head = make(shuffled[:cut])
    parts = [head, make(shuffled[cut:]), *[head] * repeats]
    first, *more = write_each(tmp_path, pack(parts))
    found = plain(read_orbits(first, OrbitRequest(NOW_S), *more))
    assert found == read(kind, tmp_path, make(records))


@QUICK
@given(st.permutations(GPS + OTHERS[:6]))
def test_a_constellation_that_the_service_does_not_use_changes_nothing(run, records):
    mixed = run(files.navigation_of(records))
    np.testing.assert_array_equal(mixed.vpl, run(files.navigation_of(GPS)).vpl)


@pytest.mark.parametrize("kind", ["navigation", "sp3"])
@QUICK
@given(data=st.data())
def test_a_dropped_line_changes_little_or_is_reported(tmp_path, kind, data):
    make, records = FORMATS[kind]
    lines = make(records).splitlines(keepends=True)
    del lines[data.draw(st.integers(2, len(lines) - 1))]
    with remarks(pass_on=False) as said:
        orbits = read_orbits(files.write(tmp_path, "less", "".join(lines)), OrbitRequest(NOW_S))
    assert said or kind == "sp3"
    time_s = AT_S + np.arange(900, 9000, 600)
    expected_m = files.gps().position_m(time_s)[:, : len(orbits.names)]
    np.testing.assert_allclose(orbits.position_m(time_s), expected_m, atol=5)
