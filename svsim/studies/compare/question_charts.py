"""The charts that answer a comparison's questions about service. Each draws on given axes."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from svsim.arrays import Array
from svsim.figures.prediction_charts import Charts, prediction_charts
from svsim.figures.style import INK, REFERENCE_LINE, chart, house_style, line_style
from svsim.report.wording import with_ends
from svsim.results.contrast import LEAST_POINTS, Contrast
from svsim.results.reading import area_name
from svsim.results.storm_trials import THRESHOLDS, StormTrial
from svsim.studies.compare.verdict import Evidence

_NEVER_BEYOND = 2.5


def charts_of(evidence: Evidence) -> Charts:
    found = evidence.found
    charts = prediction_charts(found.scores) if found.scores else {}
    if found.by_threshold:
        charts["thresholds"] = partial(_draw_thresholds, evidence)
    if evidence.as_configured:
        charts["differences"] = partial(_draw_differences, evidence)
    for number, trial in enumerate(found.equal_protection, 1):
        charts[f"equal-protection-{number}"] = partial(_draw_protection, evidence, trial)
    return charts


def figure_of(evidence: Evidence, *names: str, height_in: float = 3.2) -> Figure:
    """Some of `charts_of`, side by side."""
    with house_style():
        figure, panels = chart(1, len(names), height_in, sharey=True)
        for name, axes in zip(names, panels, strict=True):
            charts_of(evidence)[name](axes)
            axes.label_outer()
    return figure


def difference_rows(evidence: Evidence) -> list[tuple[str, str, Contrast]]:
    """Each variant, how it was tried, and what that gave."""
    found = evidence.found
    rows = []
    for name, configured in evidence.as_configured.items():
        rows.append((name, "as configured", configured))
        if name in found.like_for_like:
            rows.append((name, "like for like", found.like_for_like[name]))
        for trial in found.equal_protection:
            if name in trial.by_name:
                rows.append((name, f"equal protection,\n{trial.storms}", trial.contrast(name)))
    return rows


def _draw_thresholds(evidence: Evidence, axes: Axes) -> None:
    curves = evidence.found.by_threshold
    highest = max(curve.thresholds[-2] for curve in curves.values())
    for number, (name, curve) in enumerate(curves.items()):
        style = line_style(number)
        places = _places(curve.thresholds, highest)
        axes.plot(places, curve.coverages, label=name, **style)
        setting = curve.thresholds.index(curve.setting)
        axes.plot(places[setting], curve.coverages[setting], "o", color=style["color"])
    axes.plot([], [], "o", color=INK, label="its setting")
    lowest = min(curve.thresholds[0] for curve in curves.values())
    _label_thresholds(axes, evidence, lowest, highest)
    axes.set_title("Coverage against the storm detector's threshold")


def _draw_protection(evidence: Evidence, trial: StormTrial, axes: Axes) -> None:
    places = _places(THRESHOLDS, THRESHOLDS[-2])
    for number, (name, protected) in enumerate(trial.by_name.items()):
        style = line_style(number)
        curves = np.array(protected.coverages)
        axes.plot(places, curves.mean(axis=0), label=name, **style)
        low, high = curves.min(axis=0), curves.max(axis=0)
        axes.fill_between(places, low, high, color=style["color"], alpha=0.2, linewidth=0)
    _label_thresholds(axes, evidence, THRESHOLDS[0], THRESHOLDS[-2])
    axes.set_title(f"Own tables, from {trial.storms}")


def _places(thresholds: Sequence[float] | Array, highest: float) -> Array:
    """A detector that never trips gets a place at the end of the axis."""
    return np.minimum(thresholds, _NEVER_BEYOND * highest)


def _label_thresholds(axes: Axes, evidence: Evidence, lowest: float, highest: float) -> None:
    octaves = np.arange(np.ceil(np.log2(lowest)), np.floor(np.log2(highest) + 1e-9) + 1)
    ticks = 2 ** octaves[:: 1 + len(octaves) // 8]
    area = area_name(evidence.results[evidence.baseline])
    axes.set(
        xscale="log",
        xlabel="Trip threshold",
        ylabel=f"{evidence.service.name} coverage of {area} (%)",
        ylim=(-2, 102),
    )
    axes.set_xticks([*ticks, _NEVER_BEYOND * highest], [*(f"{tick:g}" for tick in ticks), "never"])
    axes.minorticks_off()
    axes.grid()
    axes.legend()


def _draw_differences(evidence: Evidence, axes: Axes) -> None:
    rows = difference_rows(evidence)
    labels = []
    for row, (name, how, contrast) in enumerate(rows):
        gain = contrast.gain
        colour = line_style(evidence.found.order.index(name))["color"]
        is_unsafe = name in evidence.broken_bounds
        axes.plot([gain.low, gain.high], [row, row], color=colour, linewidth=2)
        axes.plot(gain.value, row, "X" if is_unsafe else "o", color=colour)
        beside = {"xycoords": ("axes fraction", "data"), "va": "center", "fontsize": 8}
        axes.annotate(with_ends(gain, 1), (1.02, row), **beside)  # type: ignore[arg-type]
        labels.append(f"{name}{' (unsafe)' if is_unsafe else ''}, {how}")
    axes.axvspan(-LEAST_POINTS, LEAST_POINTS, color="#e4e4e4", zorder=0)
    axes.axvline(0, **REFERENCE_LINE)
    axes.set_yticks(range(len(rows)), labels)
    axes.set(
        title=f"Gain in {evidence.service.name} coverage over {evidence.baseline}",
        xlabel="Points of area, with the 95% interval",
        ylim=(len(rows) - 0.5, -0.5),
    )
    axes.grid(axis="x")
