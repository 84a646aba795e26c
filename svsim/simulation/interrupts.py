"""Ctrl-C, at a moment when the work can be saved."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def interrupts_held() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, and is raised when the block ends.

    A second one is raised at once.
    """
    pressed = threading.Event()
    is_main_thread = threading.current_thread() is threading.main_thread()
    has_default_handler = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not (is_main_thread and has_default_handler):
        yield pressed
        return
    first_s = math.inf

    def hold(*_: object) -> None:
        nonlocal first_s
        if time.monotonic() > first_s + 1:  # Some launchers pass one key press on twice.
            raise KeyboardInterrupt
        first_s = min(first_s, time.monotonic())
        pressed.set()

    signal.signal(signal.SIGINT, hold)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed.is_set():
        raise KeyboardInterrupt
