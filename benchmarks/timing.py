"""Timing functions in this process, and commands in their own."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Cost(NamedTuple):
    seconds: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_mb:.0f} MB"


def once_s(function: Callable[[], object]) -> float:
    start_s = time.perf_counter()
    function()
    return time.perf_counter() - start_s


def best_s(*functions: Callable[[], object], rounds: int = 5) -> list[float]:
    return [min(own_s) for own_s in all_times_s(*functions, rounds=rounds)]


def all_times_s(*functions: Callable[[], object], rounds: int) -> list[list[float]]:
    """The functions take turns, so that a busy moment cannot favour one."""
    times_s = [[] for _ in functions]
    for _ in range(rounds + 1):  # The first round compiles or fills caches.
        for function, own_s in zip(functions, times_s, strict=True):
            own_s.append(once_s(function))
    return [own_s[1:] for own_s in times_s]


def command_cost(words: Sequence[object], folder: Path, rounds: int = 1) -> Cost:
    """The median wall time of `svsim …`, and the largest resident memory of all its processes together."""
    found = [
        _watched([sys.executable, "-m", "svsim", *map(str, words)], folder) for _ in range(rounds)
    ]
    return Cost(statistics.median(own.seconds for own in found), max(own.peak_mb for own in found))


def _watched(line: list[str], folder: Path) -> Cost:
    start_s, peak_bytes = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as said:
        process = psutil.Popen(line, cwd=folder, stdout=subprocess.DEVNULL, stderr=said)
        while process.poll() is None:
            with suppress(psutil.Error):  # One has just ended.
                peak_bytes = max(
                    peak_bytes, sum(own.memory_info().rss for own in [process, *process.children()])
                )
            time.sleep(0.02)
        if process.returncode:
            said.seek(0)
            raise RuntimeError(said.read())
    return Cost(time.perf_counter() - start_s, peak_bytes / 1e6)


def validation_data() -> Path | None:
    folder = Path(
        os.environ.get("SVSIM_VALIDATION_DATA", Path(__file__).parents[2] / "shared")
    ).absolute()
    return folder if (folder / "reference").is_dir() else None
