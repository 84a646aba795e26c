"""`svsim fetch`, against a server on 127.0.0.1."""

import csv
import gzip
import os
from datetime import UTC, date, datetime

import ncompress
import pytest

from svsim.io.downloads import cache_folder, cached_almanac, cached_notices
from svsim.studies.fetch import client, study
from tests.support import files
from tests.support.mirror import BKG, CODE, CORS, NAVCEN, answer, serving

TODAY = date(2020, 1, 2)
SEM = files.sem(38)  # Of 2019-12-29.
CURRENT_SEM = f"{NAVCEN}/almanac/current_sem.al3"
CURRENT_NANU = f"{NAVCEN}/nanu/current_nanu.nnu"
NAVIGATION = f"{CORS}/2020/001/brdc0010.20n.gz"
PAGE = "<!DOCTYPE html>\n<html><body>Page not found</body></html>"


@pytest.fixture(autouse=True)
def fixed_today(monkeypatch):
    monkeypatch.setattr(study, "utc_today", lambda: TODAY)


def gzipped(text):
    return gzip.compress(text.encode())


def in_cache():
    return {path.name: path.read_bytes() for path in cache_folder().rglob("*") if path.is_file()}


def nanu(number, month="JAN", refers_to="N/A"):
    year = number // 1000
    day_of_year = datetime.strptime(f"{year} {month} 1", "%Y %b %d").timetuple().tm_yday
    return (
        f"NOTICE ADVISORY TO NAVSTAR USERS (NANU) {number}\n"
        f"1. NANU TYPE: UNUSUFN\nNANU NUMBER: {number}\nNANU DTG: 010000Z {month} {year}\n"
        f"REFERENCE NANU: {refers_to}\nREF NANU DTG: N/A\nSVN: 61\nPRN: 02\n"
        f"START JDAY: {day_of_year}\nSTART TIME ZULU: 0100\n"
        f"START CALENDAR DATE: 01 {month} {year}\n"
        "STOP JDAY: UFN\nSTOP TIME ZULU: N/A\nSTOP CALENDAR DATE: N/A\n\n2. CONDITION: OUT\n"
    )


def nanu_path(number):
    return f"{NAVCEN}/nanu/{number // 1000}/{number}.nnu"


def serve_notices(mirror, numbers, month="JAN"):
    mirror.files |= {nanu_path(number): nanu(number, month) for number in numbers}


def numbers_for(day):
    return [int(path.stem) for path in cached_notices(day)]


def test_a_day_is_fetched_once_and_copied(mirror, command, tmp_path):
    observed = gzipped(files.observations(version=2, epochs=3))
    mirror.files = {
        f"{NAVCEN}/almanac/2020/Sem/001.al3": SEM.encode(),
        NAVIGATION: gzipped(files.navigation()),
        f"{CODE}/2020/CODG0010.20I.Z": ncompress.compress(files.ionex().encode()),
        f"{CODE}/2020/P1P22001.DCB.Z": ncompress.compress(files.DCB.encode()),
        f"{CODE}/2020/P1C12001.DCB.Z": ncompress.compress(files.DCB.replace("P2", "C1").encode()),
        f"{CORS}/2020/001/zla1/zla10010.20d.gz": observed,
        f"{CORS}/2020/001/zdc1/zdc10010.20o.gz": observed,
    }
    words = ["fetch", "almanac", "NAV", "ionex", "biases", "observations", "ZLA1,zdc1"]
    done = command(*words, "--day", "2020-01-01")
    assert (done.exit_code, done.stderr) == (0, "")
    assert sorted(in_cache().values()) == sorted(mirror.files.values())

    mirror.asked.clear()
    assert command(*words, "--day", "yesterday", "-o", "copies").exit_code == 0
    assert mirror.asked == []
    copies = {path.name: path.read_bytes() for path in tmp_path.glob("copies/[!.]*")}
    assert copies == in_cache()


def test_later_days_have_long_names(mirror, command, monkeypatch):
    monkeypatch.setattr(study, "utc_today", lambda: date(2025, 1, 1))
    mirror.files = {
        f"{CODE}/2022/COD0OPSFIN_20223310000_01D_01H_GIM.INX.gz": gzipped(files.ionex()),
        f"{BKG}/2022/331/BRDC00WRD_R_20223310000_01D_MN.rnx.gz": gzipped(files.navigation()),
    }
    assert command("fetch", "ionex", "navigation", "--day", "2022-11-27").exit_code == 0
    assert len(in_cache()) == 2


def test_tomorrow_gets_the_current_almanac_afresh(mirror, command):
    mirror.files[CURRENT_SEM] = SEM
    assert command("fetch", "almanac").exit_code == 0
    mirror.files = {f"{NAVCEN}/almanac/current_yuma.alm": files.yuma(39)}
    assert command("fetch", "almanac", "--day", "tomorrow").exit_code == 0
    assert cached_almanac(date(2020, 1, 3)).read_text() == files.yuma(39)


def test_the_current_almanac_stands_in_only_for_a_day_near_it(mirror, command):
    mirror.files[CURRENT_SEM] = SEM
    far = command("fetch", "almanac", "--day", "2019-06-01")
    assert far.exit_code == 2
    assert "is an almanac of 2019-12-29" in far.stderr
    assert in_cache() == {}
    near = command("fetch", "almanac", "--day", "2019-12-10")
    assert "Warning: The almanac to be had for 2019-12-10 is of 2019-12-29" in near.stderr
    assert cached_almanac(date(2019, 12, 10)).read_text() == SEM


def test_a_growing_or_damaged_file_is_fetched_again(mirror, command):
    mirror.files[NAVIGATION] = gzipped(files.navigation())
    words = ["fetch", "navigation", "--day", "2020-01-01"]
    command(*words)
    (path,) = cache_folder().rglob("brdc*")
    noon_s = datetime(2020, 1, 1, 12, tzinfo=UTC).timestamp()
    os.utime(path, (noon_s, noon_s))
    command(*words)
    path.write_bytes(path.read_bytes()[:-9])
    command(*words)
    assert mirror.asked == [NAVIGATION] * 3
    assert path.read_bytes() == mirror.files[NAVIGATION]


def hang(handler):
    handler.server.closing.wait()


def stall(handler):
    answer(200, SEM[:50], length=len(SEM))(handler)
    hang(handler)


def trickle(handler):
    answer(200, length=None)(handler)
    while not handler.server.closing.wait(0.01):
        handler.wfile.write(b" ")


FAILURES = {
    "404": (answer(404, PAGE), 2, "gives 404 Not Found"),
    "403": (answer(403), 2, "gives 403 Forbidden"),
    "web page": (PAGE, 2, "is a web page"),
    "other text": ("Down for maintenance", 2, "is not an orbit file"),
    "empty": ("", 2, "is empty"),
    "cut unnoticed": (answer(200, SEM[: SEM.index("\n3\n63")], length=None), 2, "2 of the 3"),
    "said to be huge": (answer(200, length=10**10), 2, "larger than the limit of 1 MiB"),
    "huge": (answer(200, " " * 2**21, length=None), 2, "larger than the limit of 1 MiB"),
    "redirect to a file": (answer(302, location="file:///nothing"), 2, "no web address"),
    "redirect loop": (answer(302, location="current_sem.al3"), 1, "redirects more than 5 times"),
    "429": (answer(429), 1, "answers 429 Too Many Requests"),
    "503": (answer(503), 1, "answers 503 Service Unavailable"),
    "cut": (answer(200, SEM[:50], length=len(SEM)), 1, "cut off after 50 bytes"),
    "hang": (hang, 1, "no answer within 0.3 s"),
    "stall": (stall, 1, "stalled for 0.3 s"),
    "trickle": (trickle, 1, "too slow"),
}


@pytest.mark.parametrize("name", FAILURES)
def test_a_failure_is_one_line_and_leaves_the_cache_intact(name, mirror, command, monkeypatch):
    mirror.files[CURRENT_SEM] = SEM
    command("fetch", "almanac")
    mirror.files[CURRENT_SEM], exit_code, cause = FAILURES[name]
    if name in ("hang", "stall", "trickle"):
        monkeypatch.setattr(client, "PATIENCE_S", 0.3)
    done = command("fetch", "almanac", "-o", "copies")
    (line,) = done.output.splitlines()
    assert line.startswith("Error: ")
    assert mirror.url + CURRENT_SEM in line
    assert cause in line
    assert done.exit_code == exit_code
    assert in_cache() == {"2020-01-02-current.al3": SEM.encode()}
    if exit_code == 1:
        assert set(mirror.asked) == {CURRENT_SEM}


def test_no_connection(command, closed_port):
    done = command("fetch", "almanac", "notices")
    (line,) = done.output.splitlines()
    assert line.startswith(f"Error: http://127.0.0.1:{closed_port}/navcen.uscg.gov/")
    # Some systems drop what is sent to a port that is held, and do not refuse it.
    assert "no connection" in line or "no answer" in line
    assert (done.exit_code, in_cache()) == (1, {})


@pytest.mark.parametrize(
    ("location", "path"),
    [
        ("{other}/moved.al3?key=1", "/127.0.0.1/moved.al3?key=1"),
        ("{mirror}/files.example/moved.al3", "/files.example/moved.al3"),
        ("/files.example/moved.al3", "/files.example/moved.al3"),
        ("/new/moved.al3", "/navcen.uscg.gov/new/moved.al3"),
        ("moved.al3", f"{NAVCEN}/almanac/moved.al3"),
    ],
)
def test_no_redirect_or_proxy_leads_away_from_the_mirror(location, path, command, monkeypatch):
    with serving(monkeypatch) as other, serving(monkeypatch) as mirror:
        for name in ("http_proxy", "all_proxy"):
            monkeypatch.setenv(name, other.url)
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        target = location.format(other=other.url, mirror=mirror.url)
        mirror.files = {CURRENT_SEM: answer(302, location=target), path: SEM}
        assert command("fetch", "almanac").exit_code == 0
    assert (mirror.asked, other.asked) == ([CURRENT_SEM, path], [])
    assert cached_almanac(TODAY).read_text() == SEM


@pytest.mark.parametrize("value", ["", "127.0.0.1:8000"])
def test_a_mirror_that_is_no_address_is_refused(value, monkeypatch):
    monkeypatch.setenv("SVSIM_MIRROR", value)
    with pytest.raises(ValueError, match="SVSIM_MIRROR is"):
        client.Client(print)  # Which asks for nothing.


def test_a_missing_station_is_a_warning_and_none_at_all_an_error(mirror, command):
    nothing = command("fetch", "waas", "--day", "2020-01-01")
    (line,) = nothing.output.splitlines()
    assert nothing.exit_code == 2
    assert "none of the 37 sites" in line

    observed = gzipped(files.observations(version=2, epochs=3))
    mirror.files[f"{CORS}/2020/001/mtp1/mtp10010.20d.gz"] = observed
    mirror.files[f"{CORS}/2020/001/zla1/zla10010.20d.gz"] = observed[:-20]
    done = command("fetch", "observations", "--day", "2020-01-01")
    assert done.exit_code == 0
    assert done.stderr.count("Warning: ") == 36
    assert "truncated or damaged" in done.stderr.splitlines()[0]
    assert list(in_cache()) == ["mtp10010.20d.gz"]


def test_the_waas_sites_are_those_of_the_table(shared):
    with (shared / "facts/waas-cors.csv").open(encoding="utf-8") as stream:
        sites = [row["site"] for row in csv.DictReader(stream) if row["site"]]
    assert study.read_order(["waas"], "today").sites == sites


def test_what_is_missing_keeps_nothing_else_away(mirror, command, tmp_path):
    mirror.files[NAVIGATION] = gzipped(files.navigation())
    done = command("fetch", "ionex", "navigation", "--day", "2020-01-01", "-o", "copies")
    assert done.exit_code == 2
    assert done.stderr.startswith("Error: No IONEX file for 2020-01-01: ")
    assert (tmp_path / "copies/brdc0010.20n.gz").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("almanak", "Did you mean almanac?"),
        ("../x", "nor the four letters"),
        (",", "Say what to fetch"),
        ("ionex zla1", "Say which day's ionex and observations"),
        ("almanac waas --day tomorrow", "still to come"),
        ("almanac --day 2021-01-01", "more than 60 days ahead"),
        ("almanac --day 01/02/2020", "is no date"),
        ("notices --day 0001-01-01", "before GPS time"),
    ],
)
def test_a_wrong_order_asks_no_server(words, message, mirror, command):
    done = command("fetch", *words.split())
    assert (done.exit_code, mirror.asked) == (2, [])
    assert message in done.stderr


def test_notices_are_walked_across_the_new_year_and_only_new_ones_again(mirror, command):
    old = [2019001, 2019002, 2019003]
    serve_notices(mirror, old, "DEC")
    serve_notices(mirror, [2018001, 2020001, 2020003])
    mirror.files[CURRENT_NANU] = nanu(2020002)
    done = command("fetch", "nanu", "--day", "tomorrow")
    assert (done.exit_code, done.stderr) == (0, "")
    assert numbers_for(date(2020, 1, 3)) == [*old, 2020001, 2020002]

    mirror.asked.clear()
    mirror.files[CURRENT_NANU] = nanu(2020004)
    command("fetch", "notices")
    past_the_end = map(nanu_path, range(2019004, 2019009))
    assert mirror.asked == [CURRENT_NANU, nanu_path(2020003), *past_the_end]
    assert numbers_for(TODAY)[-3:] == [2020002, 2020003, 2020004]


def test_a_past_day_gets_the_notices_of_its_year(mirror, command):
    mirror.files[CURRENT_NANU] = nanu(2020002)
    assert command("fetch", "notices", "--day", "2015-09-01").exit_code == 2
    serve_notices(mirror, [2015001, 2015002], "DEC")
    assert command("fetch", "notices", "--day", "2015-09-01").exit_code == 0
    assert numbers_for(date(2015, 9, 1)) == [2015001, 2015002]
    assert numbers_for(TODAY) == []


def test_a_reference_leads_into_the_old_year_and_an_early_end_is_told(mirror, command):
    mirror.files[CURRENT_NANU] = nanu(2020001, refers_to=2019050)
    serve_notices(mirror, [2019050, 2019051], "JUN")
    done = command("fetch", "notices")
    assert "lacks NANU 2019052, 2019049," in done.stderr
    assert numbers_for(TODAY) == [2019050, 2019051, 2020001]


def test_the_walk_stops_after_five_misses_and_says_what_it_lacks(mirror, command):
    mirror.files[CURRENT_NANU] = nanu(2020050)
    mirror.files[nanu_path(2020049)] = nanu(2020050)
    mirror.files[nanu_path(2020048)] = PAGE
    done = command("fetch", "notices")
    assert done.exit_code == 0
    assert "lacks NANU 2020049, 2020048, 2020047 and 46 more" in done.stderr
    assert len(mirror.asked) == 1 + 5


def test_a_walk_that_a_server_broke_off_does_not_count(mirror, command):
    mirror.files[CURRENT_NANU] = nanu(2020009)
    mirror.files[nanu_path(2020008)] = answer(503)
    assert command("fetch", "notices").exit_code == 1
    assert len(mirror.asked) == 2
    assert cached_notices(TODAY) == []
