"""How often a table's bins are used, and how large single threats are."""

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from svsim.figures.style import chart, log_axis
from svsim.figures.threat_tables import METRIC_TITLES, drawn_edges_km


def accessed_chart(study: xr.Dataset) -> Figure:
    figure, panels = chart(1, study.sizes["metric"], 3.7)
    edges, norm = (
        (drawn_edges_km(study["fit_radius"].values), np.append(0, study["metric_value"])),
        LogNorm(1, max(int(study["accessed"].max()), 10)),
    )
    for axes, metric in zip(panels, study["metric"].values, strict=True):
        own = study.sel(metric=metric)
        mesh = axes.pcolormesh(*edges, np.ma.masked_equal(own["accessed"].values.T, 0), norm=norm)
        axes.set(
            title=f"Mean overbound {float(own['mean_overbound']):.2f} m",
            xlabel="Fit radius (km)",
            ylabel=METRIC_TITLES[str(metric)],
        )
    log_axis(figure.colorbar(mesh, ax=panels, label="Fits").ax.yaxis)
    return figure


def threat_histogram(study: xr.Dataset) -> Figure:
    figure, (axes,) = chart()
    counts, largest_m = study["threat_count"].values, float(study["raw"].max())
    axes.stairs(np.maximum(counts, 0.1), np.append(0, study["threat"]), fill=True)
    axes.set(
        title=f"{counts.sum():,} threats: mean {study.attrs['threat_mean_m']:.2f} m, standard deviation "
        f"{study.attrs['threat_deviation_m']:.2f} m, largest {largest_m:.2f} m",
        xlabel="Residual (m)" if study.attrs["form"] == "sparks-2003" else "σ undersampled (m)",
        ylabel="Count",
        yscale="log",
        ylim=(0.5, 2 * max(counts.max(), 5)),
        xlim=(0, min(largest_m + 0.5, 10)),
    )
    log_axis(axes.yaxis)
    return figure
