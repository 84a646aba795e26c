"""Cross-validation, laid out like Tables 1 and 2 of Blanch 2002."""

from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import Provenance, remarks_of
from svsim.report.page import Page, Table, metres, percent
from svsim.results.overbound import gaussian_overbound, normalised_residuals
from svsim.studies.crossval.attributes import CrossvalAttributes
from svsim.studies.crossval.residuals import BOUNDS, untripped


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


def write_crossval_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    page = Page(folder, remarks_of(study), Provenance.of(study).title, _subtitle(study))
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
    page.write()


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
