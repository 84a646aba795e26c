"""The figures that say why variants differ."""

import numpy as np
from matplotlib.figure import Figure

from svsim.figures.maps import Panel, igp_mapper
from svsim.figures.scales import sequential
from svsim.figures.style import INK, LINES, chart, house_style
from svsim.report.page import Page
from svsim.results.reading import Results
from svsim.studies.compare.causes import PARTS, ROUGHNESS, VARIANCE_PARTS, Split
from svsim.studies.compare.findings import Findings

_SHARES = sequential("Share of σ²_GIVE (%)", (5, 10, 20, 30, 40, 50, 60, 70, 80), "not monitored")


def add_cause_figures(page: Page, results: Results, found: Findings) -> None:
    baseline = found.order[0]
    with house_style():
        for name, splits in found.splits.items():
            caption = "Blue helps and orange harms. The dashed line is an estimator without error."
            page.figure(
                f"why-{name}",
                _waterfall(baseline, name, splits),
                caption + " Whiskers span the seeds." * (len(splits) > 1),
            )
        name = list(found.splits)[-1]
        panels = [
            Panel(part, 100 * np.array(own))
            for part, own in zip(VARIANCE_PARTS, found.variance_shares[name], strict=True)
        ]
        page.figure(
            "variance",
            igp_mapper(results[name]).figure(_SHARES, *panels),
            f"What the GIVE variance of {name} is made of, over the epochs without a trip.",
        )
        if found.curves:
            page.figure(
                "roughness",
                _roughness(found),
                "The same rays under the synthetic field alone, at a few epochs and users. u = 1 is a quiet day. The "
                "scenario is marked at the u that gives its mean χ²; a patchy ionosphere trips more often than that "
                "suggests.",
            )


def _waterfall(baseline: str, name: str, splits: list[Split]) -> Figure:
    figure, panels = chart(1, 2, 3.2, sharey=True)
    steps = np.array([[*own.steps, own.ceiling] for own in splits])
    for axes, values, title, good in zip(
        panels,
        (100 * steps[..., 0], steps[..., 2]),
        ("LPV200 coverage at 99% (%)", "Median VPL (m)"),
        (1, -1),
        strict=True,
    ):
        *levels, ceiling = values.mean(axis=0)
        changes, rows = np.diff(levels), np.arange(1, len(levels))
        spans = (
            np.abs(np.quantile(np.diff(values[:, :-1]), [0, 1], axis=0) - changes)
            if len(splits) > 1
            else None
        )
        axes.barh(
            rows,
            changes,
            0.6,
            levels[:-1],
            color=[LINES[int(own * good < 0)] for own in changes],
            xerr=spans,
        )
        axes.plot([levels[0], levels[-1]], [0, len(levels)], "o", color=INK)
        axes.plot(
            np.repeat(levels, 2),
            np.repeat(np.arange(len(levels) + 1), 2)[1:-1],
            color=INK,
            linewidth=0.5,
        )
        axes.axvline(ceiling, color=INK, linestyle="--", linewidth=0.8)
        for row, text in enumerate(
            [f"{levels[0]:.1f}", *(f"{own:+.1f}" for own in changes), f"{levels[-1]:.1f}"]
        ):
            axes.annotate(
                text.replace("nan", "–"),
                (1.02, row),
                xycoords=("axes fraction", "data"),
                va="center",
                fontsize=8,
            )
        axes.use_sticky_edges = False
        axes.set(title=title, xmargin=0.1)
        axes.grid(axis="x")
    panels[0].set_yticks(range(len(PARTS) + 2), [baseline, *PARTS, name])
    panels[0].invert_yaxis()
    return figure


def _roughness(found: Findings) -> Figure:
    figure, (shares, gains, levels) = chart(1, 3, 3.2, sharex=True)
    base = np.array(found.curves[found.order[0]])
    for number, (name, curve) in enumerate(found.curves.items()):
        own, marks = np.array(curve), {"marker": ".", "color": LINES[number % len(LINES)]}
        shares.plot(ROUGHNESS, 100 * own[:, 1], label=name, **marks)
        if number:
            gains.plot(ROUGHNESS, 100 * (own[:, 1] - base[:, 1]), **marks)
            levels.plot(ROUGHNESS, 100 * (1 - own[:, 2] / base[:, 2]), **marks)
    for axes, title in (
        (shares, "Mean LPV200\navailability (%)"),
        (gains, "Gain in it\n(points)"),
        (levels, "Gain in median\nVPL (%)"),
    ):
        axes.axvline(
            found.own_roughness,
            color=INK,
            linestyle="--",
            linewidth=0.8,
            label="this scenario" if axes is shares else None,
        )
        axes.set(title=title, xlabel="Roughness u")
        axes.grid()
    figure.legend(loc="outside lower center", ncols=4)
    return figure
