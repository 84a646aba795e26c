"""This tree beside a git revision. They take turns, and share no process or compile cache."""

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
from typing import NamedTuple

from benchmarks.timing import Rows, once_s, validation_data

TOP = Path(__file__).parents[1]


class Tree:
    def __init__(self, source: Path, folder: Path) -> None:
        self.folder = folder
        self.cache = folder / "compiled"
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
            preexec_fn=_keep_to_one_core if pin else None,
            capture_output=True,
            text=True,
            check=True,
        ).stdout

    def svsim_s(self, *words: object, one_core: bool = False) -> float:
        return once_s(lambda: self.python("-m", "svsim", *words, one_core=one_core))

    def first_s(self, *words: object) -> float:
        shutil.rmtree(self.cache, ignore_errors=True)
        return self.svsim_s(*words)


def _keep_to_one_core() -> None:
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])


class Measure(NamedTuple):
    name: str
    take: Callable[[Tree], float]
    unit: str = "s"
    rounds: int = 5


def _user_side_millions(tree: Tree) -> float:
    return float(tree.python(TOP / "benchmarks/user_side.py", one_core=True)) / 1e6


def _measures() -> Iterator[Measure]:
    yield Measure("The first `svsim run waas`", lambda tree: tree.first_s("run", "waas"), rounds=3)
    yield Measure("Later runs, with the report", lambda tree: tree.svsim_s("run", "waas"))
    yield Measure("User side, one core", _user_side_millions, unit="million user-epochs/s")
    if data := validation_data():
        hour = ["run", data / "reference/replay-egnos/scenario.toml", "--no-plots", "--threads", 1]
        hour += ["--set", "time.duration_s=3600", "--set", "users.step_deg=2"]
        yield Measure(
            "An hour of EGNOS at 1 s over 828 points, one core, no figures",
            lambda tree: tree.svsim_s(*hour, one_core=True),
        )


def _check_out(revision: str, folder: Path) -> None:
    packed = subprocess.check_output(["git", "archive", "--format=zip", revision], cwd=TOP)
    zipfile.ZipFile(io.BytesIO(packed)).extractall(folder)


def beside(revision: str) -> Rows:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        _check_out(revision, scratch / "source")
        our_tree = Tree(TOP, scratch / "ours")
        their_tree = Tree(scratch / "source", scratch / "theirs")
        for measure in _measures():
            pairs = [
                (measure.take(our_tree), measure.take(their_tree)) for _ in range(measure.rounds)
            ]
            ours, theirs = map(statistics.median, zip(*pairs, strict=True))
            both = f"{ours:.2f} against {theirs:.2f} {measure.unit}"
            yield measure.name, f"{both}: {ours / theirs:.2f} times"
