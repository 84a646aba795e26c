"""Timing functions in this process, and commands in their own."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_mb:.0f} MB"


def best_s(*functions: Callable[[], object], rounds: int = 5) -> list[float]:
    return [min(own_s) for own_s in all_times_s(*functions, rounds=rounds)]


def all_times_s(*functions: Callable[[], object], rounds: int) -> list[list[float]]:
    """The functions take turns, so that a busy moment cannot favour one."""
    times_s = [[] for _ in functions]
    for _ in range(rounds + 1):  # The first round compiles or fills caches.
        for function, own_s in zip(functions, times_s, strict=True):
            start_s = time.perf_counter()
            function()
            own_s.append(time.perf_counter() - start_s)
    return [own_s[1:] for own_s in times_s]


# A child's peak counts what its parent held when it forked, so a small process in between does the measuring.
_WATCHER = """
import resource, subprocess, sys, time
start_s = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start_s, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command_cost(words: Sequence[object], folder: Path, rounds: int = 1) -> Cost:
    """The median wall time and the largest resident memory of `svsim …` as a whole process."""
    found = []
    for _ in range(rounds):
        line = [sys.executable, "-c", _WATCHER, sys.executable, "-m", "svsim", *map(str, words)]
        done = subprocess.run(line, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(done.stderr)
        found.append([float(word) for word in done.stdout.split()])
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Cost(statistics.median(own[0] for own in found), max(own[1] for own in found) * bytes_per_unit / 1e6)


def validation_data() -> Path | None:
    folder = Path(os.environ.get("SVSIM_VALIDATION_DATA", Path(__file__).parents[2] / "shared")).absolute()
    return folder if (folder / "reference").is_dir() else None
