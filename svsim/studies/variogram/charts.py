"""Charts of differences, containment and variograms."""

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from svsim.figures.style import INK, chart, house_style, log_axis
from svsim.iono.covariance import Covariance
from svsim.report.page import Page

_DISTANCE = "Distance between pierce points (km)"


def add_variogram_figures(page: Page, study: xr.Dataset, model: Covariance) -> None:
    contained = (
        "The difference that holds each share, over the multiple of σ that a Gaussian needs for it."
    )
    detrended = (
        "With a local plane removed, fitted without the pair. That lowers the points at long distances; the model's "
        "fit allows for it."
    )
    with house_style():
        page.figure(
            "differences",
            difference_histogram(study["histogram"]),
            "Pairs at one epoch, with no trend removed.",
        )
        page.figure(
            "cumulative",
            _cumulative(study["histogram"]),
            "The same pairs, with one curve for each distance.",
        )
        page.figure("containment", containment_chart(study), contained)
        page.figure(
            "variogram", variogram_chart(study["classical"], study["overbound"], model), detrended
        )
        if "period" not in study.dims:  # Release 1 kept no more.
            return
        page.figure(
            "detrended-differences",
            difference_histogram(study["detrended_histogram"]),
            "Pairs at one epoch, with a local plane removed.",
        )
        for name, own, curve, caption in (
            ("raw-variogram", "raw_", None, "With no trend removed."),
            ("variogram", "", model, detrended),
        ):
            page.figure(
                f"{name}-by-period",
                variogram_chart(
                    study[f"{own}classical_by_period"], study[f"{own}overbound_by_period"], curve
                ),
                caption,
            )
        for name, own in (
            ("period", "detrended_containment_by_period"),
            ("lag", "detrended_containment"),
        ):
            page.figure(
                f"containment-by-{name}",
                _containments(study[own]),
                f"{contained} A local plane is removed.",
            )


def _labels(curves: xr.DataArray) -> list[str]:
    if "lag" in curves.dims:
        return [f"{lag_s:g} s apart" for lag_s in curves["lag"].values]
    return [
        f"from {own[5:].replace('T', ' ')}"
        for own in np.datetime_as_string(curves["period"].values, "m")
    ]


def _cumulative(histogram: xr.DataArray) -> Figure:
    figure, (axes,) = chart()
    colours = ScalarMappable(Normalize(0, float(histogram["distance"][-1])), "viridis")
    upper_m = np.append(0, histogram["difference"].values + histogram["difference"].values[0])
    for distance_km, counts in zip(histogram["distance"].values, histogram.values.T, strict=True):
        if counts.any():
            axes.plot(
                upper_m,
                100 * np.append(0, counts.cumsum()) / counts.sum(),
                color=colours.to_rgba(distance_km),
                linewidth=0.8,
            )
    figure.colorbar(colours, ax=axes, label=_DISTANCE)
    axes.set(
        title="Cumulative likelihood",
        xlabel="Absolute difference (m)",
        ylabel="Pairs within it (%)",
    )
    axes.grid()
    return figure


def _containments(curves: xr.DataArray) -> Figure:
    rows = -(-len(curves) // 2)
    figure, panels = chart(rows, min(len(curves), 2), 1 + 2 * rows, sharex=True, sharey=True)
    for axes, title, own in zip(panels, _labels(curves), curves.values, strict=False):
        axes.plot(curves["distance"], own.T, marker=".", markersize=3, linewidth=0.8)
        axes.set(title=title)
        axes.grid()
    for axes in panels[len(curves) :]:
        axes.remove()
    panels[0].set_ylim(0)
    panels[0].legend([f"{100 * share:g}%" for share in curves["share"].values], ncols=2)
    figure.supxlabel(_DISTANCE, fontsize=9)
    figure.supylabel("Equivalent σ (m)", fontsize=9)
    return figure


def difference_histogram(histogram: xr.DataArray) -> Figure:
    figure, (axes,) = chart(height_in=4)
    counts = histogram.values
    edges = [
        np.append(0, histogram[name].values + histogram[name].values[0])
        for name in ("distance", "difference")
    ]
    mesh = axes.pcolormesh(
        *edges,
        np.ma.masked_equal(counts, 0),
        norm=LogNorm(1, max(counts.max(), 10)),
        cmap="viridis",
    )
    log_axis(figure.colorbar(mesh, label="Pairs").ax.yaxis)
    axes.set(
        title="Differences in vertical delay", xlabel=_DISTANCE, ylabel="Absolute difference (m)"
    )
    return figure


def containment_chart(study: xr.Dataset) -> Figure:
    figure, (axes,) = chart()
    distance_km = study["distance"].values
    for share, sigma_m in zip(study["share"].values, study["containment"].values, strict=True):
        axes.plot(distance_km, sigma_m, marker=".", markersize=4, label=f"{100 * share:g}%")
    intercept_m, slope = (
        study.attrs["decorrelation_intercept_m"],
        study.attrs["decorrelation_slope_m_per_km"],
    )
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


def variogram_chart(
    classical: xr.DataArray, overbound: xr.DataArray, model: Covariance | None
) -> Figure:
    figure, panels = chart(1, 2, sharex=True)
    distance_km = classical["distance"].values
    for axes, title, curves in zip(
        panels, ("Classical", "Gaussian overbound"), (classical, overbound), strict=True
    ):
        for name, gamma_m2 in zip(_labels(curves), curves.values, strict=True):
            if np.isfinite(gamma_m2).any():
                axes.plot(
                    distance_km, gamma_m2, marker=".", markersize=4, linewidth=0.8, label=name
                )
        if model:
            axes.plot(
                distance_km, model.variogram_m2(distance_km), "--", color=INK, label="fitted model"
            )
        axes.set(title=title, xlabel=_DISTANCE, ylabel="Variogram (m²)", ylim=(0, None))
        axes.grid()
    panels[0].legend()
    return figure
