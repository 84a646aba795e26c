"""Processes that take work off the `svsim` command. A program that imports svsim gets none."""

import logging
import os
import re
import signal
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

Helper = subprocess.Popen[bytes]

allowed = False
"""Set by the command's own process."""

_PROGRAM = """
import gc, sys
gc.set_threshold(200_000)
sys.path[:] = sys.argv[1:]
from {module} import {function}
{function}()
"""
_ERRORS = "errors.txt"


def are_of_use(threads: int | None) -> bool:
    cores = _cores()
    return allowed and min(threads or cores, cores) > 1


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def helper_process(module: str, function: str, *, job: str) -> Iterator[Helper | None]:
    """A process that calls the function, and is ended with the block. None if it cannot start.

    If it fails, a warning is logged with its `job`, such as "draws figures", and the cause.
    """
    helper: Helper | None = None
    with ExitStack() as stack:
        try:
            scratch = TemporaryDirectory(prefix="svsim-", ignore_cleanup_errors=True)
            folder = Path(stack.enter_context(scratch))
            helper = _start(_PROGRAM.format(module=module, function=function), folder)
        except OSError as error:
            _tell_failure(job, str(error))
        else:
            stack.callback(_end, helper)
        yield helper
        if helper and helper.poll():
            _tell_failure(job, _cause(helper.returncode, folder))


def _start(program: str, folder: Path) -> Helper:
    # It imports from where this process does, and never from the working folder.
    line = [sys.executable, "-P", "-c", program, *sys.path]
    settings = {
        "TMPDIR": str(folder),  # It may be killed before it can tidy up.
        "PYTHONIOENCODING": "utf-8",
    }
    with (folder / _ERRORS).open("wb") as errors:
        return subprocess.Popen(
            line,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=os.environ | settings,
        )


def _end(helper: Helper) -> None:
    helper.kill()
    with suppress(OSError), helper:  # Closes the pipes, and waits.
        pass


def _cause(exit_code: int, folder: Path) -> str:
    """The signal that ended it, or else its exit code and last words."""
    if exit_code < 0:
        return signal.strsignal(-exit_code) or f"signal {-exit_code}"
    cause = f"exit code {exit_code}"
    with suppress(OSError):
        said = (folder / _ERRORS).read_text(encoding="utf-8", errors="replace")
        # A traceback indents its frames, and ends with the error.
        after_frames = re.split(r"^ +File .*\n(?: .*\n)*", said, flags=re.MULTILINE)[-1]
        if after_frames.strip():
            cause += f", {textwrap.shorten(after_frames, 300)}"
    return cause


def _tell_failure(job: str, cause: str) -> None:
    logging.getLogger(__name__).warning(
        "The helper process that %s failed (%s). That costs only time.", job, cause
    )
