"""The figures that say why variants differ."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from svsim.arrays import Array
from svsim.figures.footnotes import add_footnote
from svsim.figures.maps import Panel, igp_mapper
from svsim.figures.scales import sequential
from svsim.figures.style import INK, LINES, chart, house_style
from svsim.report.page import Page, metres
from svsim.results.reading import Results
from svsim.results.resolution import HEADLINE_LEVEL, Resolution
from svsim.studies.compare.causes import PARTS, ROUGHNESS, VARIANCE_PARTS, Split, Steps
from svsim.studies.compare.findings import Findings, VarianceShares
from svsim.studies.compare.sampled_run import Outcome

_SHARES = sequential("Share of σ²_GIVE (%)", (5, 10, 20, 30, 40, 50, 60, 70, 80), "not monitored")
_HELPS = LINES[0]
_HARMS = LINES[1]
_HEIGHT_IN = 3.2
_ROUGHNESS_CAPTION = (
    "The same rays under the synthetic field alone, at a few epochs and users. u = 1 is a quiet "
    "day. The scenario is marked at the u that gives its mean χ²; a patchy ionosphere trips more "
    "often than that suggests."
)


def add_cause_figures(page: Page, results: Results, found: Findings) -> None:
    with house_style():
        for name, splits in found.splits.items():
            caption = "Blue helps and orange harms. The dashed line is an estimator without error."
            if len(splits) > 1:
                caption += " Whiskers span the seeds."
            page.figure(f"why-{name}", _waterfalls(found.baseline, name, splits), caption)

        *_, last = found.splits
        caption = f"What the GIVE variance of {last} is made of, over the epochs without a trip."
        page.figure("variance", _variance_maps(results[last], found.variance_shares[last]), caption)
        if found.curves:
            page.figure("roughness", _roughness_curves(found), _ROUGHNESS_CAPTION)


def _variance_maps(result: xr.Dataset, shares: VarianceShares) -> Figure:
    by_part = zip(VARIANCE_PARTS, shares, strict=True)
    panels = [Panel(part, 100 * np.array(by_igp)) for part, by_igp in by_part]
    return igp_mapper(result).figure(_SHARES, *panels)


def _waterfalls(baseline: str, name: str, splits: list[Split]) -> Figure:
    figure, (left, right) = chart(1, 2, _HEIGHT_IN, sharey=True)
    coverages = Steps.of(splits, "coverage").in_percent()
    _waterfall(left, coverages, "LPV200 coverage at 99% (%)", more_is_better=True)
    _waterfall(right, Steps.of(splits, "vpl_m"), "Median VPL (m)", more_is_better=False)
    labels = [baseline, *PARTS, name]
    left.set_yticks(range(len(labels)), labels)
    left.invert_yaxis()
    return add_footnote(figure, Resolution(splits[0].epochs).caveat(HEADLINE_LEVEL))


def _waterfall(axes: Axes, steps: Steps, title: str, more_is_better: bool) -> None:
    """A dot for the baseline, a bar for each cause, and a dot for the variant."""
    means = steps.values.mean(axis=0)
    changes = np.diff(means)
    rows = np.arange(len(means) + 1)
    harms = changes < 0 if more_is_better else changes > 0
    axes.barh(
        rows[1:-1],
        changes,
        height=0.6,
        left=means[:-1],
        color=[_HARMS if harm else _HELPS for harm in harms],
        xerr=_whiskers(steps, changes),
    )
    ends = [0, -1]
    axes.plot(means[ends], rows[ends], "o", color=INK)
    # A thin line leads from the end of each bar to the start of the next.
    axes.plot(np.repeat(means, 2), np.repeat(rows, 2)[1:-1], color=INK, linewidth=0.5)
    axes.axvline(steps.ceiling.mean(), color=INK, linestyle="--", linewidth=0.8)

    texts = [metres(means[0], 1), *map(_signed, changes), metres(means[-1], 1)]
    for row, text in enumerate(texts):
        axes.annotate(
            text, (1.02, row), xycoords=("axes fraction", "data"), va="center", fontsize=8
        )
    axes.use_sticky_edges = False
    axes.set(title=title, xmargin=0.1)
    axes.grid(axis="x")


def _signed(change: float) -> str:
    return "–" if np.isnan(change) else f"{change:+.1f}"


def _whiskers(steps: Steps, mean_changes: Array) -> Array | None:
    """How far the seeds' changes reach below and above their mean."""
    if len(steps.values) < 2:
        return None
    changes = np.diff(steps.values)
    extremes = np.array([changes.min(axis=0), changes.max(axis=0)])
    return np.abs(extremes - mean_changes)


def _roughness_curves(found: Findings) -> Figure:
    figure, (availabilities, gains, levels) = chart(1, 3, _HEIGHT_IN, sharex=True)
    base_availability, base_vpl_m = _availability_and_vpl_m(found.curves[found.baseline])
    for number, (name, curve) in enumerate(found.curves.items()):
        availability, vpl_m = _availability_and_vpl_m(curve)
        marks = {"marker": ".", "color": LINES[number % len(LINES)]}
        availabilities.plot(ROUGHNESS, 100 * availability, label=name, **marks)
        if name != found.baseline:
            gains.plot(ROUGHNESS, 100 * (availability - base_availability), **marks)
            levels.plot(ROUGHNESS, 100 * (1 - vpl_m / base_vpl_m), **marks)

    titles = {
        availabilities: "Mean LPV200\navailability (%)",
        gains: "Gain in it\n(points)",
        levels: "Gain in median\nVPL (%)",
    }
    for axes, title in titles.items():
        label = "this scenario" if axes is availabilities else None
        axes.axvline(found.own_roughness, color=INK, linestyle="--", linewidth=0.8, label=label)
        axes.set(title=title, xlabel="Roughness u")
        axes.grid()
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _availability_and_vpl_m(curve: list[Outcome]) -> tuple[Array, Array]:
    availability = np.array([outcome.availability for outcome in curve])
    vpl_m = np.array([outcome.vpl_m for outcome in curve])
    return availability, vpl_m
