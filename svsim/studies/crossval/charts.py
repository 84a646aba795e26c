"""The figures of a cross-validation."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import special

from svsim.arrays import Floats
from svsim.figures.layers import Lattice
from svsim.figures.maps import Mapper, Panel
from svsim.figures.scales import sequential
from svsim.figures.style import INK, LINES, chart, house_style, log_axis
from svsim.iono.blocks import hmi_probability
from svsim.iono.inflation import INTEGRITY_RISK, chi2_table
from svsim.mops.services import K_VERTICAL
from svsim.report.page import Page
from svsim.results.overbound import gaussian_overbound, normalised_residuals


def add_crossval_figures(page: Page, study: xr.Dataset, residuals: Mapping[str, Floats]) -> None:
    with house_style():
        page.figure(
            "residuals",
            residual_charts(residuals),
            "Normalised residuals of the fits that tripped no detector.",
        )
        if np.size(study.attrs.get("distance_km", 0)) > 1:
            page.figure(
                "distances",
                _overbounds(study),
                "Of the fits that tripped no detector. A distance without a mark had none.",
            )
        if "measured" not in study:  # Release 1 kept no more.
            return
        page.figure(
            "history",
            _history(study),
            "The track with the largest residual over σ. The bound holds while it is above the error.",
        )
        for name, figure in _snapshots(study):
            page.figure(
                name,
                figure,
                f"From all pierce points (dots) at {study.attrs['map_time']}, the epoch of the worst residual.",
            )
        if np.isfinite(study["beta"]).any():
            shares = {
                "β, of the residuals: ionosphere": study["beta"].values,
                "of the formal variance: noise": study["noise_share"].values,
            }
            page.figure(
                "beta",
                _shares(shares),
                "What the measurement noise does to the fits (Blanch 2003, 4.2.7).",
            )
            points = int(np.median(study["fit_points"]))
            page.figure(
                "hmi",
                _hmi(points),
                f"P(HMI | u) for the median fit's {points} points. Dashed lines add a χ² threshold for 0.1% false "
                "alarms, in the thesis's approximation (4.2.8). svsim's dynamic inflation is the right panel.",
            )


def _overbounds(study: xr.Dataset) -> Figure:
    figure, (axes,) = chart()
    distances_km, trusted = study.attrs["distance_km"], study["tripped"].values == 0
    for stage, name in (
        ("before inflation", "formal_sigma"),
        ("after inflation", "inflated_sigma"),
    ):
        residuals = normalised_residuals(study, name)
        bounds = [
            gaussian_overbound(residuals[trusted & (study["distance"].values == own)])
            for own in distances_km
        ]
        axes.plot(distances_km, bounds, marker="o", label=stage)
    axes.axhline(1, color=INK, linestyle="--", linewidth=0.8)
    axes.set(
        title=f"Deprivation by {study.attrs['scheme']}",
        xlabel="Distance (km)",
        ylabel="Gaussian overbound",
        ylim=(0, None),
    )
    axes.legend()
    axes.grid()
    return figure


def _history(study: xr.Dataset) -> Figure:
    worst = study.isel(ray=int(np.abs(normalised_residuals(study, "inflated_sigma")).argmax()))
    same = [
        study[name].values == worst[name].values
        for name in ("station", "sat", "distance")
        if name in study.coords
    ]
    own = study.isel(
        ray=np.all(same, axis=0)
        & (abs(study["time"] - worst["time"]).values < np.timedelta64(5, "h"))
    )
    figure, (delays, errors) = chart(2, 1, 4.4, sharex=True)
    for axes, values_m, name in (
        (delays, own["measured"], "measured"), (delays, own["measured"] + own["residual"], "estimated without it"),
        (errors, abs(own["residual"]), "error"), (errors, K_VERTICAL * own["sigma"], "5.33 σ"),
    ):  # fmt: skip
        axes.plot(own["time"], values_m, marker=".", linewidth=0.9, label=name)
    delays.set(
        title=f"{worst['station'].item()} to {worst['sat'].item()}", ylabel="Vertical delay (m)"
    )
    errors.set(xlabel="GPS time", ylabel="Error and bound (m)", ylim=(0, None))
    for axes in (delays, errors):
        axes.legend()
        axes.grid()
    return figure


def _snapshots(study: xr.Dataset) -> Iterator[tuple[str, Figure]]:
    mapper = Mapper(Lattice(study["map_lat"].values, study["map_lon"].values), study)
    sigma_m = study["map_sigma"].values
    panels = {
        "delay": (
            "Vertical delay (m)",
            [Panel("Estimated and measured delay", study["map_delay"].values)],
        ),
        "sigma": ("σ before inflation (m)", [Panel("Estimation error", sigma_m)]),
    }
    if (left_out := np.isfinite(sigma_m) & (study["map_monitored"].values == 0)).any():
        panels["sigma"][1].append(Panel("Well sampled", np.where(left_out, np.nan, sigma_m)))
    for name, (title, own) in panels.items():
        edges = MaxNLocator(9).tick_values(
            *np.nanquantile(np.append(own[0].values, 0.3), [0.02, 0.9 if name == "sigma" else 0.98])
        )
        scale = sequential(title, np.round(edges, 6).tolist(), "no estimate")
        figure = mapper.figure(scale, *own)
        colours = (
            scale.palette()[scale.classes(study["point_delay"])] if name == "delay" else "white"
        )
        for axes in figure.axes[: len(own)]:
            axes.scatter(
                *mapper.basemap.project(study["point_lat"], study["point_lon"]),
                12 / len(own),
                colours,
                edgecolors=INK,
                linewidths=0.4,
                zorder=5,
            )
        yield f"snapshot-{name}", figure


def _shares(samples: Mapping[str, Floats]) -> Figure:
    figure, (axes,) = chart()
    for name, values in samples.items():
        counts, edges = np.histogram(values[np.isfinite(values)].clip(0, 1), np.linspace(0, 1, 41))
        axes.stairs(100 * counts / counts.sum(), edges, label=name, linewidth=1.2)
    axes.set(title="Ionosphere against noise", xlabel="Share", ylabel="Fits (%)")
    axes.legend()
    return figure


def _hmi(points: int) -> Figure:
    figure, panels = chart(1, 2, sharey=True)
    roughness, freedom = np.linspace(0.5, 8, 100), points - 3
    for colour, beta in zip(LINES, (1, 0.8, 0.6, 0.4, 0.2), strict=False):
        scale = roughness**2 * beta + 1 - beta
        plain = 2 * special.stdtr(
            freedom, special.stdtrit(freedom, INTEGRITY_RISK / 2) * np.sqrt(scale) / roughness
        )
        panels[0].plot(roughness, plain, color=colour, label=f"β = {beta:g}")
        panels[0].plot(
            roughness,
            plain * special.chdtr(freedom, chi2_table(0.999)[points] / scale),
            "--",
            color=colour,
            linewidth=0.8,
        )
        panels[1].plot(roughness, hmi_probability(roughness, points, beta=beta), color=colour)
    for axes, title in zip(panels, ("Inflation α·χ²", "Inflation α·χ²/β"), strict=True):
        axes.set(title=title, xlabel="Roughness u", yscale="log", ylim=(1e-12, 1e-1))
        log_axis(axes.yaxis)
        axes.grid()
    panels[0].set_ylabel("P(HMI | u)")
    panels[1].legend(handles=panels[0].lines[::2])
    return figure


def residual_charts(samples: Mapping[str, Floats]) -> Figure:
    """A histogram and a Q-Q plot of normalised residuals, against the unit Gaussian."""
    figure, (histogram, quantiles) = chart(1, 2, 3.7)
    reach = max(4.5, *(np.abs(values).max() for values in samples.values()))
    edges = np.linspace(-reach, reach, 82)
    for colour, (name, values) in zip(LINES, samples.items(), strict=False):
        histogram.stairs(
            np.histogram(values, edges, density=True)[0] + 1e-12, edges, color=colour, label=name
        )
        ranks = np.unique(
            np.rint(special.ndtr(np.linspace(-6, 6, 600)) * (len(values) - 1)).astype(int)
        )
        quantiles.plot(
            special.ndtri((ranks + 0.5) / len(values)),
            np.sort(values)[ranks],
            ".",
            color=colour,
            markersize=3,
        )
    histogram.plot(
        edges,
        np.exp(-np.minimum(edges**2, 200) / 2) / np.sqrt(2 * np.pi),
        "--",
        color=INK,
        linewidth=0.8,
        label="unit Gaussian",
    )
    histogram.set(
        title="Histogram",
        xlabel="Normalised residual",
        ylabel="Density",
        yscale="log",
        ylim=(1e-4, 3),
    )
    log_axis(histogram.yaxis)
    quantiles.axline((0, 0), slope=1, color=INK, linestyle="--", linewidth=0.8)
    quantiles.set(title="Q-Q plot", xlabel="Gaussian quantile", ylabel="Normalised residual")
    quantiles.grid()
    figure.legend(loc="outside lower center", ncols=3)
    return figure
