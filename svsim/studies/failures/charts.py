"""The ranking as a chart."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from svsim.arrays import Floats
from svsim.figures.style import LINES, chart


def ranking_chart(rankings: Mapping[str, tuple[Sequence[str], Floats]], quantity: str) -> Figure:
    """Each ranking holds names and their values, largest first."""
    figure, panels = chart(1, len(rankings), 4.2)
    for axes, (title, (names, values)) in zip(panels, rankings.items(), strict=True):
        axes.barh(range(len(names)), values, color=LINES[0])
        axes.set_yticks(range(len(names)), [name[:30] for name in names])
        axes.invert_yaxis()
        axes.set(title=title, xlabel=quantity)
        axes.grid(axis="x")
    return figure
