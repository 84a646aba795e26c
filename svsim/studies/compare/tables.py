"""A comparison's tables of figures, each with its range over the seeds."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from svsim.report.page import Table, percent
from svsim.results.merit import Merit
from svsim.results.reading import Results, area_name
from svsim.results.resolution import HEADLINE_LEVEL, Resolution, shared_caveat
from svsim.studies.compare.causes import PARTS, Split, Steps
from svsim.studies.compare.figures_of_merit import LEVELS, Coverage, first_percentile
from svsim.studies.compare.findings import Findings

_NO_VALUE = "–"
_STEP_COVERAGE = Merit("coverage", "Coverage at 99%", "%", decimals=2)
_STEP_AVAILABILITY = Merit("availability", "Mean availability", "%", decimals=2)
_STEP_VPL = Merit("vpl_m", "Median VPL", "m", decimals=2)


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


def split_table(baseline: str, name: str, splits: list[Split]) -> Table:
    columns = {
        _STEP_COVERAGE: Steps.of(splits, "coverage").in_percent(),
        _STEP_AVAILABILITY: Steps.of(splits, "availability").in_percent(),
        _STEP_VPL: Steps.of(splits, "vpl_m"),
    }
    labels = [baseline, *PARTS, name, "an estimator without error"]
    cells = [_step_cells(merit, steps) for merit, steps in columns.items()]
    rows = [list(row) for row in zip(labels, *cells, strict=True)]
    header = ["Step", *(merit.heading for merit in columns)]
    caveat = Resolution(splits[0].epochs).caveat(HEADLINE_LEVEL)
    return Table(f"From {baseline} to {name}, for LPV200", header, rows, caveat=caveat)


def _step_cells(merit: Merit, steps: Steps) -> list[str]:
    """The baseline's value, the change by each cause, the variant's value, and the ceiling."""
    plain = partial(_spelt, merit)
    signed = partial(_spelt, merit, sign="+")
    first, *_, last = steps.values.T.tolist()
    changes = np.diff(steps.values).T.tolist()
    return [
        _cell(first, plain),
        *(_cell(change, signed) for change in changes),
        _cell(last, plain),
        _cell(steps.ceiling.tolist(), plain),
    ]


def _cell(by_seed: Sequence[float], spell: Callable[[float], str]) -> str:
    if not by_seed:
        return _NO_VALUE
    if len(by_seed) == 1:
        return spell(by_seed[0])
    mean = float(np.mean(by_seed))
    return f"{spell(mean)} ({spell(min(by_seed))} to {spell(max(by_seed))})"


def _spelt(merit: Merit, value: float, sign: str = "") -> str:
    if np.isnan(value):
        return _NO_VALUE
    if isinstance(merit, Coverage):
        return percent(value / 100, merit.decimals)
    return f"{value:{sign},.{merit.decimals}f}"
