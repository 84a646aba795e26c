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
    kept = [
        values[np.isfinite(values) & ((values > 0) | (not logarithmic))]
        for values in samples.values()
    ]
    low, high = np.quantile(np.concatenate([*kept, [1.0]]), [1e-5, 1 - 1e-5])
    reach = max(-low, high)
    edges = (
        np.geomspace(low / 1.1, high * 1.1, 70) if logarithmic else np.linspace(-reach, reach, 72)
    )
    steps = [
        axes.stairs(
            100 * np.histogram(values, edges)[0] / max(len(values), 1) + 1e-9, edges, linewidth=1.2
        )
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
    if logarithmic and high / low < 300:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.legend(steps, list(samples))
    axes.grid()
    return figure
