"""The variograms, the containment and the fitted models."""

from pathlib import Path

import xarray as xr

from svsim.io.attributes import Provenance, remarks_of
from svsim.iono.covariance import Exponential
from svsim.report.page import Page, Table
from svsim.results.decorrelation import Decorrelation
from svsim.studies.variogram.covariance_fit import LONGEST_RANGE_KM
from svsim.studies.variogram.pairs import NOISIEST_RAY_M


def model_table(study: xr.Dataset) -> Table:
    fitted = Decorrelation.of(study)
    line_slope_m = fitted.decorrelation_slope_m_per_1000_km
    rows = [
        ["Partial sill c (m²)", f"{fitted.partial_sill_m2:.3g}"],
        ["Range a (km)", f"{fitted.range_km:.0f}"],
        ["Slope c/a (m² per 1000 km)", f"{fitted.covariance_slope_m2_per_1000_km:.3g}"],
        ["Nugget (m²)", f"{fitted.nugget_m2:.3g}"],
        ["Affine decorrelation: intercept (m)", f"{fitted.decorrelation_intercept_m:.2f}"],
        ["Affine decorrelation: slope (m per 1000 km)", f"{line_slope_m:.2f}"],
    ]
    return Table("Fitted models", ["Parameter", "Value"], rows)


def write_variogram_report(study: xr.Dataset, folder: Path, plots: bool) -> None:
    fitted = Decorrelation.of(study)
    pairs = int(study["histogram"].sum())
    subtitle = f"{pairs:,} pairs within {fitted.radius_km:g} km."
    page = Page(folder, remarks_of(study), Provenance.of(study).title, subtitle)
    page.table(model_table(study))
    page.code(fitted.scenario_snippet)
    page.text(
        "The exponential model is a best fit, not a bound: the inflation provides the margin. "
        f"Where the range is well beyond {fitted.radius_km:g} km the data fix only the slope c/a, "
        f"and the range stops at {LONGEST_RANGE_KM:g} km. Rays whose vertical σ is above both "
        f"{NOISIEST_RAY_M:g} m and their epoch's median are left out."
    )
    if plots:
        from svsim.studies.variogram.charts import add_variogram_figures

        model = Exponential(fitted.partial_sill_m2, fitted.range_km, fitted.nugget_m2)
        add_variogram_figures(page, study, model)
    page.write()
