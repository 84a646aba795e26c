"""A threat table's figures: its values, how often its bins are used, and the single threats."""

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from svsim.figures.style import chart, house_style, log_axis
from svsim.figures.threat_tables import METRIC_TITLES, drawn_edges_km, threat_tables
from svsim.mops.services import K_VERTICAL
from svsim.report.page import Page
from svsim.results.threat_building import BuiltAttributes


def add_threat_figures(page: Page, study: xr.Dataset) -> None:
    about = BuiltAttributes.of(study)
    caption = "Grey bins have no value."
    if about.tabulates_residuals:
        caption += " The last column has the fits that are short of points."
    with house_style():
        for metric in map(str, study["metric"].values):
            page.figure(f"threat-{metric}", _tables(study, metric, about), caption)
        page.figure(
            "accessed",
            _accessed_chart(study),
            f"Fits without deprivation, on {about.counted_on}.",
        )
        if "threat_count" in study:  # Release 1 kept none.
            page.figure(
                "threats",
                _threat_histogram(study, about),
                "Each residual that gave a threat above zero counts once.",
            )


def _tables(study: xr.Dataset, metric: str, about: BuiltAttributes) -> Figure:
    raw_m = study["raw"].sel(metric=metric)
    if about.tabulates_residuals:
        tables = {"Largest residual over 5.33": raw_m / K_VERTICAL}
    else:
        tables = {"Worst threat seen": raw_m}
    tables["Overbound with padding"] = study["sigma"].sel(metric=metric)
    return threat_tables(tables, metric)


def _accessed_chart(study: xr.Dataset) -> Figure:
    figure, panels = chart(1, study.sizes["metric"], 3.7)
    radius_edges_km = drawn_edges_km(study["fit_radius"].values)
    metric_edges = np.append(0, study["metric_value"])
    most_fits = int(study["accessed"].max())
    norm = LogNorm(1, max(most_fits, 10))
    for axes, metric in zip(panels, study["metric"].values, strict=True):
        table = study.sel(metric=metric)
        fits = np.ma.masked_equal(table["accessed"].values.T, 0)
        mesh = axes.pcolormesh(radius_edges_km, metric_edges, fits, norm=norm)
        axes.set(
            title=f"Mean overbound {float(table['mean_overbound']):.2f} m",
            xlabel="Fit radius (km)",
            ylabel=METRIC_TITLES[str(metric)],
        )
    bar = figure.colorbar(mesh, ax=panels, label="Fits")
    log_axis(bar.ax.yaxis)
    return figure


def _threat_histogram(study: xr.Dataset, about: BuiltAttributes) -> Figure:
    figure, (axes,) = chart()
    counts = study["threat_count"].values
    edges_m = np.append(0, study["threat"])
    largest_m = float(study["raw"].max())
    title = (
        f"{counts.sum():,} threats: mean {about.threat_mean_m:.2f} m, "
        f"standard deviation {about.threat_deviation_m:.2f} m, largest {largest_m:.2f} m"
    )
    axes.stairs(np.maximum(counts, 0.1), edges_m, fill=True)
    axes.set(
        title=title,
        xlabel="Residual (m)" if about.tabulates_residuals else "σ undersampled (m)",
        ylabel="Count",
        yscale="log",
        ylim=(0.5, 2 * max(counts.max(), 5)),
        xlim=(0, min(largest_m + 0.5, 10)),
    )
    log_axis(axes.yaxis)
    return figure
