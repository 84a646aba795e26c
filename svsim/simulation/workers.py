"""Running one function over many jobs, on this machine's threads or on a Dask cluster."""

import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from svsim import __version__
from svsim.errors import InputError
from svsim.kernels.compiling import default_threads

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Done = TypeVar("Done")
Progress = Callable[[int, int], None]
"""Called with the work done so far, and the total."""


_STEPS_IN_PART = 1000


def parts(progress: Progress | None, count: int) -> list[Progress | None]:
    """For steps that are taken in turn, each of which counts for an equal part of the whole.

    >>> _, second = parts(print, 2)
    >>> second(3, 10)
    1300 2000
    """
    if progress is None:
        return [None] * count
    return [partial(_of_the_whole, progress, part, count) for part in range(count)]


def _of_the_whole(progress: Progress, part: int, count: int, done: int, total: int) -> None:
    progress(part * _STEPS_IN_PART + _STEPS_IN_PART * done // total, count * _STEPS_IN_PART)


@dataclass(frozen=True)
class Workers:
    """`client` is a dask.distributed.Client. Without one, `threads` defaults to all cores."""

    threads: int | None = None
    client: Any = None

    def __post_init__(self) -> None:
        if self.threads is not None and not 1 <= self.threads <= 1024:
            raise InputError(f"threads is {self.threads}. It should be from 1 to 1024.")

    @property
    def count(self) -> int:
        if self.client is None:
            return self.threads or default_threads()
        return max(sum(self.client.nthreads().values()), 1)

    def map(
        self,
        function: Callable[[Shared, Job], Done],
        shared: Shared,
        jobs: Iterable[Job],
    ) -> Generator[tuple[Job, Done], None, None]:
        """Each job with `function(shared, job)`, in order. Few run ahead, which bounds memory."""
        if self.client is not None:
            yield from self._on_cluster(function, shared, jobs)
        elif self.count == 1:
            for job in jobs:
                yield job, function(shared, job)
        else:
            with ThreadPoolExecutor(self.count) as pool:

                def submit(job: Job) -> Any:
                    return pool.submit(function, shared, job)

                yield from _in_order(submit, jobs, ahead=2 * self.count)

    def _on_cluster(
        self,
        function: Callable[[Shared, Job], Done],
        shared: Shared,
        jobs: Iterable[Job],
    ) -> Generator[tuple[Job, Done], None, None]:
        # As a task, and not scattered, the shared data stay with the scheduler and outlive any
        # worker.
        key = f"svsim-shared-{uuid.uuid4().hex}"
        held = self.client.submit(_Parcel(shared).open, key=key)

        def submit(job: Job) -> Any:
            return self.client.submit(_apply, function, held, _Parcel(job), pure=False)

        yield from _in_order(submit, jobs, ahead=3 * self.count)


class _Parcel:
    """Keeps Dask from looking inside, and makes sure that the worker runs the same svsim."""

    def __init__(self, content: Any) -> None:
        self.content = content
        self.version = __version__

    def open(self) -> "_Parcel":
        if self.version != __version__:
            raise InputError(
                f"A worker has svsim {__version__}, and this is {self.version}. "
                "Install the same on both.",
            )
        return self


def _apply(function: Callable[[Any, Any], Done], shared: _Parcel, job: _Parcel) -> Done:
    return function(shared.content, job.open().content)


def _in_order(
    submit: Callable[[Job], Any],
    jobs: Iterable[Job],
    ahead: int,
) -> Generator[tuple[Job, Any], None, None]:
    running: deque[tuple[Job, Any]] = deque()
    try:
        for job in jobs:
            running.append((job, submit(job)))
            if len(running) > ahead:
                oldest, future = running.popleft()
                yield oldest, future.result()
        while running:
            oldest, future = running.popleft()
            yield oldest, future.result()
    finally:
        for _, future in running:
            future.cancel()
