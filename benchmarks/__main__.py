"""Print the benchmarks as a Markdown table: all of them, or the parts that are named."""

import argparse
import os
import warnings

# The other libraries get one core, as svsim's kernels do here.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))

from benchmarks import beside, commands, growth, kernels

PARTS = {
    "user": kernels.user_side,
    "ground": kernels.ground_side,
    "library": kernels.library_calls,
    "main": commands.main_job,
    "scaling": commands.scaling,
    "studies": commands.studies,
    "questions": growth.questions,
    "plug-ins": growth.plugged_in,
    "year": commands.year,
}

RELEASE_1 = "b9ddcf0be9b99a5d84dfc0908ce8b2dd9dbe5151"

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"Some of: beside, {', '.join(PARTS)}.")
parser.add_argument("--beside", metavar="REVISION", help="Set this tree beside a git revision; by default release 1.")
asked = parser.parse_args()
parts = {"beside": lambda: beside.beside(asked.beside or RELEASE_1), **PARTS}
if unknown := set(asked.parts) - parts.keys():
    parser.error(f"No such part: {', '.join(unknown)}. Choose from: {', '.join(parts)}.")
warnings.simplefilter("ignore")
print("| Measure | Result |\n|---|---|")
for part in asked.parts or (["beside"] if asked.beside else parts):
    for name, result in parts[part]():
        print(f"| {name} | {result} |", flush=True)
