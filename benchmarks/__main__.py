"""Print the benchmarks as a Markdown table: all of them, or the parts that are named."""

import os
import sys
import warnings

# The other libraries get one core, as svsim's kernels do here.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))

from benchmarks import commands, kernels

PARTS = {
    "user": kernels.user_side,
    "ground": kernels.ground_side,
    "library": kernels.library_calls,
    "main": commands.main_job,
    "scaling": commands.scaling,
    "studies": commands.studies,
    "year": commands.year,
}

if unknown := set(sys.argv[1:]) - PARTS.keys():
    sys.exit(f"No such part: {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
warnings.simplefilter("ignore")
print("| Measure | Result |\n|---|---|")
for part in sys.argv[1:] or PARTS:
    for name, result in PARTS[part]():
        print(f"| {name} | {result} |", flush=True)
