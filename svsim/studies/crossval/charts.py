"""The figures of a cross-validation."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from svsim.arrays import Array, Floats
from svsim.figures.style import LINES, REFERENCE_LINE, chart, house_style, log_axis
from svsim.iono.blocks import hmi_probability
from svsim.iono.inflation import INTEGRITY_RISK, chi2_table
from svsim.mops.services import K_VERTICAL
from svsim.report.page import Page
from svsim.results.overbound import gaussian_overbound, normalised_residuals
from svsim.studies.crossval.attributes import CrossvalAttributes
from svsim.studies.crossval.maps import snapshot_maps
from svsim.studies.crossval.residuals import BOUNDS, normalised_by_bound, untripped

_HALF_A_PASS = np.timedelta64(5, "h")
_BETAS = (1, 0.8, 0.6, 0.4, 0.2)
_PLANE_TERMS = 3


def add_crossval_figures(page: Page, study: xr.Dataset) -> None:
    about = CrossvalAttributes.of(study)
    trusted = untripped(study)
    with house_style():
        page.figure(
            "residuals",
            _residual_charts(normalised_by_bound(trusted)),
            "Normalised residuals of the fits that tripped no detector.",
        )
        if len(about.distances_km) > 1:
            page.figure(
                "distances",
                _overbounds(trusted, about),
                "Of the fits that tripped no detector. A distance without a mark had none.",
            )
        if "measured" not in study:  # Release 1 kept no more.
            return
        page.figure(
            "history",
            _history(_worst_track(study)),
            "The track with the largest residual over σ. The bound holds while it is above the "
            "error.",
        )
        caption = (
            f"From all pierce points (dots) at {about.map_time}, the epoch of the worst residual."
        )
        for name, figure in snapshot_maps(study).items():
            page.figure(name, figure, caption)
        if np.isfinite(study["beta"]).any():
            _add_noise_figures(page, study)


def _add_noise_figures(page: Page, study: xr.Dataset) -> None:
    page.figure(
        "beta",
        _noise_shares(study),
        "What the measurement noise does to the fits (Blanch 2003, 4.2.7).",
    )
    points = int(np.median(study["fit_points"]))
    page.figure(
        "hmi",
        _hmi(points),
        f"P(HMI | u) for the median fit's {points} points. Dashed lines add a χ² threshold for "
        "0.1% false alarms, in the thesis's approximation (4.2.8). svsim's dynamic inflation is "
        "the right panel.",
    )


def _residual_charts(samples: Mapping[str, Floats]) -> Figure:
    """A histogram and a Q-Q plot of normalised residuals, against the unit Gaussian."""
    figure, (histogram, quantiles) = chart(1, 2, 3.7)
    _draw_histogram(histogram, samples)
    _draw_quantiles(quantiles, samples)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _draw_histogram(axes: Axes, samples: Mapping[str, Floats]) -> None:
    largest = max(np.abs(residuals).max() for residuals in samples.values())
    reach = max(largest, 4.5)
    edges = np.linspace(-reach, reach, 82)
    # A logarithmic axis has no place for a density of zero.
    for colour, (name, residuals) in zip(LINES, samples.items(), strict=False):
        density, _ = np.histogram(residuals, edges, density=True)
        axes.stairs(density + 1e-12, edges, color=colour, label=name)
    squares = np.minimum(edges**2, 200)
    gaussian = np.exp(-squares / 2) / np.sqrt(2 * np.pi)
    axes.plot(edges, gaussian, label="unit Gaussian", **REFERENCE_LINE)
    axes.set(
        title="Histogram",
        xlabel="Normalised residual",
        ylabel="Density",
        yscale="log",
        ylim=(1e-4, 3),
    )
    log_axis(axes.yaxis)


def _draw_quantiles(axes: Axes, samples: Mapping[str, Floats]) -> None:
    shares = special.ndtr(np.linspace(-6, 6, 600))  # Few in the core, and all of the tails.
    for colour, residuals in zip(LINES, samples.values(), strict=False):
        count = len(residuals)
        ranks = np.unique(np.rint(shares * (count - 1))).astype(int)
        gaussian = special.ndtri((ranks + 0.5) / count)
        axes.plot(gaussian, np.sort(residuals)[ranks], ".", color=colour, markersize=3)
    axes.axline((0, 0), slope=1, **REFERENCE_LINE)
    axes.set(title="Q-Q plot", xlabel="Gaussian quantile", ylabel="Normalised residual")
    axes.grid()


def _overbounds(trusted: xr.Dataset, about: CrossvalAttributes) -> Figure:
    figure, (axes,) = chart()
    at_distances = [trusted["distance"].values == km for km in about.distances_km]
    for bound, title in BOUNDS.items():
        residuals = normalised_residuals(trusted, bound)
        overbounds = [gaussian_overbound(residuals[rays]) for rays in at_distances]
        axes.plot(about.distances_km, overbounds, marker="o", label=title)
    axes.axhline(1, **REFERENCE_LINE)
    axes.set(
        title=f"Deprivation by {about.scheme}",
        xlabel="Distance (km)",
        ylabel="Gaussian overbound",
        ylim=(0, None),
    )
    axes.legend()
    axes.grid()
    return figure


def _worst_track(study: xr.Dataset) -> xr.Dataset:
    """One station's rays to one satellite, in the pass with the largest normalised residual."""
    sizes = np.abs(normalised_residuals(study, "inflated_sigma"))
    worst = study.isel(ray=int(sizes.argmax()))
    on_track = abs(study["time"] - worst["time"]).values < _HALF_A_PASS
    for name in ("station", "sat", "distance"):
        if name in study.coords:
            on_track &= study[name].values == worst[name].values
    return study.isel(ray=on_track)


def _history(track: xr.Dataset) -> Figure:
    figure, (delays, errors) = chart(2, 1, 4.4, sharex=True)

    def draw(axes: Axes, values_m: xr.DataArray, name: str) -> None:
        axes.plot(track["time"], values_m, marker=".", linewidth=0.9, label=name)

    draw(delays, track["measured"], "measured")
    draw(delays, track["measured"] + track["residual"], "estimated without it")
    draw(errors, abs(track["residual"]), "error")
    draw(errors, K_VERTICAL * track["sigma"], "5.33 σ")
    station = track["station"].values[0]
    sat = track["sat"].values[0]
    delays.set(title=f"{station} to {sat}", ylabel="Vertical delay (m)")
    errors.set(xlabel="GPS time", ylabel="Error and bound (m)", ylim=(0, None))
    for axes in (delays, errors):
        axes.legend()
        axes.grid()
    return figure


def _noise_shares(study: xr.Dataset) -> Figure:
    figure, (axes,) = chart()
    samples = {
        "β, of the residuals: ionosphere": study["beta"].values,
        "of the formal variance: noise": study["noise_share"].values,
    }
    edges = np.linspace(0, 1, 41)
    for name, shares in samples.items():
        known = shares[np.isfinite(shares)]
        counts, _ = np.histogram(known.clip(0, 1), edges)
        axes.stairs(100 * counts / counts.sum(), edges, label=name, linewidth=1.2)
    axes.set(title="Ionosphere against noise", xlabel="Share", ylabel="Fits (%)")
    axes.legend()
    return figure


def _hmi(points: int) -> Figure:
    figure, (by_chi2, by_beta) = chart(1, 2, sharey=True)
    roughness = np.linspace(0.5, 8, 100)
    keys = []
    for colour, beta in zip(LINES, _BETAS, strict=False):
        plain, with_threshold = _hmi_ignoring_noise(roughness, points, beta)
        keys += by_chi2.plot(roughness, plain, color=colour, label=f"β = {beta:g}")
        by_chi2.plot(roughness, with_threshold, "--", color=colour, linewidth=0.8)
        by_beta.plot(roughness, hmi_probability(roughness, points, beta=beta), color=colour)
    by_chi2.set(title="Inflation α·χ²", ylabel="P(HMI | u)")
    by_beta.set(title="Inflation α·χ²/β")
    for axes in (by_chi2, by_beta):
        axes.set(xlabel="Roughness u", yscale="log", ylim=(1e-12, 1e-1))
        log_axis(axes.yaxis)
        axes.grid()
    by_beta.legend(handles=keys)
    return figure


def _hmi_ignoring_noise(roughness: Array, points: int, beta: float) -> tuple[Array, Array]:
    """P(HMI | u) under the inflation α·χ²: without a threshold on χ², and with one."""
    freedom = points - _PLANE_TERMS
    chi2_growth = roughness**2 * beta + 1 - beta
    nominal_t = special.stdtrit(freedom, INTEGRITY_RISK / 2)
    t = nominal_t * np.sqrt(chi2_growth) / roughness
    misleading = 2 * special.stdtr(freedom, t)
    threshold = chi2_table(0.999)[points]
    undetected = special.chdtr(freedom, threshold / chi2_growth)
    return misleading, misleading * undetected
