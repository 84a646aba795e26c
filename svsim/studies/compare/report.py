"""The report that sets variants side by side, or a prediction beside a recording."""

from pathlib import Path
from typing import TYPE_CHECKING

from svsim.io.attributes import remarks_of
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table
from svsim.report.recording import HOW_SCORED, agreement_table, confusion_tables
from svsim.report.summary import span_line, write_json
from svsim.results.agreement import Comparison
from svsim.results.gaps import outside_gaps, outside_gaps_of
from svsim.results.reading import Results, scenario_of
from svsim.studies.compare import words
from svsim.studies.compare.questions import add_differences, add_questions
from svsim.studies.compare.tables import figure_tables
from svsim.studies.compare.variants import PREDICTED, RECORDED
from svsim.studies.compare.verdict import Evidence

if TYPE_CHECKING:
    from svsim.figures.prediction_charts import Charts


def views_of(results: Results) -> Results:
    """Outside gaps, as the rest of the report takes them. A prediction shares its recording's."""
    views = {name: outside_gaps(result) for name, result in results.items()}
    if _against_recording(results) is not None:
        views[PREDICTED] = outside_gaps_of(results[RECORDED], results[PREDICTED])
    return views


def opening(results: Results) -> list[str]:
    """The conclusions, for the terminal."""
    scored = _against_recording(results)
    if scored is not None:
        return [" ".join(scored.remarks)]
    evidence = Evidence.of(results)
    return [*words.alarms(evidence), *words.answers(evidence), words.background(evidence)]


def headline_tables(results: Results) -> list[Table]:
    scored = _against_recording(results)
    if scored is not None:
        return [agreement_table(results[RECORDED], results[PREDICTED], scored)]
    evidence = Evidence.of(results)
    return figure_tables(evidence.results, evidence.found)


def compare_charts(results: Results) -> "Charts":
    from svsim.studies.compare.question_charts import charts_of

    views = views_of(results)
    return {} if _against_recording(views) else charts_of(Evidence.of(views))


def write_compare_report(results: Results, folder: Path, plots: bool) -> None:
    results = views_of(results)
    first, *_ = results.values()
    rivals = " against ".join(reversed(list(results)))
    title = f"{scenario_of(first).name}: {rivals}"
    page = Page(folder, remarks_of(*results.values()), title, span_line(first))
    tables = headline_tables(results)
    tables[0].write_csv(folder / "comparison.csv")

    scored = _against_recording(results)
    if scored is None:
        _add_variants(page, Evidence.of(results), plots)
    else:
        page.text(" ".join(scored.remarks))
        page.text(HOW_SCORED)
        tables += confusion_tables(scored.agreement.givei, scored.agreement.udrei)
    for table in tables:
        page.table(table)
    if plots:
        from svsim.studies.compare.charts import add_compare_figures

        add_compare_figures(page, results, of_recording=scored is not None)
    page.write(_assumptions(results))


def _against_recording(results: Results) -> Comparison | None:
    *_, last = results.values()
    return Comparison.of(last)


def _add_variants(page: Page, evidence: Evidence, plots: bool) -> None:
    write_json(evidence.summary(), page.folder / "summary.json")
    page.alarm(words.alarms(evidence))
    for answer in words.answers(evidence):
        page.lead(answer)
    page.text(words.background(evidence))
    if plots:
        from svsim.studies.compare.charts import add_paired_maps

        add_paired_maps(page, evidence.results)
    if evidence.found.rivals:
        add_questions(page, evidence, plots)
    elif plots and evidence.as_configured:
        add_differences(page, evidence)
    page.heading("The figures, as configured")


def _assumptions(results: Results) -> list[str]:
    """Those of all variants, and then the others under their variant's name."""
    by_variant = {name: assumptions(scenario_of(result)) for name, result in results.items()}
    first, *others = by_variant.values()
    common = [line for line in first if all(line in lines for lines in others)]
    particular = []
    for name, lines in by_variant.items():
        particular += [f"{name}: {line}" for line in lines if line not in common]
    return common + particular
