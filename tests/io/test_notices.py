"""Reading notices, and what stands once later ones have had their say."""

import csv
import random
from datetime import UTC, datetime
from itertools import chain

import pytest

from svsim import InputError
from svsim.ground.notices import Notice, standing_windows
from svsim.io.notices import read_notices
from svsim.remarks import remarks
from tests.support import files
from tests.support.notices import ADVISORY, NAGUS, NANUS, general, nagu, nanu


def read(folder, content):
    return read_notices(files.write(folder, "notices.txt", content))


def day(number):
    return f"2020-01-{number:02d} 00:00"


def standing_days(folder, texts):
    """The same in any order, and with some twice."""
    found = []
    for seed in range(4):
        chance = random.Random(seed)
        shuffled = [*texts, *chance.sample(texts, min(seed, len(texts)))]
        chance.shuffle(shuffled)
        windows = standing_windows(read(folder, "".join(shuffled)))
        found.append([(each.start.day, each.end and each.end.day) for each in windows])
    assert found == [found[0]] * len(found)
    return found[0]


@pytest.mark.parametrize("name", ["navcen", "more"])
def test_real_notices_leave_the_listed_windows_in_any_order(shared, name):
    folder = shared / "notices" / name
    with (folder / "windows.csv").open() as table:
        expected = [list(row.values()) for row in csv.DictReader(table)]
    paths = sorted(path for path in folder.iterdir() if path.suffix != ".csv")
    by_file = [read_notices(path) for path in paths]
    for seed in range(20):
        random.Random(seed).shuffle(by_file)
        found = [
            [sat, f"{start:%Y-%m-%dT%H:%M:%SZ}", f"{end:%Y-%m-%dT%H:%M:%SZ}", str(notice.number)]
            for sat, start, end, notice in standing_windows(chain(*by_file))
        ]
        assert found == expected


def test_real_nagus_and_prose(shared):
    def of(name):
        (notice,) = read_notices(shared / "notices" / name)
        return notice

    planned = of("nagu/2025001.txt")
    assert (planned.satellite, planned.end) == ("E12", datetime(2025, 2, 1, 23, 5, tzinfo=UTC))
    usable = of("nagu/2026031-from-rss.txt")
    assert (usable.satellite, usable.effect, usable.refers_to) == ("E36", "returns", 2026030)
    assert of("nagu/2014034-from-page.txt").text.startswith("DUE TO ON-GOING")
    assert of("more/2026001.nnu").refers_to == 2025090
    assert of("more/2026079.nnu").refers_to is None  # It names another, but corrects nothing.


def test_the_values_of_joined_notices(tmp_path):
    forecast, prose, retired = read(tmp_path, NANUS)
    assert forecast == Notice(
        series="NANU",
        number=2019101,
        type="FCSTDV",
        effect="opens",
        issued=datetime(2019, 12, 20, 12, tzinfo=UTC),
        satellite="G07",
        start=datetime(2020, 1, 1, 0, 20, tzinfo=UTC),
        end=datetime(2020, 1, 1, 0, 40, tzinfo=UTC),
        is_forecast=True,
    )
    assert prose.text == "Correction to NANU 2019-101: it is a day later."
    assert prose.refers_to == 2019101
    assert (retired.start, retired.end) == (datetime(2019, 12, 30, 10, tzinfo=UTC), None)


FIRST = nanu(2019150, "FCSTDV", day(2), day(3))
MOVED = nanu(2019151, "FCSTRESCD", day(5), day(6), 2019150)
MOVED_AGAIN = nanu(2020001, "FCSTRESCD", day(8), day(9), 2019151)
EXTENDED = nanu(2020002, "FCSTEXTD", day(8), None, 2020001)
LONG = [FIRST, MOVED, MOVED_AGAIN, EXTENDED]
OF_THE_LONG = (2019150, 2019151, 2020001, 2020002)
RETIRED = [nanu(2020001, "FCSTUUFN", day(2)), nanu(2020002, "DECOM", day(3), None, 2020001)]
NEW_VEHICLE = nanu(2020009, "USABINIT", day(20))


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (LONG[:3], [(8, 9)]),
        (LONG, [(8, None)]),
        *[([*LONG, nanu(2020003, "FCSTSUMM", day(9), day(11), n)], [(9, 11)]) for n in OF_THE_LONG],
        *[([*LONG, nanu(2020003, "FCSTCANC", day(8), None, n)], []) for n in OF_THE_LONG],
        (LONG[1:3], [(8, 9)]),
        ([MOVED, nanu(2020003, "FCSTCANC", day(2), None, 2019150)], []),
        ([FIRST, MOVED_AGAIN], [(2, 3), (8, 9)]),
        ([FIRST, nanu(2020003, "FCSTCANC", day(2), None, 2019149)], [(2, 3)]),
        ([FIRST, MOVED, nanu(2019152, "FCSTMX", day(1), day(2))], [(1, 2), (5, 6)]),
        (RETIRED, [(3, None)]),
        ([*RETIRED, NEW_VEHICLE], [(3, 20)]),
        ([RETIRED[0], NEW_VEHICLE], [(2, 20)]),
        ([*RETIRED, nanu(2020009, "USABINIT", day(20), prn=8)], [(3, None)]),
        ([NEW_VEHICLE, nanu(2020010, "UNUSUFN", day(19))], [(19, None)]),
        ([nagu(2020001, "PLN_MANV", day(2), day(9))], [(2, 9)]),
        (
            [
                nagu(2020001, "PLN_MANV", day(2), day(9)),
                nagu(2020002, "USABLE", day(4), refers_to=2020001),
                nanu(2020001, "UNUSUFN", day(3), prn=12),
            ],
            [(2, 4), (3, None)],
        ),
        ([nagu(2020001, "UNP_UNUFN", day(2)), nagu(2020003, "USABLE", day(4))], [(2, 4)]),
    ],
)
def test_chains(tmp_path, texts, expected):
    with remarks() as heard:
        assert standing_days(tmp_path, texts) == expected
    assert not heard


@pytest.mark.parametrize(
    ("other", "expected", "warning"),
    [
        (nanu(2019150, "FCSTDV", day(2), day(4)), [(2, 4)], "versions that differ"),
        (nanu(2019151, "FCSTCANC", day(2), None, 2019150, prn=8), [(2, 3)], "is about G07"),
        (nanu(2019149, "FCSTCANC", day(2), None, 2019150), [(2, 3)], "no earlier notice"),
        (nanu(2019151, "NOVEL", day(5), day(6), 2019150), [(2, 3)], "type 'NOVEL'"),
        (MOVED.replace("JDAY: 005", "JDAY: 004"), [(5, 6)], "calendar date counts"),
    ],
)
def test_notices_that_contradict_get_a_warning(tmp_path, other, expected, warning):
    with remarks(pass_on=False) as heard:
        assert standing_days(tmp_path, [FIRST, other]) == expected
    (remark,) = heard
    assert remark.is_warning
    assert warning in remark.message


def test_an_archive_of_notices_and_an_advisory(tmp_path):
    archive = files.zipped({"a.nnu": FIRST, "b.txt": NAGUS, "c.oa1": ADVISORY})
    with remarks() as heard:
        assert [notice.number for notice in read(tmp_path, archive)] == [2019150, 2019050, 2019051]
    (remark,) = heard
    assert "c.oa1 is an operational advisory" in remark.message


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"<!DOCTYPE html><pre>{FIRST}</pre>", "a web page"),
        ("", "does not begin as a NANU"),
        (FIRST.partition("\n")[2] + MOVED, "does not begin as a NANU"),
        (general(2019001, "Hello.") + FIRST.partition("\n")[2], "runs into another"),
        (FIRST + "\n" + MOVED.partition("STOP JDAY")[0], "line 19: .* no STOP JDAY"),
        (FIRST.replace("03 JAN 2020", "03 JAN 20"), "'03 JAN 20' for STOP CALENDAR DATE"),
        (FIRST.replace("03 JAN", "32 JAN"), "which is no date"),
        (FIRST.replace("NUMBER: 2019150", "NUMBER: 2019151"), "another under NANU NUMBER"),
        (nanu(2019150, "FCSTDV", day(3), day(2)), "ends before it starts"),
        (NAGUS.partition("2\n\nEVENT")[0], "no EVENT DESCRIPTION"),
    ],
)
def test_what_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_inspect_describes_notices(command, tmp_path):
    files.write(tmp_path, "a.nnu", FIRST + MOVED)
    files.write(tmp_path, "b.oa1", ADVISORY)
    said = " ".join(command("inspect", "a.nnu", "b.oa1").output.split())
    assert "NANU 2019150 (FCSTDV), issued 2019-12-20 12:00 UTC. G07 is out from 2020-01-02" in said
    assert "b.oa1: An operational advisory" in said
    assert said.endswith(
        "stand: G07 from 2020-01-05 00:00 UTC until 2020-01-06 00:00 UTC (NANU 2019151)"
    )
