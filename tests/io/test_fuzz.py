"""Nothing but an InputError may come out of a reader. SVSIM_FUZZ_CASES makes the search longer."""

import io
import os
import random
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

import svsim
from svsim.io.broadcast import BroadcastFile
from svsim.io.measurements import read_measurements
from tests.support import files, stream
from tests.support.readers import READERS, read

CASES = int(os.environ.get("SVSIM_FUZZ_CASES", "100"))
ODD_NUMBERS = ["", "nan", "inf", "-1", "0", "1e999", "9" * 30, "1e-320", "²", "٣"]
ODD = [*ODD_NUMBERS, '"', "\0", "\n", ",", ";", "[", "{}", "%", "#", " " * 70, "99999"]
L1_TYPES = [*range(1, 11), 17, 18, *range(24, 29)]


def mutated(text, chance):
    for _ in range(chance.choice((1, 1, 2, 5))):
        text = mutated_once(text, chance)
    return text


def mutated_once(text, chance):
    def spliced(start, end, new):
        return text[:start] + new + text[end:]

    lines = text.split("\n")
    words = list(re.finditer(r"[-+\w.]+", text))
    place = chance.randrange(len(text) + 1)
    row = chance.randrange(len(lines))
    word_start, word_end = chance.choice(words).span() if words else (0, 0)
    mutations = [
        text[:place],
        spliced(place, new=chance.choice(ODD), end=place + chance.choice((0, 1, 5))),
        spliced(place, place + 1, chance.choice("0123456789-. ")),
        spliced(word_start, word_end, chance.choice(ODD)),
        spliced(word_start, word_end, chance.choice(ODD).rjust(word_end - word_start)),
        "\n".join(lines[:row] + lines[row + 1 :]),
        "\n".join([*lines[:row], chance.choice(lines), *lines[row:]]),
    ]
    return chance.choice(mutations)


def damaged(content, chance):
    """Cut short, or with one byte changed."""
    place = chance.randrange(len(content))
    changed_rest = chance.randbytes(1) + content[place + 1 :]
    return content[:place] + chance.choice([b"", changed_rest])


def is_refused(kind, folder, content):
    try:
        read(kind, folder, content)
    except svsim.InputError:
        return True
    return False


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("kind", READERS)
def test_damaged_text(tmp_path, kind):
    refused = 0
    for seed in range(CASES):
        content = mutated(READERS[kind].sample, random.Random(seed))
        refused += is_refused(kind, tmp_path, content)
    assert 0 < refused < CASES


@pytest.mark.parametrize(
    ("kind", "members"),
    [
        ("region", files.shape_files({"box": [(0, 0), (0, 5), (5, 5), (0, 0)]})),
        ("stations", files.shape_files({"a": (1, 20), "b": (2, 30)})),
        ("stations", members_of(files.workbook(files.STATIONS))),
    ],
    ids=["polygons", "points", "workbook"],
)
def test_damaged_archives_and_their_members(tmp_path, kind, members):
    refused = 0
    for seed in range(CASES):
        chance = random.Random(seed)
        name = chance.choice(list(members))
        damaged_outside = damaged(files.zipped(members), chance)
        damaged_inside = files.zipped(members | {name: damaged(members[name], chance)})
        refused += is_refused(kind, tmp_path, chance.choice([damaged_outside, damaged_inside]))
    assert 0 < refused < CASES


@pytest.mark.parametrize(
    ("name", "reader"),
    [("result.nc", BroadcastFile), ("measurements.nc", lambda path: read_measurements([path]))],
)
def test_truncated_netcdf(tmp_path, name, reader):
    whole = (Path(__file__).parents[1] / "fixtures/format-1" / name).read_bytes()
    for size in range(0, len(whole), len(whole) // 20):
        path = files.write(tmp_path, f"{size}.nc", whole[:size])
        with pytest.raises(svsim.InputError):
            reader(path)


def test_random_messages_with_a_good_crc_never_give_a_level_below_zero(small, tmp_path):
    runs = 0
    for seed in range(max(CASES // 15, 1)):
        chance = random.Random(seed)
        frames = stream.steady(400)
        for second in chance.sample(range(400), 40):
            kind = chance.choice(L1_TYPES)
            frames[second] = stream.frame(kind, [(212, chance.getrandbits(212))])
        log = files.write(tmp_path, "log.ems", stream.ems(frames))
        settings = {"broadcast.files": log, "time.duration_s": 400, "time.step_s": 7}
        with suppress(svsim.InputError):
            result = svsim.run(small(settings))
            assert not (result.vpl <= 0).any()
            runs += 1
    assert runs
