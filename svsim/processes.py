"""Other processes that take work off the `svsim` command. A program that imports svsim gets none."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

Helper = subprocess.Popen[bytes]

allowed = False
"""Set by the command's own process."""


def are_of_use(threads: int | None) -> bool:
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    return allowed and min(threads or cores, cores) > 1


@contextmanager
def helper_process(module: str, function: str) -> Iterator[Helper | None]:
    """Calls the function, and is ended with the block. None if no process can be started.

    It imports from where this process does, and never from the working folder.
    """
    code = "import gc, sys; gc.set_threshold(200_000); sys.path[:] = sys.argv[1:]"
    code += f"; from {module} import {function}; {function}()"
    line, pipe = [sys.executable, "-P", "-c", code, *sys.path], subprocess.PIPE
    try:
        helper = subprocess.Popen(line, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    except OSError:
        helper = None
    try:
        yield helper
    finally:
        if helper:
            helper.kill()
            with suppress(OSError), helper:  # Closes the pipes, and waits.
                pass
