"""Cross-validation, laid out like Tables 1 and 2 of Blanch 2002."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from svsim.io.attributes import Provenance, remarks_of
from svsim.report.description import ionosphere_in_words
from svsim.report.page import Page, Table, metres, percent
from svsim.report.predictions import (
    add_predictions,
    broken_bound,
    floor_sentence,
    prediction_table,
    which_predicts_better,
)
from svsim.report.wording import opening
from svsim.results.overbound import gaussian_overbound, normalised_residuals
from svsim.results.prediction_scores import Scores
from svsim.results.reading import scenario_of
from svsim.studies.crossval.attributes import CrossvalAttributes
from svsim.studies.crossval.residuals import BOUNDS, untripped

if TYPE_CHECKING:
    from svsim.figures.prediction_charts import Charts


def residual_table(study: xr.Dataset) -> Table:
    """By distance if there are several, and otherwise by day."""
    about = CrossvalAttributes.of(study)
    rows = []
    if len(about.distances_km) > 1:
        grouped_by = "Distance (km)"
        distances_km = study["distance"].values
        for distance_km in np.unique(distances_km):
            rows += _rows(f"{distance_km:g}", study.isel(ray=distances_km == distance_km))
    else:
        grouped_by = "Day"
        days = study["time"].values.astype("datetime64[D]")
        for day in np.unique(days):
            rows += _rows(str(day), study.isel(ray=days == day))
    header = [
        grouped_by,
        "Bound",
        "RMS residual (m)",
        "Tripped (%)",
        "Mean σ (m)",
        "Gaussian overbound",
        "Largest residual",
    ]
    title = f"Cross-validation of {about.estimator}, scheme {about.scheme}"
    return Table(title, header, rows, labels=2)


def _rows(name: str, group: xr.Dataset) -> list[list[str]]:
    """One for each bound."""
    mean_square_m2 = float((group["residual"] ** 2).mean())
    rms = metres(np.sqrt(mean_square_m2), 3)
    tripped = percent(float(group["tripped"].mean()))
    trusted = untripped(group)
    rows = []
    for bound, title in BOUNDS.items():
        cells = map(metres, _bound_statistics(trusted, bound))
        rows.append([name, title, rms, tripped, *cells])
    return rows


def _bound_statistics(rays: xr.Dataset, bound: str) -> tuple[float, float, float]:
    """The mean σ (m), and the overbound and the largest of the normalised residuals."""
    if not rays.sizes["ray"]:
        return np.nan, np.nan, np.nan
    normalised = normalised_residuals(rays, bound)
    mean_sigma_m = rays[bound].values.mean()
    return mean_sigma_m, gaussian_overbound(normalised), np.abs(normalised).max()


def conclusions(study: xr.Dataset, scores: Scores) -> list[str]:
    others = list(scores.by_name)[1:]
    sentences = [which_predicts_better(scores, name) for name in others]
    if len(CrossvalAttributes.of(study).distances_km) > 1:
        sentences.append("This takes all distances together. For one of them, give it alone.")
    return [sentence for sentence in (*sentences, floor_sentence(scores)) if sentence]


def alarms(scores: Scores) -> list[str]:
    clauses = {name: broken_bound(score.check) for name, score in scores.by_name.items()}
    return [
        f"{opening(name)} is unsafe without a threat table: {clause}."
        for name, clause in clauses.items()
        if clause
    ]


def write_crossval_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    page = Page(folder, remarks_of(study), Provenance.of(study).title, _subtitle(study))
    scores = CrossvalAttributes.of(study).scores
    if scores is None:
        _add_residuals(page, study, plots)
    else:
        page.alarm(alarms(scores))
        for sentence in conclusions(study, scores):
            page.text(sentence)
        page.text(ionosphere_in_words(scenario_of(study)))
        add_predictions(page, scores, plots)
        prediction_table(scores).write_csv(folder / "predictions.csv")
    page.write()


def crossval_charts(study: xr.Dataset) -> "Charts":
    from svsim.figures.prediction_charts import prediction_charts

    scores = CrossvalAttributes.of(study).scores
    return prediction_charts(scores) if scores else {}


def _add_residuals(page: Page, study: xr.Dataset, plots: bool) -> None:
    page.table(residual_table(study))
    page.text(
        "The RMS is over all residuals. The last three columns leave out fits that tripped a "
        "detector. The last two are of residuals over their σ, with the measurement's own: the "
        "bound holds if the overbound is below 1 and the largest below 5.33. No threat model and "
        "no floor are added."
    )
    if plots and untripped(study).sizes["ray"]:
        from svsim.studies.crossval.charts import add_crossval_figures

        add_crossval_figures(page, study)


def _subtitle(study: xr.Dataset) -> str:
    about = CrossvalAttributes.of(study)
    scheme = about.scheme
    if about.distances_km:
        distances = ", ".join(f"{distance_km:g}" for distance_km in about.distances_km)
        scheme += f" at {distances} km"
    return (
        f"{study.sizes['ray']:,} of {about.measurements:,} measurements could be predicted, "
        f"by the scheme {scheme}."
    )
