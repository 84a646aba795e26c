"""The three questions about estimators, each with its sentences and its chart."""

from svsim.io.attributes import RunAttributes
from svsim.report.page import Page
from svsim.report.predictions import add_predictions, floor_sentence, which_predicts_better
from svsim.studies.compare import words
from svsim.studies.compare.tables import protection_table
from svsim.studies.compare.verdict import Evidence

_NO_PREDICTIONS = "There are too few stations to predict any measurement without its own."
_THRESHOLDS = (
    "A fit trips when its misfit exceeds the threshold, and its bound then becomes 45 m. The "
    "threat tables stay as configured, so here a higher threshold looks free. In truth it "
    "lets more threats through."
)
_ONE_TABLE = (
    "This is with one threat table and no detector. It sets the estimators themselves side by "
    "side, and is no system that could be flown."
)
_EQUAL_PROTECTION = (
    "A higher threshold trips less often, but lets more threats into the table. So each estimator "
    "gets its own table at each threshold, and is judged at its best. That best is picked on the "
    "day that it is judged on; the tables also show how the best of the other seeds fares. Tables "
    "from so few storms do not bound another storm, so they claim no integrity."
)


def add_questions(page: Page, evidence: Evidence, plots: bool) -> None:
    _add_prediction(page, evidence, plots)
    _add_as_configured(page, evidence, plots)
    _add_like_for_like(page, evidence, plots)
    if evidence.found.equal_protection:
        _add_equal_protection(page, evidence, plots)


def _add_prediction(page: Page, evidence: Evidence, plots: bool) -> None:
    page.heading("Which predicts the delays better?")
    scores = evidence.found.scores
    if scores is None:
        page.text(_NO_PREDICTIONS)
        return
    sentences = [which_predicts_better(scores, name) for name in evidence.found.rivals]
    page.text(" ".join([*sentences, floor_sentence(scores)]).strip())
    add_predictions(page, scores, plots)
    if any(score.fitted for score in scores.by_name.values()):
        page.text("The rest of this report uses the constants of the scenario, not these.")


def _add_as_configured(page: Page, evidence: Evidence, plots: bool) -> None:
    page.heading("Which gives more service as configured, and why?")
    for name in evidence.found.rivals:
        page.text(words.as_configured(evidence, name))
    if plots:
        from svsim.studies.compare.question_charts import figure_of

        caption = _THRESHOLDS + (
            " These are of the first seed." if evidence.found.more_seeds else ""
        )
        page.figure("thresholds", figure_of(evidence, "thresholds"), caption)
    page.text(" ".join(words.detector_settings(evidence)))


def _add_like_for_like(page: Page, evidence: Evidence, plots: bool) -> None:
    found = evidence.found
    page.heading("Which gives more service like for like?")
    for name in found.rivals:
        rests_on = words.what_a_gain_rests_on(evidence, name)
        page.text(f"{words.like_for_like(evidence, name)} {rests_on}".strip())
    page.text(_ONE_TABLE)
    if found.sampled_epochs < RunAttributes.of(evidence.results[evidence.baseline]).epochs:
        page.text(f"Like the curves above, it rests on {found.sampled_epochs:,} of the epochs.")
    if plots:
        add_differences(page, evidence)


def add_differences(page: Page, evidence: Evidence) -> None:
    from svsim.studies.compare.question_charts import difference_rows, figure_of

    rows = difference_rows(evidence)
    bases = dict.fromkeys(contrast.gain.basis for *_, contrast in rows if contrast.gain.basis)
    caption = (
        "A gain counts if its whole interval is on one side of zero, and it is outside the band."
    )
    if bases:
        caption += f" The intervals are over {' or '.join(bases)}."
    figure = figure_of(evidence, "differences", height_in=1.0 + 0.42 * len(rows))
    page.figure("differences", figure, caption)


def _add_equal_protection(page: Page, evidence: Evidence, plots: bool) -> None:
    trials = evidence.found.equal_protection
    page.heading("Which gives more service at equal protection?")
    for trial in trials:
        for name in evidence.found.rivals:
            page.text(words.equal_protection(evidence, trial, name))
    page.text(_EQUAL_PROTECTION)
    if plots:
        from svsim.studies.compare.question_charts import figure_of

        names = [f"equal-protection-{number}" for number in range(1, len(trials) + 1)]
        caption = "Lines are means over the seeds, and bands span them."
        page.figure("equal-protection", figure_of(evidence, *names), caption)
    for trial in trials:
        page.table(protection_table(trial))
