"""Biases by their dates and names. The truth is 3 m of vertical delay, and a receiver of 5 ns."""

import random
import warnings
from functools import cache

import numpy as np
import pytest
import xarray as xr

import svsim
from tests.support import files

TODAY = "2020:001:00000 2020:002:00000"
OPEN = "0000:000:00000"
observations = cache(files.observations)
CLEAN = observations(epochs=30)
ENDING = files.labelled("", "END OF HEADER")


@pytest.fixture
def measure(tmp_path):
    """Gives the table, and all warnings as one text."""

    def run(*biases, observed=(CLEAN,), name="obs", orbits="gps-2020"):
        paths = [files.write(tmp_path, f"{name}{n}", text) for n, text in enumerate(observed)]
        bias_paths = [files.write(tmp_path, f"bias{n}", text) for n, text in enumerate(biases)]
        with warnings.catch_warnings(record=True, action="always") as caught:
            table = svsim.measure(paths, orbits=orbits, biases=bias_paths)
        return table, " ".join(str(warning.message) for warning in caught)

    return run


def sinex(span=TODAY, wrong_ns=0, **stations_ns):
    rows = [(sat, "C1W", "C2W", bias_ns + wrong_ns) for sat, bias_ns in files.DCB_NS.items()]
    rows += [(name, "C1W", "C2W", bias_ns) for name, bias_ns in stations_ns.items()]
    return files.sinex(rows, span)


def dcb(*rows, title=files.DCB_TITLE):
    lines = [f"G     {name:16}{bias_ns:13.3f}       0.020\n" for name, bias_ns in rows]
    return files.DCB.replace(files.DCB_TITLE, title) + "".join(lines)


def ionex(day, receiver_ns):
    header = ""
    for label, map_day in (("EPOCH OF FIRST MAP", day), ("EPOCH OF LAST MAP", day + 1)):
        header += files.labelled(f"  2020     1{map_day:6d}     0     0     0", label)
    for sat, bias_ns in files.DCB_NS.items():
        header += files.labelled(f"   {sat}{bias_ns:10.3f}     0.012", "PRN / BIAS / RMS")
    header += files.labelled(f"   G  test{receiver_ns:26.3f}     0.012", "STATION / BIAS / RMS")
    return files.ionex().replace(ENDING, header + ENDING)


def with_header_line(content, text, label):
    return content.replace(ENDING, files.labelled(text, label) + ENDING)


def assert_true_delays(table, atol=0.2):
    vertical_m = table.slant_delay / svsim.geometry.obliquity(table.elevation)
    np.testing.assert_allclose(vertical_m, 3, atol=atol)


def is_estimated(table):
    return "estimated as" in table.attrs["notes"]


@pytest.mark.parametrize("seed", range(6))
def test_other_days_and_the_order_of_files_and_rows_do_not_matter(measure, seed):
    chance = random.Random(seed)
    # In every other case, the station has a bias on other days alone.
    today = sinex(TEST=5) if seed % 2 else sinex()
    expected, _ = measure(today)
    rows = today.splitlines()[2:-1]
    for year, day in [(2019, 365), (2020, 2), (chance.randint(2000, 2019), chance.randint(1, 364))]:
        span = f"{year}:{day:03d}:00000 {year}:{day + 1:03d}:00000"
        other = sinex(span, chance.uniform(3, 9), TEST=chance.uniform(-30, 30))
        rows += other.splitlines()[2:-1]
    chance.shuffle(rows)
    cut = chance.randrange(1, len(rows))
    opening = today.splitlines()[:2]
    contents = ["\n".join(opening + part) for part in (rows[:cut], rows[cut:])]
    contents += [ionex(2, 40), dcb(("TEST", -9), title="YEAR 2019, MONTH 12")]
    chance.shuffle(contents)
    table, said = measure(*contents)
    xr.testing.assert_equal(table, expected)
    assert_true_delays(table, atol=0.2 if seed % 2 else 1)
    assert not said


DECEMBER = dcb(("TEST", -9), title="YEAR 2019, MONTH 12")
SINCE_2019 = sinex(f"2019:001:00000 {OPEN}", TEST=20)
RIGHT_AMONG_OTHERS = {
    "open end": [sinex(f"2019:300:00000 {OPEN}", TEST=5), SINCE_2019],
    "open start": [sinex(f"{OPEN} 2020:002:00000", TEST=5), DECEMBER],
    "two-digit years": [sinex("  20:001:00000   20:002:00000", TEST=5), DECEMBER],
    "a day within a month": [sinex(TEST=5), dcb(("TEST", 20))],
    "joined DCB": [dcb(("TEST", 5)) + DECEMBER],
    "joined IONEX": [ionex(1, 5) + ionex(2, 20)],
    "last month's alone": [dcb(("TEST", 5), title="YEAR 2019, MONTH 12")],
    "30 days": [dcb(("TEST", 5), title="30-DAY SOLUTION, ENDING D020, 2020"), DECEMBER],
    "a row made a comment": [sinex(TEST=5) + sinex(TEST=-20).replace("\n DSB", "\n*DSB")],
    "carriers in cycles": [
        sinex(TEST=5) + files.sinex([("TEST", "L1C", "", 9)]).replace(" ns ", " cyc")
    ],
}


@pytest.mark.parametrize("case", RIGHT_AMONG_OTHERS)
def test_the_bias_of_the_observations_time_serves(measure, case):
    table, said = measure(*RIGHT_AMONG_OTHERS[case])
    assert_true_delays(table)
    assert not is_estimated(table)
    assert not said


@pytest.mark.parametrize(("system", "second"), [("G", 900), ("UTC", 882), ("TAI", 919)])
def test_a_bias_that_changes_within_a_file(measure, system, second):
    _, later = observations(epochs=30, first=30, receiver_ns=8.0).split(ENDING)
    change = f"2020:001:{second:05d}"
    both = sinex(f"2019:365:00000 {change}", TEST=5) + sinex(f"{change} 2020:002:00000", TEST=8)
    both = both.replace("+BIAS/SOLUTION", f" TIME_SYSTEM{system:>31}\n+BIAS/SOLUTION")
    table, _ = measure(both, observed=[CLEAN + later])
    assert_true_delays(table)
    # A single epoch with the other bias would move its arc by 2 cm.
    steady, _ = measure(sinex(TEST=5), observed=[CLEAN + observations(epochs=30, first=30)])
    xr.testing.assert_allclose(table, steady, atol=0.005)


@pytest.mark.parametrize(
    ("biases", "message"),
    [
        (dcb(title="30-DAY GNSS P1-P2 DCB SOLUTION, ENDING D203, 2010"), "3449 days from"),
        (dcb(title="A DCB SOLUTION      22-DEC-18 09:09"), "374 days from"),
        (dcb(title="A DCB SOLUTION"), "does not say which days"),
        (sinex("2020:020:00000 2020:021:00000"), "19 days from"),
        (sinex(f"2010:001:00000 {OPEN}").replace("2020:005", "2019:001"), "365 days from"),
        (sinex(TEST=5) + sinex(TEST=7), "TEST are given twice"),
        (sinex(TEST=5).replace("0.0100\n-", f"0.0100 {1e-3:21.4f}\n-"), "has a slope"),
        (sinex(TEST=5).replace(f"ns   {5:21.4f}", f"cyc  {5:21.4f}"), "not in nanoseconds"),
        (sinex(TEST00USA=5, TEST01USA=9), "could be TEST00USA or TEST01USA"),
        (dcb(("TEST 40104M001", 5), ("TEST 40104M002", 9)), "could be 40104M001 or 40104M002"),
    ],
    ids=range(10),
)
def test_doubtful_biases_are_pointed_out(measure, biases, message):
    _, said = measure(biases)
    assert message in said


@pytest.mark.parametrize(
    ("marker", "file_name", "listed_ns"),
    [
        ("TEST00USA", "obs", {"TEST00USA": 5, "TEST01USA": -12}),
        ("TEST01USA", "obs", {"TEST00USA": -12, "TEST01USA": 5, "TEST": -12}),
        ("TEST", "TEST01USA_R_2020", {"TEST01USA": 5, "TEST00USA": -12}),
        ("TEST", "obs", {"TEST00USA": 5}),
        ("test00usa", "obs", {"TEST": 5, "TEST00CAN": -12}),
    ],
)
def test_names_of_four_and_of_nine_letters(measure, marker, file_name, listed_ns):
    observed = [observations(name=marker, epochs=30)]
    table, said = measure(sinex(**listed_ns), observed=observed, name=file_name)
    assert_true_delays(table)
    assert set(table.station.values) == {"TEST"}
    assert not is_estimated(table)
    assert not said


def test_domes_numbers_tell_namesakes_apart(measure):
    observed = [with_header_line(CLEAN, "40104M002", "MARKER NUMBER")]
    table, _ = measure(dcb(("TEST 40104M001", -9), ("TEST 40104M002", 5)), observed=observed)
    assert_true_delays(table)
    assert not is_estimated(table)
    elsewhere, _ = measure(dcb(("TEST 12345M001", -9)), observed=observed)
    assert is_estimated(elsewhere)


def test_two_receivers_of_a_station_have_their_own_biases_in_any_order(measure):
    observed = [
        observations(name="TEST00USA", epochs=30),
        observations(name="TEST01USA", epochs=30, receiver_ns=-12.0),
    ]
    biases = sinex(TEST00USA=5, TEST01USA=-12)
    table, _ = measure(biases, observed=observed)
    assert_true_delays(table)
    assert not is_estimated(table)
    xr.testing.assert_equal(measure(biases, observed=observed[::-1])[0], table)
    assert "Two receivers are called TEST" in measure(sinex(TEST=5), observed=[CLEAN, CLEAN])[1]
    assert "another receiver there" in measure(sinex(TEST=-12), observed=observed[1:])[1]


def test_a_new_receiver_gets_a_new_estimate(measure):
    later = observations(epochs=30, first=30, receiver_ns=25.0)
    later = with_header_line(later, "2                   NEW", "REC # / TYPE / VERS")
    table, _ = measure(files.DCB, observed=[CLEAN, later])
    assert_true_delays(table, atol=1)


def test_biases_that_were_already_applied_are_pointed_out(measure):
    observed = [with_header_line(CLEAN, "G CC2NONCC", "SYS / DCBS APPLIED")]
    assert "already applied" in measure(sinex(TEST=5), observed=observed)[1]


def test_each_satellite_takes_the_group_delay_of_its_nearest_ephemeris(measure, tmp_path):
    def navigation(hour, wrong_ns, year=2020):
        records = []
        for sat, record in zip(files.gps().names, files.whole_gps([hour]), strict=True):
            delay_s = 1e-9 * (files.DCB_NS[sat] + wrong_ns) / (1 - (77 / 60) ** 2)
            lines = record.replace(" 2020 ", f" {year} ").splitlines(keepends=True)
            lines[6] = f"{lines[6][:42]}{delay_s:19.12E}{lines[6][61:]}"
            records += lines
        return files.write(tmp_path, f"{year}-{hour}.nav", files.navigation_of(records))

    paths = [navigation(0, 0), navigation(2, 9), navigation(0, 9, year=2015)]
    receiver = files.sinex([("TEST", "C1W", "C1C", 0)])
    expected, _ = measure(files.DCB)
    for orbits in (paths, paths[::-1]):
        table, _ = measure(receiver, orbits=orbits)
        np.testing.assert_allclose(table.slant_delay, expected.slant_delay, atol=0.01)
        # A common error would pass for the receiver's bias.
        assert (
            "estimated as 5." in table.attrs["notes"] or "estimated as 4." in table.attrs["notes"]
        )


@pytest.mark.parametrize("biases", [sinex(TEST=5), sinex()], ids=["published", "estimated"])
@pytest.mark.parametrize("error_m", [-230, 230])
def test_an_arc_at_a_false_level_is_dropped_and_counted(measure, biases, error_m):
    content = files.observations(epochs=30, extra_m=lambda _, sat: error_m * (sat == "G07"))
    table, said = measure(biases, observed=[content])
    assert_true_delays(table, atol=1)
    assert "left out 30 rays" in said
    assert "G07 from 2020-01-01 00:00:00" in said


def test_a_storm_stays_and_a_delay_below_zero_goes(measure):
    extra_m = {"G07": -20, "G30": 35}
    content = files.observations(epochs=30, extra_m=lambda _, sat: extra_m.get(sat, 0))
    table, said = measure(sinex(TEST=5), observed=[content])
    assert table.slant_delay.min() > 2
    assert table.slant_delay.max() > 37
    assert "30 rays in arcs that fall below -5 m (G07" in said
    with pytest.raises(svsim.InputError, match="all of TEST's arcs fall below"):
        measure(sinex(TEST=-60))


@pytest.mark.parametrize("version", [2, 3])
def test_header_lines_in_mid_file_hold_from_there_on(measure, version):
    _, later = observations(version, epochs=30, first=30, receiver_ns=25.0).split(ENDING)
    if version == 3:
        opening = f">{'':30}4  2\n"
        types = files.labelled("G    4 C2W L2W C1W L1C", "SYS / # / OBS TYPES")
    else:
        opening = f"{'':28}4  2\n"
        types = files.labelled("     4    P2    L2    P1    L1", "# / TYPES OF OBSERV")
    event = opening + types + files.labelled("NEXT", "MARKER NAME")
    for line in later.splitlines():
        is_row = line[-6:-5] == "."
        event += f"{line[:-64]}{line[-32:]}{line[-64:-32]}\n" if is_row else f"{line}\n"
    content = observations(version, epochs=30) + event
    table, said = measure(sinex(TEST=5, NEXT=25), observed=[content])
    assert_true_delays(table)
    assert len(np.unique(table.time)) == 60
    assert not is_estimated(table)
    assert not said


def test_a_new_site_without_a_position_is_refused(measure):
    _, later = observations(epochs=30, first=30).split(ENDING)
    event = f">{'':30}3  1\n" + files.labelled("NEXT", "MARKER NAME")
    with pytest.raises(svsim.InputError, match="antenna moves"):
        measure(sinex(), observed=[CLEAN + event + later])
