"""The learned scenario's files, and how far they can be trusted."""

from pathlib import Path
from typing import cast

import xarray as xr

from svsim.io.attributes import Provenance, remarks_of
from svsim.io.observed import write_observed_model
from svsim.report.page import Page, Table, percent
from svsim.report.recording import score_row, users_caveat
from svsim.results.resolution import HEADLINE_LEVEL, Resolution
from svsim.results.user_measures import BY_SERVICE, USER_MERITS, VPL_RATIO
from svsim.scenario.objects import MODEL_FILE
from svsim.scenario.portable import portable
from svsim.studies.learn.forms import TITLES, Form
from svsim.studies.learn.stored import LearningAttributes

SCENARIO_FILE = "scenario.toml"
_TOML_COMMENT = "# Written by svsim learn. Every key is described in docs/scenarios.md."
_WHAT_IT_IS = (
    "The model says how often the system sends each error bound, and a run draws bounds at random "
    "from it. It knows the ionosphere of this log alone, and says nothing of integrity. LPV and "
    "LPV200 are approaches guided by satellites, and a place is covered if it has one 99% of the "
    "time."
)
_HOW_JUDGED = (
    "Even hours are predicted by a fit to the odd ones, and odd hours by a fit to the even ones. "
    "Each figure is the mean over eight draws. Neighbouring hours are alike, so another day will "
    "show larger errors. Each point's median is the baseline: a grid that never changes. The "
    "scenario has the form with the smaller map errors, fitted to the whole log. A lead of under "
    "half a point counts as a tie, which goes to the stations if they beat the baseline."
)


def conclusion(study: xr.Dataset) -> str:
    about = LearningAttributes.of(study)
    sentences = [f"The model is {about.observed.origin}"]
    if not about.judged_epochs:
        return " ".join([*sentences, about.observed.error])
    scores = study["agreement"].to_pandas()
    picked, lpv200 = scores.loc[about.picked_form], BY_SERVICE["LPV200"]
    sentences.append(
        "On hours that it had not seen, its map of LPV200 availability is off by "
        f"{percent(picked[lpv200.map_error.id])} points on average, against "
        f"{percent(scores.loc['median', lpv200.map_error.id])} for a grid that never changes. It "
        f"covers {percent(picked[lpv200.predicted_coverage.id])}% of the area for a real "
        f"{percent(picked[lpv200.recorded_coverage.id])}%. A user has "
        f"{picked[lpv200.predicted_outages.id]:.1f} outages a day for a real "
        f"{picked[lpv200.recorded_outages.id]:.1f}, and vertical error bounds that are "
        f"{picked[VPL_RATIO.id]:.2f} times the real ones."
    )
    sentences.append(Resolution(about.judged_epochs).caveat(HEADLINE_LEVEL))
    if "stations" in scores.index and about.picked_form != "stations":
        sentences.append(
            "Following the stations did worse, so the scenario leaves them out, and cannot say "
            "what losing one does."
        )
    return " ".join(filter(None, sentences))


def score_tables(study: xr.Dataset) -> list[Table]:
    """None for a log that was too short to judge."""
    about = LearningAttributes.of(study)
    if not about.judged_epochs:
        return []
    rows = [
        score_row(merit, study["agreement"].sel(score=merit.id).values.tolist())
        for merit in USER_MERITS
    ]
    header = ["Measure"]
    for form in study["form"].values:
        header.append(TITLES[cast(Form, form)] + (" (picked)" if form == about.picked_form else ""))
    return [
        Table(
            "On hours that were not fitted", header, rows, caveat=users_caveat(about.judged_epochs)
        )
    ]


def write_learn_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    about = LearningAttributes.of(study)
    write_observed_model(about.observed, folder / MODEL_FILE)
    scenario_toml = LearningAttributes.of(portable(study, folder)).scenario_toml
    (folder / SCENARIO_FILE).write_text(f"{_TOML_COMMENT}\n{scenario_toml}", encoding="utf-8")

    page = Page(folder, remarks_of(study), Provenance.of(study).title)
    page.lead(conclusion(study))
    page.text(_WHAT_IT_IS)
    if plots and about.judged_epochs:
        _add_maps(page, study.sel(form=about.picked_form))
    for table in score_tables(study):
        page.table(table)
        page.text(_HOW_JUDGED)
    page.heading("The scenario")
    page.text(f"{about.evidence} This is {SCENARIO_FILE}, which runs as it stands.")
    page.code(scenario_toml)
    page.write()


def _add_maps(page: Page, picked: xr.Dataset) -> None:
    from svsim.figures import scales, style
    from svsim.figures.layers import Lattice
    from svsim.figures.maps import Mapper, Panel

    caveat = Resolution(LearningAttributes.of(picked).judged_epochs).caveat(
        *scales.AVAILABILITY_LEVELS
    )
    by_side = {side: picked[f"{side}_availability"] for side in ("recorded", "predicted")}
    panels = [
        Panel(f"LPV200, {side}", scales.percent_or_blank(shares.values), caveat=caveat)
        for side, shares in by_side.items()
    ]
    with style.house_style():
        mapper = Mapper(Lattice(picked["lat"].values, picked["lon"].values, None), picked)
        figure = mapper.figure(scales.AVAILABILITY, *panels)
    caption = "The share of the time with LPV200, on hours that were not fitted."
    page.figure("availability", figure, f"{caption} The prediction is the mean of its draws.")
