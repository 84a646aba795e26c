"""The `svsim` process. What is set here suits a short-lived program, and would be rude in a library."""

import gc
import io
import sys


def main() -> None:
    # Importing numba, pandas and xarray makes a million objects and no garbage. Collecting less often saves a fifth.
    gc.set_threshold(200_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(
            stream, io.TextIOWrapper
        ):  # A pipe on Windows takes only the letters of its code page.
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
        gc.freeze()


if __name__ == "__main__":
    main()
