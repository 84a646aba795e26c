"""The chart of a sweep."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from svsim.arrays import Floats
from svsim.figures.style import chart

_MARKERS = "os^Dv"


def sweep_chart(
    key: str, values: NDArray[np.generic], panels: Mapping[str, Mapping[str, Floats]]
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
