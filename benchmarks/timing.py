"""Timing functions in this process, and commands in their own."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

Rows = Iterator[tuple[str, str]]
"""Each measure's name, and its result in words."""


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
    return [min(times_s) for times_s in all_times_s(*functions, rounds=rounds)]


def all_times_s(*functions: Callable[[], object], rounds: int) -> list[list[float]]:
    """The functions take turns, so that a busy moment cannot favour one."""
    by_function = [[] for _ in functions]
    for function in functions:
        function()  # Compiles, or fills caches.
    for _ in range(rounds):
        for function, times_s in zip(functions, by_function, strict=True):
            times_s.append(once_s(function))
    return by_function


def command_cost(words: Sequence[object], folder: Path, rounds: int = 1) -> Cost:
    """The median wall time of `svsim …`, and the peak memory of all its processes together."""
    line = [sys.executable, "-m", "svsim", *map(str, words)]
    costs = [_watched(line, folder) for _ in range(rounds)]
    return Cost(
        seconds=statistics.median(cost.seconds for cost in costs),
        peak_mb=max(cost.peak_mb for cost in costs),
    )


def _watched(line: list[str], folder: Path) -> Cost:
    start_s = time.perf_counter()
    peak_bytes = 0
    with tempfile.TemporaryFile("w+") as said:
        process = psutil.Popen(line, cwd=folder, stdout=subprocess.DEVNULL, stderr=said)
        while process.poll() is None:
            with suppress(psutil.Error):  # One has just ended.
                family = [process, *process.children()]
                resident_bytes = sum(member.memory_info().rss for member in family)
                peak_bytes = max(peak_bytes, resident_bytes)
            time.sleep(0.02)
        if process.returncode:
            said.seek(0)
            raise RuntimeError(said.read())
    return Cost(time.perf_counter() - start_s, peak_bytes / 1e6)


def validation_data() -> Path | None:
    by_default = Path(__file__).parents[2] / "shared"
    folder = Path(os.environ.get("SVSIM_VALIDATION_DATA", by_default)).absolute()
    return folder if (folder / "reference").is_dir() else None
