"""Print the benchmarks as a Markdown table: all of them, or the parts that are named."""

import argparse
import os
import warnings
from pkgutil import resolve_name

# The other libraries get one core, as svsim's kernels do here.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))

# Each is imported only if it is asked for, so "beside" also runs without the other programs.
PARTS = {
    "beside": "beside:beside",
    "user": "kernels:user_side",
    "ground": "kernels:ground_side",
    "library": "kernels:library_calls",
    "main": "commands:main_job",
    "scaling": "commands:scaling",
    "dense": "commands:dense_networks",
    "studies": "commands:studies",
    "questions": "growth:questions",
    "plug-ins": "growth:plugged_in",
    "year": "commands:year",
}

RELEASE_1 = "b9ddcf0be9b99a5d84dfc0908ce8b2dd9dbe5151"


def chosen_parts() -> tuple[list[str], str]:
    """From the command line, with the revision for "beside"."""
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"Some of: {', '.join(PARTS)}.")
    parser.add_argument(
        "--beside",
        metavar="REVISION",
        help="The git revision for beside; by default release 1.",
    )
    asked = parser.parse_args()
    if unknown := set(asked.parts) - PARTS.keys():
        parser.error(f"No such part: {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
    by_default = ["beside"] if asked.beside else list(PARTS)
    return asked.parts or by_default, asked.beside or RELEASE_1


def main() -> None:
    parts, revision = chosen_parts()
    warnings.simplefilter("ignore")
    print("| Measure | Result |\n|---|---|")
    for part in parts:
        measure = resolve_name(f"benchmarks.{PARTS[part]}")
        rows = measure(revision) if part == "beside" else measure()
        for name, result in rows:
            print(f"| {name} | {result} |", flush=True)


if __name__ == "__main__":
    main()
