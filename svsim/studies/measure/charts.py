"""The chart of measured delays."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from svsim.arrays import Floats
from svsim.figures.style import chart


def delay_series(stations: Mapping[str, tuple[NDArray[np.datetime64], Floats]]) -> Figure:
    """Each station's vertical delays against time."""
    figure, panels = chart(len(stations), 1, 0.8 + 1.6 * len(stations), sharex=True, sharey=True)
    for axes, (name, (time, delay_m)) in zip(panels, stations.items(), strict=True):
        axes.plot(time, delay_m, ".", markersize=1, markeredgewidth=0)
        axes.set(title=name, ylabel="Vertical delay (m)", xmargin=0)
        axes.grid()
    panels[-1].set_xlabel("GPS time")
    return figure
