"""Charts of residuals."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from scipy import special

from svsim.arrays import Floats
from svsim.figures.style import INK, LINES, chart, log_axis


def residual_charts(samples: Mapping[str, Floats]) -> Figure:
    """A histogram and a Q-Q plot of normalised residuals, against the unit Gaussian."""
    figure, (histogram, quantiles) = chart(1, 2, 3.7)
    reach = max(4.5, *(np.abs(values).max() for values in samples.values()))
    edges = np.linspace(-reach, reach, 82)
    for colour, (name, values) in zip(LINES, samples.items(), strict=False):
        histogram.stairs(np.histogram(values, edges, density=True)[0] + 1e-12, edges, color=colour, label=name)
        ranks = np.unique(np.rint(special.ndtr(np.linspace(-6, 6, 600)) * (len(values) - 1)).astype(int))
        quantiles.plot(
            special.ndtri((ranks + 0.5) / len(values)), np.sort(values)[ranks], ".", color=colour, markersize=3
        )
    histogram.plot(
        edges,
        np.exp(-np.minimum(edges**2, 200) / 2) / np.sqrt(2 * np.pi),
        "--",
        color=INK,
        linewidth=0.8,
        label="unit Gaussian",
    )
    histogram.set(title="Histogram", xlabel="Normalised residual", ylabel="Density", yscale="log", ylim=(1e-4, 3))
    log_axis(histogram.yaxis)
    quantiles.axline((0, 0), slope=1, color=INK, linestyle="--", linewidth=0.8)
    quantiles.set(title="Q-Q plot", xlabel="Gaussian quantile", ylabel="Normalised residual")
    quantiles.grid()
    figure.legend(loc="outside lower center", ncols=3)
    return figure
