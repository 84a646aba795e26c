"""The chart of a sweep."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from svsim.arrays import Floats
from svsim.figures.style import chart

_MARKERS = "os^Dv"
_MOST_LINES_NAMED = 12
_LONGEST_LABEL = 24


def sweep_chart(
    key: str, values: NDArray[np.generic], panels: Mapping[str, Mapping[str, Floats]]
) -> Figure:
    """One panel for each quantity, with a line for each combination of the other keys."""
    figure, all_axes = chart(1, len(panels), 3.8)
    is_numeric = values.dtype.kind in "if"
    order = np.argsort(values) if is_numeric else np.arange(len(values))
    x = values[order] if is_numeric else order
    linestyle = "-" if is_numeric else ""
    for axes, (quantity, lines) in zip(all_axes, panels.items(), strict=True):
        for line, marker in zip(lines.values(), cycle(_MARKERS)):
            axes.plot(x, line[order], marker=marker, linestyle=linestyle)
        if not is_numeric:
            # The end of a path tells it from the others.
            labels = [str(value)[-_LONGEST_LABEL:] for value in values]
            axes.set_xticks(x, labels, rotation=30, ha="right")
        axes.set(xlabel=key, title=quantity)
        axes.title.set_fontsize(8.5)
        axes.grid()
    first_panel = next(iter(panels.values()))
    if 1 < len(first_panel) <= _MOST_LINES_NAMED:
        figure.legend(all_axes[0].lines, list(first_panel), loc="outside lower center", ncols=2)
    return figure
