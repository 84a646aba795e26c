"""The `svsim` process. What is set here suits a short-lived program, but not a library."""

import gc
import io
import os
import sys


def main() -> None:
    _collect_garbage_seldom()
    # NumPy and SciPy each start threads that would spin for 2^28 cycles, on the helpers' core.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe on Windows takes only the letters of its code page.
            stream.reconfigure(errors="replace")
    try:
        from svsim import processes
        from svsim.cli.main import app

        processes.allowed = True
        app(prog_name="svsim")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
    finally:
        gc.freeze()  # Spares a last collection.


def _collect_garbage_seldom() -> None:
    """The libraries make half a million objects as they load, and hardly any garbage."""
    gc.set_threshold(700_000)
    # After that, discarded figures should not hold on to their pixels for so long.
    gc.callbacks.append(lambda *_: gc.set_threshold(200_000))


if __name__ == "__main__":
    main()
