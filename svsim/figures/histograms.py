"""Histograms that show their tails."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from svsim.arrays import Floats
from svsim.figures.style import chart, log_axis


def histograms(
    samples: Mapping[str, Floats], quantity: str, title: str, *, logarithmic: bool = False
) -> Figure:
    """Several samples on the same bins. The vertical axis is logarithmic, to show the tails."""
    figure, (axes,) = chart()
    kept = [values[np.isfinite(values)] for values in samples.values()]
    if logarithmic:
        kept = [values[values > 0] for values in kept]
    pooled = np.concatenate([*kept, [1.0]])
    low, high = np.quantile(pooled, [1e-5, 1 - 1e-5])
    if logarithmic:
        edges = np.geomspace(low / 1.1, high * 1.1, 70)
    else:
        reach = max(-low, high)
        edges = np.linspace(-reach, reach, 72)
    steps = []
    for values in kept:
        counts, _ = np.histogram(values, edges)
        percent = 100 * counts / max(len(values), 1)
        steps.append(axes.stairs(percent + 1e-9, edges, linewidth=1.2))
    axes.set(
        title=title,
        xlabel=quantity,
        ylabel="Share (%)",
        yscale="log",
        ylim=(1e-3, 100),
        xscale="log" if logarithmic else "linear",
    )
    log_axis(axes.yaxis)
    if logarithmic:
        log_axis(axes.xaxis)
        if high / low < 300:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.legend(steps, list(samples))
    axes.grid()
    return figure
