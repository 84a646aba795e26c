"""The variograms, the containment and the fitted models."""

from pathlib import Path

import xarray as xr

from svsim.io.attributes import remarks_of
from svsim.iono.covariance import Covariance
from svsim.report.page import Page, Table
from svsim.studies.variogram.covariance_fit import RANGE_LIMITS_KM
from svsim.studies.variogram.pairs import NOISIEST_RAY_M


def model_table(study: xr.Dataset) -> Table:
    model, fitted = _model(study), study.attrs
    rows = [
        ["Partial sill c (m²)", f"{model.partial_sill_m2:.3g}"],
        ["Range a (km)", f"{model.range_km:.0f}"],
        ["Slope c/a (m² per 1000 km)", f"{1e3 * model.partial_sill_m2 / model.range_km:.3g}"],
        ["Nugget (m²)", f"{model.nugget_m2:.3g}"],
        ["Affine decorrelation: intercept (m)", f"{fitted['decorrelation_intercept_m']:.2f}"],
        [
            "Affine decorrelation: slope (m per 1000 km)",
            f"{1e3 * fitted['decorrelation_slope_m_per_km']:.2f}",
        ],
    ]
    return Table("Fitted models", ["Parameter", "Value"], rows)


def write_variogram_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    radius_km = study.attrs.get("radius_km", 2000)
    page = Page(
        folder,
        remarks_of(study),
        study.attrs["title"],
        f"{int(study['histogram'].sum()):,} pairs within {radius_km:g} km.",
    )
    page.table(model_table(study))
    page.code(study.attrs["scenario_snippet"])
    page.text(
        "The exponential model is a best fit, not a bound: the inflation provides the margin. Where the range is "
        f"well beyond {radius_km:g} km the data fix only the slope c/a, and the range stops at "
        f"{RANGE_LIMITS_KM[1]:g} km. Rays whose vertical σ is above both {NOISIEST_RAY_M:g} m and their epoch's "
        "median are left out."
    )
    if plots:
        from svsim.studies.variogram.charts import add_variogram_figures

        add_variogram_figures(page, study, _model(study))
    page.write()


def _model(study: xr.Dataset) -> Covariance:
    return Covariance(*(study.attrs[name] for name in ("partial_sill_m2", "range_km", "nugget_m2")))
