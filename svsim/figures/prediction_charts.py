"""Several estimators' errors on the same withheld rays, laid over each other."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from svsim.figures.style import REFERENCE_LINE, chart, house_style, line_style, log_axis
from svsim.results.prediction_scores import Scores

Charts = dict[str, Callable[[Axes], None]]
"""What `plot_chart` can draw, by name."""


def prediction_charts(scores: Scores) -> Charts:
    return {"tails": partial(_draw_tails, scores), "q-q": partial(_draw_quantiles, scores)}


def prediction_figure(scores: Scores) -> Figure:
    with house_style():
        figure, (tails, quantiles) = chart(1, 2, 3.2)
        _draw_tails(scores, tails)
        _draw_quantiles(scores, quantiles)
    return figure


def _draw_tails(scores: Scores, axes: Axes) -> None:
    for number, (name, score) in enumerate(scores.by_name.items()):
        at_least_as_large = 1 - np.array(score.ranks) / score.rays
        axes.plot(score.sizes_m, 100 * at_least_as_large, label=name, **line_style(number))
    axes.set(
        title="How often errors are large",
        xlabel="Error in vertical delay (m)",
        ylabel="Errors at least this large (%)",
        yscale="log",
        xlim=(0, None),
    )
    log_axis(axes.yaxis)
    axes.grid()
    axes.legend()


def _draw_quantiles(scores: Scores, axes: Axes) -> None:
    for number, (name, score) in enumerate(scores.by_name.items()):
        gaussian = special.ndtri((np.array(score.ranks) + 0.5) / score.rays)
        axes.plot(gaussian, score.normalised, label=name, **line_style(number))
    axes.axline((0, 0), slope=1, label="a Gaussian of that σ", **REFERENCE_LINE)
    axes.set(title="Q-Q plot", xlabel="Gaussian quantile", ylabel="Error over its σ")
    axes.grid()
    axes.legend()
