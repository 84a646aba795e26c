"""Charts for comparisons, sweeps and rankings."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from svsim.figures.style import LINES, chart, log_axis

_MARKERS = "os^Dv"


def histograms(
    samples: Mapping[str, NDArray[np.floating]], quantity: str, title: str, *, logarithmic: bool = False
) -> Figure:
    """Several samples on the same bins. The vertical axis is logarithmic, to show the tails."""
    figure, (axes,) = chart()
    kept = [values[np.isfinite(values) & ((values > 0) | (not logarithmic))] for values in samples.values()]
    low, high = np.quantile(np.concatenate([*kept, [1.0]]), [1e-5, 1 - 1e-5])
    reach = max(-low, high)
    edges = np.geomspace(low / 1.1, high * 1.1, 70) if logarithmic else np.linspace(-reach, reach, 72)
    steps = [
        axes.stairs(100 * np.histogram(values, edges)[0] / max(len(values), 1) + 1e-9, edges, linewidth=1.2)
        for values in kept
    ]
    axes.set(
        title=title,
        xlabel=quantity,
        ylabel="Share (%)",
        yscale="log",
        ylim=(1e-3, 100),
        xscale="log" if logarithmic else "linear",
    )
    for axis in (axes.yaxis, axes.xaxis)[: 1 + logarithmic]:
        log_axis(axis)
    axes.legend(steps, list(samples))
    axes.grid()
    return figure


def sweep_chart(
    key: str, values: NDArray[np.generic], panels: Mapping[str, Mapping[str, NDArray[np.floating]]]
) -> Figure:
    """One panel for each quantity, with a line for each combination of the other keys."""
    figure, all_axes = chart(1, len(panels), 3.8)
    numeric = values.dtype.kind in "if"
    order = np.argsort(values) if numeric else np.arange(len(values))
    for axes, (quantity, lines) in zip(all_axes, panels.items(), strict=True):
        for number, line in enumerate(lines.values()):
            axes.plot(
                values[order] if numeric else order,
                line[order],
                marker=_MARKERS[number % len(_MARKERS)],
                linestyle="-" if numeric else "",
            )
        if not numeric:
            axes.set_xticks(order, [str(value)[-24:] for value in values], rotation=30, ha="right")
        axes.set(xlabel=key, title=quantity)
        axes.title.set_fontsize(8.5)
        axes.grid()
    if 1 < len(names := list(next(iter(panels.values())))) <= 12:
        figure.legend(all_axes[0].lines, names, loc="outside lower center", ncols=2)
    return figure


def ranking_chart(rankings: Mapping[str, tuple[Sequence[str], NDArray[np.floating]]], quantity: str) -> Figure:
    """Each ranking holds names and their values, largest first."""
    figure, panels = chart(1, len(rankings), 4.2)
    for axes, (title, (names, values)) in zip(panels, rankings.items(), strict=True):
        axes.barh(range(len(names)), values, color=LINES[0])
        axes.set_yticks(range(len(names)), [name[:30] for name in names])
        axes.invert_yaxis()
        axes.set(title=title, xlabel=quantity)
        axes.grid(axis="x")
    return figure
