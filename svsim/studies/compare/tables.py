"""A comparison's tables of figures, each with its range over the seeds."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter

import numpy as np

from svsim.report.page import Table, percent
from svsim.results.merit import Merit
from svsim.results.reading import Results, area_name
from svsim.results.resolution import shared_caveat
from svsim.results.storm_trials import Protected, StormTrial
from svsim.studies.compare.figures_of_merit import LEVELS, Coverage, first_percentile
from svsim.studies.compare.findings import Findings

_NO_VALUE = "–"
_OF_PROTECTION: dict[Merit, Callable[[Protected], list[float]]] = {
    Merit("best", "Coverage at its best threshold", "%", 1): attrgetter("best"),
    Merit("carried", "Coverage at the other seeds' best", "%", 1): attrgetter("carried_over"),
    Merit("threat", "Mean σ that its table adds", "m", 2): attrgetter("threat_m"),
    Merit("distance", "RMS distance from WAAS's table", "m", 2): attrgetter("distance_m"),
}


def figure_tables(results: Results, found: Findings) -> list[Table]:
    """The coverages, in the layout of Sparks 2010, Table 1, and then the other figures."""
    by_variant = found.figures(results).values()
    merits = dict.fromkeys(merit for figures in by_variant for merit in figures)
    coverage_rows = []
    other_rows = []
    for merit in merits:
        spell = partial(_spelt, merit)
        cells = [_cell(figures.get(merit, []), spell) for figures in by_variant]
        if isinstance(merit, Coverage):
            coverage_rows.append([merit.service, f"{100 * merit.level:g}%", *cells])
        else:
            other_rows.append([merit.heading, *cells])

    first, *_ = results.values()
    over = f", mean and range over {found.seeds} seeds" if found.more_seeds else ""
    coverages = Table(
        title=f"Coverage of {area_name(first)} (%){over}",
        header=["Service", "Availability", *results],
        rows=coverage_rows,
        labels=2,
        caveat=shared_caveat(results.values(), *LEVELS),
    )
    percentiles = sorted({first_percentile(result) / 100 for result in results.values()})
    others = Table(
        title=f"Bounds, detectors and errors{over}",
        header=["Measure", *results],
        rows=other_rows,
        caveat=shared_caveat(results.values(), *percentiles, of="vpl_percentile"),
    )
    return [coverages, others]


def protection_table(trial: StormTrial) -> Table:
    rows = []
    for merit, of_each_seed in _OF_PROTECTION.items():
        spell = partial(_spelt, merit)
        cells = [_cell(of_each_seed(protected), spell) for protected in trial.by_name.values()]
        rows.append([merit.heading, *cells])
    thresholds = [_threshold_range(protected) for protected in trial.by_name.values()]
    rows.insert(1, ["That threshold", *thresholds])
    first, *_ = trial.by_name.values()
    over = f", mean and range over {len(first.best)} seeds" if len(first.best) > 1 else ""
    return Table(f"Tables from {trial.storms}{over}", ["Measure", *trial.by_name], rows)


def _threshold_range(protected: Protected) -> str:
    ends = min(protected.best_thresholds), max(protected.best_thresholds)
    return " to ".join(dict.fromkeys("never" if np.isinf(end) else f"{end:.2g}" for end in ends))


def _cell(by_seed: Sequence[float], spell: Callable[[float], str]) -> str:
    if not by_seed:
        return _NO_VALUE
    if len(by_seed) == 1:
        return spell(by_seed[0])
    mean = float(np.mean(by_seed))
    return f"{spell(mean)} ({spell(min(by_seed))} to {spell(max(by_seed))})"


def _spelt(merit: Merit, value: float) -> str:
    if np.isnan(value):
        return _NO_VALUE
    if isinstance(merit, Coverage):
        return percent(value / 100, merit.decimals)
    return f"{value:,.{merit.decimals}f}"
