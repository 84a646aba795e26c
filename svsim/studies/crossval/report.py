"""Cross-validation, laid out like Tables 1 and 2 of Blanch 2002."""

from pathlib import Path

import numpy as np
import xarray as xr

from svsim.io.attributes import remarks_of
from svsim.report.page import Page, Table, metres, percent
from svsim.results.overbound import gaussian_overbound, normalised_residuals

_STAGES = {"before inflation": "formal_sigma", "after inflation": "inflated_sigma"}


def residual_table(study: xr.Dataset) -> Table:
    by_distance, rows = np.size(study.attrs.get("distance_km", 0)) > 1, []
    days = study["distance"].values if by_distance else study["time"].values.astype("datetime64[D]")
    for day in np.unique(days):
        own = study.isel(ray=days == day)
        trusted = own.isel(ray=own["tripped"].values == 0)
        rms_m, tripped = (
            float(np.sqrt((own["residual"] ** 2).mean())),
            percent(float(own["tripped"].mean())),
        )
        for stage, name in _STAGES.items():
            normalised = normalised_residuals(trusted, name)
            figures = (
                (
                    trusted[name].values.mean(),
                    gaussian_overbound(normalised),
                    np.abs(normalised).max(),
                )
                if len(normalised)
                else [np.nan] * 3
            )
            rows.append(
                [
                    f"{day:g}" if by_distance else str(day),
                    stage,
                    metres(rms_m, 3),
                    tripped,
                    *map(metres, figures),
                ]
            )
    header = [
        "Distance (km)" if by_distance else "Day",
        "Bound",
        "RMS residual (m)",
        "Tripped (%)",
        "Mean σ (m)",
        "Gaussian overbound",
        "Largest residual",
    ]
    return Table(
        f"Cross-validation of {study.attrs['estimator']}, scheme {study.attrs['scheme']}",
        header,
        rows,
        2,
    )


def write_crossval_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    distance = (
        f" at {', '.join(f'{own:g}' for own in np.ravel(study.attrs['distance_km']))} km"
        if "distance_km" in study.attrs
        else ""
    )
    subtitle = (
        f"{study.sizes['ray']:,} of {study.attrs['measurements']:,} measurements could be predicted, by the scheme "
        f"{study.attrs['scheme']}{distance}."
    )
    page = Page(folder, remarks_of(study), study.attrs["title"], subtitle)
    page.table(residual_table(study))
    page.text(
        "The RMS is over all residuals. The last three columns leave out fits that tripped a detector. The last two "
        "are of residuals over their σ, with the measurement's own: the bound holds if the overbound is below 1 and "
        "the largest below 5.33. No threat model and no floor are added."
    )
    trusted = study.isel(ray=study["tripped"].values == 0)
    if plots and trusted.sizes["ray"]:
        from svsim.studies.crossval.charts import add_crossval_figures

        add_crossval_figures(
            page,
            study,
            {stage: normalised_residuals(trusted, name) for stage, name in _STAGES.items()},
        )
    page.write()
