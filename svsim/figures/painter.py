"""Turning figures into files, side by side with another process if the command has started one."""

import gc
import pickle
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from svsim.processes import Helper, helper_process

_MOST_WAITING = 8
_RECEIPT = b"Saved a figure.\n"
_hand_over: Callable[[bytes], Future[bool]] | None = None


@contextmanager
def with_a_helper() -> Iterator[None]:
    """It imports matplotlib while the study computes."""
    global _hand_over
    with (
        ThreadPoolExecutor(1) as courier,
        helper_process(__name__, "serve", job="draws figures") as helper,
    ):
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
        sys.stdout.buffer.write(_RECEIPT)
        sys.stdout.buffer.flush()
        gc.collect()  # A figure is full of circular references, which hold on to its pixels.


class _Sent(NamedTuple):
    job: bytes
    outcome: Future[bool]

    def is_saved(self) -> bool:
        return self.outcome.done() and self.outcome.result()


class Painter:
    """Saves a report's figures. All are on disk once `finish` returns."""

    def __init__(self) -> None:
        self._waiting: list[_Sent] = []

    def paint(self, figure: Any, path: Path, formats: tuple[str, ...]) -> None:
        self._waiting = [sent for sent in self._waiting if not sent.is_saved()]
        if _hand_over and len(self._waiting) < _MOST_WAITING:
            # Not every artist can be sent.
            with suppress(pickle.PicklingError, AttributeError, TypeError):
                job = pickle.dumps((figure, path, formats))
                self._waiting.append(_Sent(job, _hand_over(job)))
                return
        _save_here(figure, path, formats)

    def finish(self) -> None:
        """Work through the queue from its other end, and redo what the helper failed at."""
        while self._waiting:
            job, outcome = self._waiting.pop()
            if outcome.cancel() or not outcome.result():
                _save_here(*pickle.loads(job))


def _save_here(figure: Any, path: Path, formats: tuple[str, ...]) -> None:
    from svsim.figures.saving import save

    save(figure, path, formats)


def _is_done_by(helper: Helper, job: bytes) -> bool:
    assert helper.stdin and helper.stdout
    with suppress(OSError, ValueError):  # The pipes are broken, or closed.
        helper.stdin.write(job)
        helper.stdin.flush()
        # What a library prints there is no receipt.
        if any(line.endswith(_RECEIPT) for line in helper.stdout):
            return True
    helper.wait()  # Its exit code tells of the failure.
    return False
