"""Turning figures into files, side by side with another process if the command has started one."""

import gc
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from svsim.processes import Helper, helper_process

_MOST_WAITING = 8
_hand_over: Callable[[bytes], Future[bool]] | None = None


@contextmanager
def with_a_helper() -> Iterator[None]:
    """It imports matplotlib while the study computes."""
    global _hand_over
    with ThreadPoolExecutor(1) as courier, helper_process(__name__, "serve") as helper:
        _hand_over = (lambda job: courier.submit(_is_done_by, helper, job)) if helper else None
        try:
            yield
        finally:
            _hand_over = None


def serve() -> None:
    """The helper's side. It ends when the command does."""
    from svsim.figures.saving import save

    gc.freeze()
    while True:
        save(*pickle.load(sys.stdin.buffer))
        os.write(sys.stdout.fileno(), b".")
        gc.collect()  # A figure is full of circular references, which hold on to its pixels.


class Painter:
    def __init__(self) -> None:
        self._sent: list[tuple[bytes, Future[bool]]] = []

    def paint(self, figure: Any, path: Path, formats: tuple[str, ...]) -> None:
        from svsim.figures.saving import save

        self._sent = [
            (job, sent) for job, sent in self._sent if not (sent.done() and sent.result())
        ]
        if _hand_over and len(self._sent) < _MOST_WAITING:
            with suppress(
                pickle.PicklingError, AttributeError, TypeError
            ):  # Not every artist can be sent.
                job = pickle.dumps((figure, path, formats))
                return self._sent.append((job, _hand_over(job)))
        return save(figure, path, formats)

    def finish(self) -> None:
        """Works through the queue from its other end. What the helper failed at is done here, where errors show."""
        while self._sent:
            job, sent = self._sent.pop()
            if sent.cancel() or not sent.result():
                from svsim.figures.saving import save

                save(*pickle.loads(job))


def _is_done_by(helper: Helper, job: bytes) -> bool:
    assert helper.stdin and helper.stdout
    try:
        helper.stdin.write(job)
        helper.stdin.flush()
        return bool(helper.stdout.read(1))
    except (OSError, ValueError):
        return False
