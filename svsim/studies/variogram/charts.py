"""Charts of differences, containment and variograms."""

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from svsim.figures.style import INK, chart, log_axis
from svsim.iono.covariance import Covariance

_DISTANCE = "Distance between pierce points (km)"


def difference_histogram(study: xr.Dataset) -> Figure:
    figure, (axes,) = chart(height_in=4)
    counts = study["histogram"].values
    edges = [np.append(0, study[name].values + study[name].values[0]) for name in ("distance", "difference")]
    mesh = axes.pcolormesh(
        *edges, np.ma.masked_equal(counts, 0), norm=LogNorm(1, max(counts.max(), 10)), cmap="viridis"
    )
    log_axis(figure.colorbar(mesh, label="Pairs").ax.yaxis)
    axes.set(title="Differences in vertical delay", xlabel=_DISTANCE, ylabel="Absolute difference (m)")
    return figure


def containment_chart(study: xr.Dataset) -> Figure:
    figure, (axes,) = chart()
    distance_km = study["distance"].values
    for share, sigma_m in zip(study["share"].values, study["containment"].values, strict=True):
        axes.plot(distance_km, sigma_m, marker=".", markersize=4, label=f"{100 * share:g}%")
    intercept_m, slope = study.attrs["decorrelation_intercept_m"], study.attrs["decorrelation_slope_m_per_km"]
    axes.plot(
        distance_km,
        intercept_m + slope * distance_km,
        "--",
        color=INK,
        label=f"{intercept_m:.2f} m + {1e3 * slope:.2f} m per 1000 km",
    )
    axes.set(title="Sigma containment", xlabel=_DISTANCE, ylabel="Equivalent σ (m)", ylim=(0, None))
    axes.legend()
    axes.grid()
    return figure


def variogram_chart(study: xr.Dataset, model: Covariance) -> Figure:
    figure, panels = chart(1, 2, sharex=True)
    distance_km = study["distance"].values
    for axes, (name, title) in zip(
        panels, {"classical": "Classical", "overbound": "Gaussian overbound"}.items(), strict=True
    ):
        for lag_s, gamma_m2 in zip(study["lag"].values, study[name].values, strict=True):
            if np.isfinite(gamma_m2).any():
                axes.plot(distance_km, gamma_m2, marker=".", markersize=4, linewidth=0.8, label=f"{lag_s:g} s apart")
        axes.plot(distance_km, model.variogram_m2(distance_km), "--", color=INK, label="fitted model")
        axes.set(title=title, xlabel=_DISTANCE, ylabel="Variogram (m²)", ylim=(0, None))
        axes.grid()
    panels[0].legend()
    return figure
