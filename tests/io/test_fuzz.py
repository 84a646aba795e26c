"""Nothing but an InputError may come out of a reader. Set SVSIM_FUZZ_CASES for a longer search."""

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
ODD = [
    "",
    "nan",
    "inf",
    "-1",
    "0",
    "1e999",
    "9" * 30,
    "1e-320",
    "²",
    "٣",
    '"',
    "\0",
    "\n",
    ",",
    ";",
    "[",
    "{}",
    "%",
    "#",
    " " * 70,
    "99999",
]


def mutated(text, chance):
    for _ in range(chance.choice((1, 1, 2, 5))):
        lines, at = text.split("\n"), chance.randrange(len(text) + 1)
        row, words = chance.randrange(len(lines)), list(re.finditer(r"[-+\w.]+", text))
        word = chance.choice(words).span() if words else (0, 0)
        text = chance.choice([
            text[:at],
            text[:at] + chance.choice(ODD) + text[at + chance.choice((0, 1, 5)) :],
            text[:at] + chance.choice("0123456789-. ") + text[at + 1 :],
            text[: word[0]] + chance.choice(ODD) + text[word[1] :],
            text[: word[0]] + chance.choice(ODD).rjust(word[1] - word[0]) + text[word[1] :],
            "\n".join(lines[:row] + lines[row + 1 :]),
            "\n".join([*lines[:row], chance.choice(lines), *lines[row:]]),
        ])  # fmt: skip
    return text


@pytest.mark.parametrize("kind", READERS)
def test_damaged_text(tmp_path, kind):
    refused = 0
    for seed in range(CASES):
        try:
            read(kind, tmp_path, mutated(READERS[kind][1], random.Random(seed)))
        except svsim.InputError:
            refused += 1
    assert 0 < refused < CASES


@pytest.mark.parametrize(
    ("kind", "members"),
    [
        ("region", files.shape_files({"box": [(0, 0), (0, 5), (5, 5), (0, 0)]})),
        ("stations", files.shape_files({"a": (1, 20), "b": (2, 30)})),
        (
            "stations",
            {
                name: own.read(name)
                for own in [zipfile.ZipFile(io.BytesIO(files.workbook(files.STATIONS)))]
                for name in own.namelist()
            },
        ),
    ],
    ids=["polygons", "points", "workbook"],
)
def test_damaged_archives_and_their_members(tmp_path, kind, members):
    def damaged(content, chance):
        at = chance.randrange(len(content))
        return content[:at] + chance.choice([b"", chance.randbytes(1) + content[at + 1 :]])

    refused = 0
    for chance in map(random.Random, range(CASES)):
        name = chance.choice(list(members))
        try:
            read(
                kind,
                tmp_path,
                chance.choice(
                    [
                        damaged(files.zipped(members), chance),
                        files.zipped(members | {name: damaged(members[name], chance)}),
                    ]
                ),
            )
        except svsim.InputError:
            refused += 1
    assert 0 < refused < CASES


@pytest.mark.parametrize(
    ("name", "reader"),
    [("result.nc", BroadcastFile), ("measurements.nc", lambda path: read_measurements([path]))],
)
def test_truncated_netcdf(tmp_path, name, reader):
    whole = (Path(__file__).parents[1] / "fixtures/format-1" / name).read_bytes()
    for size in range(0, len(whole), len(whole) // 20):
        with pytest.raises(svsim.InputError):
            reader(files.write(tmp_path, f"{size}.nc", whole[:size]))


def test_random_messages_with_a_good_crc_never_give_a_level_below_zero(small, tmp_path):
    ran = 0
    for seed in range(max(CASES // 15, 1)):
        chance, frames = random.Random(seed), stream.steady(400)
        for second in chance.sample(range(400), 40):
            frames[second] = stream.frame(
                chance.choice([*range(1, 11), 17, 18, *range(24, 29)]),
                [(212, chance.getrandbits(212))],
            )
        with suppress(svsim.InputError):
            result = svsim.run(
                small(
                    {
                        "broadcast.files": files.write(tmp_path, "log.ems", stream.ems(frames)),
                        "time.duration_s": 400,
                        "time.step_s": 7,
                    }
                )
            )
            assert not (result.vpl <= 0).any()
            ran += 1
    assert ran
