"""Charts of measurements, variograms, residuals and threat tables."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import special

from svsim.figures.style import INK, LINES, NO_SERVICE, chart, log_axis
from svsim.iono.covariance import Covariance

Array = NDArray[np.floating]

_DISTANCE = "Distance between pierce points (km)"


def delay_series(stations: Mapping[str, tuple[NDArray[np.datetime64], Array]]) -> Figure:
    """Each station's vertical delays against time."""
    figure, panels = chart(len(stations), 1, 0.8 + 1.6 * len(stations), sharex=True, sharey=True)
    for axes, (name, (time, delay_m)) in zip(panels, stations.items(), strict=True):
        axes.plot(time, delay_m, ".", markersize=1, markeredgewidth=0)
        axes.set(title=name, ylabel="Vertical delay (m)", xmargin=0)
        axes.grid()
    panels[-1].set_xlabel("GPS time")
    return figure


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


def residual_charts(samples: Mapping[str, Array]) -> Figure:
    """A histogram and a Q-Q plot of normalised residuals, against the unit Gaussian."""
    figure, (histogram, quantiles) = chart(1, 2, 3.7)
    reach = max(4.5, *(np.abs(values).max() for values in samples.values()))
    edges = np.linspace(-reach, reach, 82)
    for colour, (name, values) in zip(LINES, samples.items(), strict=False):
        histogram.stairs(np.histogram(values, edges, density=True)[0] + 1e-12, edges, color=colour, label=name)
        ranks = np.unique(np.rint(special.ndtr(np.linspace(-6, 6, 600)) * (len(values) - 1)).astype(int))
        quantiles.plot(
            special.ndtri((ranks + 0.5) / len(values)), np.sort(values)[ranks], ".", color=colour, markersize=3
        )
    histogram.plot(
        edges,
        np.exp(-np.minimum(edges**2, 200) / 2) / np.sqrt(2 * np.pi),
        "--",
        color=INK,
        linewidth=0.8,
        label="unit Gaussian",
    )
    histogram.set(title="Histogram", xlabel="Normalised residual", ylabel="Density", yscale="log", ylim=(1e-4, 3))
    log_axis(histogram.yaxis)
    quantiles.axline((0, 0), slope=1, color=INK, linestyle="--", linewidth=0.8)
    quantiles.set(title="Q-Q plot", xlabel="Gaussian quantile", ylabel="Normalised residual")
    quantiles.grid()
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def threat_tables(tables: Mapping[str, xr.DataArray], metric: str) -> Figure:
    """Tables over (fit_radius, metric_value), on one scale."""
    figure, panels = chart(1, len(tables), 3.7, sharey=True)
    top_m = max(0.1, *(np.fmax.reduce(table.values, axis=None, initial=0) for table in tables.values()))
    colours = colormaps["viridis"].with_extremes(bad=NO_SERVICE)
    for axes, (title, table) in zip(panels, tables.items(), strict=True):
        radius_km, norm = table["fit_radius"].values, LogNorm(top_m / 30, top_m, clip=True)
        values_m = np.ma.masked_invalid(np.maximum(table.values.T, top_m / 30))
        mesh = axes.pcolormesh(
            np.append(radius_km[0] - 50, radius_km),
            np.append(0, table["metric_value"]),
            values_m,
            cmap=colours,
            norm=norm,
        )
        axes.set(title=title, xlabel="Fit radius (km)")
    panels[0].set_ylabel({"relative-centroid": "Relative centroid", "wedge": "Wedge spread"}[metric])
    bar = figure.colorbar(mesh, ax=panels, label="σ undersampled (m)", extend="min")
    bar.set_ticks([tick for tick in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20) if top_m / 30 <= tick <= top_m])
    bar.ax.yaxis.set_major_formatter("{x:g}")
    bar.ax.yaxis.set_minor_formatter("")
    return figure
