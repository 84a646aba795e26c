"""The report that sets variants side by side, or a prediction beside a recording."""

from pathlib import Path

from svsim.io.attributes import RunAttributes, remarks_of
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table
from svsim.report.recording import HOW_SCORED, agreement_table, confusion_tables
from svsim.report.summary import span_line
from svsim.results.agreement import Comparison
from svsim.results.gaps import outside_gaps, outside_gaps_of
from svsim.results.reading import Results, scenario_of
from svsim.studies.compare.findings import Findings
from svsim.studies.compare.tables import figure_tables, split_table
from svsim.studies.compare.variants import PREDICTED, RECORDED
from svsim.studies.compare.verdict import verdict

_HOW_SPLIT = (
    "The baseline is changed into the variant one cause at a time, in this order, so the parts add "
    "up to the whole. Causes act on each other, and another order would share it out differently."
)


def views_of(results: Results) -> Results:
    """Outside gaps, as the rest of the report takes them. A prediction shares its recording's."""
    views = {name: outside_gaps(result) for name, result in results.items()}
    if _against_recording(results) is not None:
        views[PREDICTED] = outside_gaps_of(results[RECORDED], results[PREDICTED])
    return views


def opening(results: Results) -> list[str]:
    """The first paragraphs."""
    scored = _against_recording(results)
    if scored is not None:
        return [" ".join(scored.remarks)]
    return verdict(results, Findings.of(results))


def headline_tables(results: Results) -> list[Table]:
    scored = _against_recording(results)
    if scored is not None:
        return [agreement_table(results[RECORDED], results[PREDICTED], scored)]
    return figure_tables(results, Findings.of(results))


def write_compare_report(results: Results, folder: Path, plots: bool) -> None:
    results = views_of(results)
    first, *_ = results.values()
    rivals = " against ".join(reversed(list(results)))
    title = f"{scenario_of(first).name}: {rivals}"
    page = Page(folder, remarks_of(*results.values()), title, span_line(first))
    for paragraph in opening(results):
        page.text(paragraph)

    tables = headline_tables(results)
    tables[0].write_csv(folder / "comparison.csv")
    scored = _against_recording(results)
    if scored is not None:
        page.text(HOW_SCORED)
        tables += confusion_tables(scored.agreement.givei, scored.agreement.udrei)
    for table in tables:
        page.table(table)

    _add_causes(page, results, Findings.of(results), plots)
    if plots:
        from svsim.studies.compare.charts import add_compare_figures

        add_compare_figures(page, results, of_recording=scored is not None)
    page.write(_assumptions(results))


def _against_recording(results: Results) -> Comparison | None:
    *_, last = results.values()
    return Comparison.of(last)


def _add_causes(page: Page, results: Results, found: Findings, plots: bool) -> None:
    if not found.splits:
        return
    page.heading("Why")
    page.text(_HOW_SPLIT)
    for name, splits in found.splits.items():
        page.table(split_table(found.baseline, name, splits))
        sampled = splits[0].epochs
        if sampled < RunAttributes.of(results[name]).epochs:
            page.text(
                f"This rests on {sampled:,} of the epochs, so its ends may differ from the table "
                "above."
            )
    if plots:
        from svsim.studies.compare.cause_charts import add_cause_figures

        add_cause_figures(page, results, found)


def _assumptions(results: Results) -> list[str]:
    """Those of all variants, and then the others under their variant's name."""
    by_variant = {name: assumptions(scenario_of(result)) for name, result in results.items()}
    first, *others = by_variant.values()
    common = [line for line in first if all(line in lines for lines in others)]
    particular = []
    for name, lines in by_variant.items():
        particular += [f"{name}: {line}" for line in lines if line not in common]
    return common + particular
