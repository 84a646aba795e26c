"""The report that sets variants side by side, or a prediction beside a recording."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from svsim.io.attributes import remarks_of
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table, percent
from svsim.report.recording import HOW_SCORED, agreement_table, confusion_tables
from svsim.report.summary import span_line
from svsim.results.agreement import Comparison
from svsim.results.reading import Results, area_name, scenario_of
from svsim.studies.compare.causes import PARTS, Split
from svsim.studies.compare.findings import Findings
from svsim.studies.compare.variants import PREDICTED, RECORDED
from svsim.studies.compare.verdict import verdict


def opening(results: Results) -> list[str]:
    return (
        [" ".join(found.remarks)]
        if (found := _agreement(results))
        else verdict(results, Findings.of(results))
    )


def headline_tables(results: Results) -> list[Table]:
    if (scored := _agreement(results)) is not None:
        return [agreement_table(results[RECORDED], results[PREDICTED], scored)]
    found = Findings.of(results)
    figures = found.figures(results)
    names = dict.fromkeys(name for own in figures.values() for name in own[0])
    rows = {
        name: [
            _cell(name, [seed[name] for seed in own if name in seed]) for own in figures.values()
        ]
        for name in names
    }
    over = (
        f", mean and range over {len(next(iter(figures.values())))} seeds"
        if found.more_seeds
        else ""
    )
    return [  # The first has the layout of Sparks 2010, Table 1.
        Table(
            f"Coverage of {area_name(next(iter(results.values())))} (%){over}",
            ["Service", "Availability", *results],
            [[*name.rsplit("|", 1), *cells] for name, cells in rows.items() if "|" in name],
            2,
        ),
        Table(
            f"Bounds, detectors and errors{over}",
            ["Measure", *results],
            [[name, *cells] for name, cells in rows.items() if "|" not in name],
        ),
    ]


def _cell(name: str, values: Sequence[float], sign: str = "") -> str:
    def spelt(value: float) -> str:
        decimals = (
            0
            if isinstance(values[0], int)
            else 3
            if "RMS" in name
            else 1
            if "Median" in name
            else 2
        )
        return (
            percent(value / 100)
            if "|" in name
            else "–"
            if value != value
            else f"{value:{sign},.{decimals}f}"
        )

    if len(values) < 2:
        return spelt(values[0]) if len(values) else "–"
    return f"{spelt(float(np.mean(values)))} ({spelt(min(values))} to {spelt(max(values))})"


def _split_table(baseline: str, name: str, splits: list[Split]) -> Table:
    steps = np.array([[*own.steps, own.ceiling] for own in splits]) * (100, 100, 1)
    rows = [
        (baseline, steps[:, 0], ""),
        *((part, steps[:, at + 1] - steps[:, at], "+") for at, part in enumerate(PARTS)),
    ]
    rows += [(name, steps[:, -2], ""), ("an estimator without error", steps[:, -1], "")]
    return Table(
        f"From {baseline} to {name}, for LPV200",
        ["Step", "Coverage at 99% (%)", "Mean availability (%)", "Median VPL (m)"],
        [
            [title, *(_cell("", column.tolist(), sign) for column in values.T)]
            for title, values, sign in rows
        ],
    )


def _add_causes(page: Page, results: Results, found: Findings, plots: bool) -> None:
    if not found.splits:
        return
    page.heading("Why")
    page.text(
        "The baseline is changed into the variant one cause at a time, in this order, so the parts add up to the "
        "whole. Causes act on each other, and another order would share it out differently."
    )
    for name, splits in found.splits.items():
        page.table(_split_table(found.order[0], name, splits))
        if splits[0].epochs < results[name].attrs["epochs"]:
            page.text(
                f"This rests on {splits[0].epochs:,} of the epochs, so its ends may differ from the table above."
            )
    if plots:
        from svsim.studies.compare.cause_charts import add_cause_figures

        add_cause_figures(page, results, found)


def write_compare_report(results: Results, folder: Path, plots: bool) -> None:
    first, found = (
        next(iter(results.values())),
        _agreement(results),
    )
    page = Page(
        folder,
        remarks_of(*results.values()),
        f"{scenario_of(first).name}: {' against '.join(reversed(list(results)))}",
        span_line(first),
    )
    for paragraph in opening(results):
        page.text(paragraph)
    tables = headline_tables(results)
    if found is not None:
        page.text(HOW_SCORED)
        tables += confusion_tables(*found.agreement[:2])
    for table in tables:
        page.table(table)
    tables[0].write_csv(folder / "comparison.csv")
    _add_causes(page, results, Findings.of(results), plots)
    if plots:
        from svsim.studies.compare.charts import add_compare_figures

        add_compare_figures(page, results, of_recording=found is not None)
    said = {name: assumptions(scenario_of(result)) for name, result in results.items()}
    common = [
        line for line in next(iter(said.values())) if all(line in own for own in said.values())
    ]
    page.write(
        assumptions=common
        + [f"{name}: {line}" for name, own in said.items() for line in own if line not in common]
    )


def _agreement(results: Results) -> Comparison | None:
    stored = list(results.values())[-1].attrs.get("agreement")
    return Comparison.from_json(stored) if stored else None
