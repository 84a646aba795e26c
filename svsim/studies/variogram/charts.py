"""Charts of differences, containment and variograms."""

import math

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from svsim.arrays import Array
from svsim.figures.style import INK, chart, house_style, log_axis
from svsim.iono.covariance import Exponential
from svsim.report.page import Page
from svsim.results.decorrelation import Decorrelation

_DISTANCE = "Distance between pierce points (km)"
_DIFFERENCE = "Absolute difference (m)"
_CONTAINED = (
    "The difference that holds each share, over the multiple of σ that a Gaussian needs for it."
)
_DETRENDED = (
    "With a local plane removed, fitted without the pair. That lowers the points at long "
    "distances; the model's fit allows for it."
)


def add_variogram_figures(page: Page, study: xr.Dataset, model: Exponential) -> None:
    with house_style():
        figure = _difference_histogram(study["histogram"])
        page.figure("differences", figure, "Pairs at one epoch, with no trend removed.")
        figure = _cumulative(study["histogram"])
        page.figure("cumulative", figure, "The same pairs, with one curve for each distance.")
        page.figure("containment", _containment(study), _CONTAINED)
        figure = _variograms(study["classical"], study["overbound"], model)
        page.figure("variogram", figure, _DETRENDED)
        if "period" in study.dims:  # Release 1 kept no more.
            _add_details(page, study, model)


def _add_details(page: Page, study: xr.Dataset, model: Exponential) -> None:
    figure = _difference_histogram(study["detrended_histogram"])
    page.figure("detrended-differences", figure, "Pairs at one epoch, with a local plane removed.")
    figure = _variograms(study["raw_classical_by_period"], study["raw_overbound_by_period"], None)
    page.figure("raw-variogram-by-period", figure, "With no trend removed.")
    figure = _variograms(study["classical_by_period"], study["overbound_by_period"], model)
    page.figure("variogram-by-period", figure, _DETRENDED)
    caption = f"{_CONTAINED} A local plane is removed."
    figure = _containment_panels(study["detrended_containment_by_period"])
    page.figure("containment-by-period", figure, caption)
    figure = _containment_panels(study["detrended_containment"])
    page.figure("containment-by-lag", figure, caption)


def _labels(curves: xr.DataArray) -> list[str]:
    if "lag" in curves.dims:
        return [f"{lag_s:g} s apart" for lag_s in curves["lag"].values]
    return [f"from {start:%m-%d %H:%M}" for start in curves.indexes["period"]]


def _edges(middles: xr.DataArray) -> Array:
    """Of even bins that begin at zero."""
    half_width = middles.values[0]
    return np.append(0, middles.values + half_width)


def _difference_histogram(histogram: xr.DataArray) -> Figure:
    figure, (axes,) = chart(height_in=4)
    counts = histogram.values
    mesh = axes.pcolormesh(
        _edges(histogram["distance"]),
        _edges(histogram["difference"]),
        np.ma.masked_equal(counts, 0),
        norm=LogNorm(1, max(counts.max(), 10)),
        cmap="viridis",
    )
    bar = figure.colorbar(mesh, label="Pairs")
    log_axis(bar.ax.yaxis)
    axes.set(title="Differences in vertical delay", xlabel=_DISTANCE, ylabel=_DIFFERENCE)
    return figure


def _cumulative(histogram: xr.DataArray) -> Figure:
    figure, (axes,) = chart()
    distances_km = histogram["distance"].values
    colours = ScalarMappable(Normalize(0, float(distances_km[-1])), "viridis")
    edges_m = _edges(histogram["difference"])
    for distance_km, counts in zip(distances_km, histogram.values.T, strict=True):
        if counts.any():
            percent = 100 * np.append(0, counts.cumsum()) / counts.sum()
            axes.plot(edges_m, percent, color=colours.to_rgba(distance_km), linewidth=0.8)
    figure.colorbar(colours, ax=axes, label=_DISTANCE)
    axes.set(title="Cumulative likelihood", xlabel=_DIFFERENCE, ylabel="Pairs within it (%)")
    axes.grid()
    return figure


def _containment(study: xr.Dataset) -> Figure:
    figure, (axes,) = chart()
    distance_km = study["distance"].values
    for share, sigma_m in zip(study["share"].values, study["containment"].values, strict=True):
        axes.plot(distance_km, sigma_m, marker=".", markersize=4, label=f"{100 * share:g}%")
    fitted = Decorrelation.of(study)
    intercept_m = fitted.decorrelation_intercept_m
    line_m = intercept_m + fitted.decorrelation_slope_m_per_km * distance_km
    label = f"{intercept_m:.2f} m + {fitted.decorrelation_slope_m_per_1000_km:.2f} m per 1000 km"
    axes.plot(distance_km, line_m, "--", color=INK, label=label)
    axes.set(title="Sigma containment", xlabel=_DISTANCE, ylabel="Equivalent σ (m)", ylim=(0, None))
    axes.legend()
    axes.grid()
    return figure


def _containment_panels(curves: xr.DataArray) -> Figure:
    """One for each lag, or each period."""
    count = len(curves)
    rows = math.ceil(count / 2)
    figure, panels = chart(rows, min(count, 2), 1 + 2 * rows, sharex=True, sharey=True)
    for axes, title, sigma_m in zip(panels, _labels(curves), curves.values, strict=False):
        axes.plot(curves["distance"], sigma_m.T, marker=".", markersize=3, linewidth=0.8)
        axes.set(title=title)
        axes.grid()
    for axes in panels[count:]:
        axes.remove()
    panels[0].set_ylim(0)
    panels[0].legend([f"{100 * share:g}%" for share in curves["share"].values], ncols=2)
    figure.supxlabel(_DISTANCE, fontsize=9)
    figure.supylabel("Equivalent σ (m)", fontsize=9)
    return figure


def _variograms(
    classical: xr.DataArray, overbound: xr.DataArray, model: Exponential | None
) -> Figure:
    figure, panels = chart(1, 2, sharex=True)
    distance_km = classical["distance"].values
    by_title = {"Classical": classical, "Gaussian overbound": overbound}
    for axes, (title, curves) in zip(panels, by_title.items(), strict=True):
        for name, curve_m2 in zip(_labels(curves), curves.values, strict=True):
            if np.isfinite(curve_m2).any():
                axes.plot(distance_km, curve_m2, ".-", markersize=4, linewidth=0.8, label=name)
        if model:
            model_m2 = model.variogram_m2(distance_km)
            axes.plot(distance_km, model_m2, "--", color=INK, label="fitted model")
        axes.set(title=title, xlabel=_DISTANCE, ylabel="Variogram (m²)", ylim=(0, None))
        axes.grid()
    panels[0].legend()
    return figure
