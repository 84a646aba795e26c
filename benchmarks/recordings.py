"""The built-ins against each recording, for docs/validation.md. Run `python -m benchmarks.recordings`."""

import warnings

import numpy as np

from benchmarks.timing import validation_data
from svsim.mops.broadcast import Indices
from svsim.report.page import percent
from svsim.results.agreement import compare_with, median_baseline
from svsim.results.evidence import gather
from svsim.simulation.workers import Workers
from tests.support.recordings import RECORDINGS, recording
from tools.make_threat_tables import FITS


def main() -> None:
    shared = validation_data()
    evidence = {name: gather(recording(shared, name, {"time.duration_s": 172800})) for name in RECORDINGS}
    print("| Recording | GIVEI exact | Within one | Monitored or not | UDREI exact | Within one | VPL ratio |")
    for name, own in evidence.items():
        found, fitted = compare_with(own, Workers()), FITS[name.partition("-")[0]][0]
        counts = found.agreement
        if name not in fitted:
            known = Indices._make(map(np.concatenate, zip(*(evidence[other].giveis for other in fitted), strict=True)))
            counts = counts._replace(baseline=median_baseline(own.giveis, known))
        pairs = np.column_stack([counts.scores(), counts.margins(), counts.baseline_scores()])[[0, 1, 4, 2, 3]]
        cells = [f"{percent(score)} ± {100 * margin:.0f} ({percent(baseline)})" for score, margin, baseline in pairs]
        ratios = ", ".join(f"{region} {ratio:.2f}" for region, ratio in found.vpl_ratio.items())
        print(f"| {name} | {' | '.join(cells)} | {ratios} |\n  {own.describe()}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
