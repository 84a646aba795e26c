"""The `svsim` process. What is set here suits a short-lived program, and would be rude in a library."""

import gc
import sys


def main() -> None:
    # Importing numba, pandas and xarray makes a million objects and no garbage. Collecting less often saves a fifth.
    gc.set_threshold(200_000)
    if not any(word.startswith("--scheduler") for word in sys.argv):
        # Where Dask is installed, xarray would spend half a second importing it for nothing.
        sys.modules.update(dict.fromkeys(("dask", "distributed")))  # type: ignore[arg-type]
    from svsim.cli.main import app

    try:
        app(prog_name="svsim")
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
