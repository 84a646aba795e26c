"""This tree beside a git revision. They take turns, each in its own processes and with its own compile cache."""

import io
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.timing import once_s, validation_data

TOP = Path(__file__).parents[1]


class Tree:
    def __init__(self, source: Path, folder: Path) -> None:
        self.folder, self.cache = folder, folder / "compiled"
        self.environment = os.environ | {
            "PYTHONPATH": str(source),
            "NUMBA_CACHE_DIR": str(self.cache),
        }
        folder.mkdir()

    def python(self, *words: object, one_core: bool = False) -> str:
        pin = one_core and hasattr(os, "sched_setaffinity")
        return subprocess.run(
            [sys.executable, *map(str, words)],
            cwd=self.folder,
            env=self.environment,
            preexec_fn=(lambda: os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1]))
            if pin
            else None,
            capture_output=True,
            text=True,
            check=True,
        ).stdout

    def svsim_s(self, *words: object, one_core: bool = False) -> float:
        return once_s(lambda: self.python("-m", "svsim", *words, one_core=one_core))

    def first_s(self, *words: object) -> float:
        shutil.rmtree(self.cache, ignore_errors=True)
        return self.svsim_s(*words)


def beside(revision: str) -> Iterator[tuple[str, str]]:
    # Each has its measure, its unit, and how many rounds give its median.
    measures: dict[str, tuple[Callable[[Tree], float], str, int]] = {
        "The first `svsim run waas`": (lambda tree: tree.first_s("run", "waas"), "s", 3),
        "Later runs, with the report": (lambda tree: tree.svsim_s("run", "waas"), "s", 5),
        "User side, one core": (
            lambda tree: float(tree.python(TOP / "benchmarks/user_side.py", one_core=True)) / 1e6,
            "million user-epochs/s",
            5,
        ),
    }
    if data := validation_data():
        hour = ["run", data / "reference/replay-egnos/scenario.toml", "--no-plots", "--threads", 1]
        hour += ["--set", "time.duration_s=3600", "--set", "users.step_deg=2"]
        measures["An hour of EGNOS at 1 s over 828 points, one core, no figures"] = (
            lambda tree: tree.svsim_s(*hour, one_core=True),
            "s",
            5,
        )
    with tempfile.TemporaryDirectory() as scratch:
        packed = subprocess.run(
            ["git", "archive", "--format=zip", revision],
            cwd=TOP,
            stdout=subprocess.PIPE,
            check=True,
        )
        zipfile.ZipFile(io.BytesIO(packed.stdout)).extractall(Path(scratch, "source"))
        trees = (
            Tree(TOP, Path(scratch, "ours")),
            Tree(Path(scratch, "source"), Path(scratch, "theirs")),
        )
        for name, (measure, unit, rounds) in measures.items():
            found = [[measure(tree) for tree in trees] for _ in range(rounds)]
            ours, theirs = map(statistics.median, zip(*found, strict=True))
            yield name, f"{ours:.2f} against {theirs:.2f} {unit}: {ours / theirs:.2f} times"
