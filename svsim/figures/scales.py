"""The field's discrete colour scales."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_rgba_array
from numpy.typing import ArrayLike

from svsim.arrays import Array, Index
from svsim.figures.style import NO_SERVICE
from svsim.mops.indices import GIVE_M, GIVEI_NOT_MONITORED, UDRE_M, UDREI_NOT_MONITORED


@dataclass(frozen=True)
class Scale:
    """Classes split at `edges`. A value that is not finite has the colour for no service."""

    label: str
    edges: Sequence[float]
    colours: Array
    edge_goes_up: bool = False
    """Whether a value on an edge belongs to the class above it."""
    class_labels: Sequence[str] = ()
    blank_label: str = "no service"
    named: bool = False
    """Whether the classes are told by a legend of their names, and not by a bar."""

    def classes(self, values: ArrayLike) -> Index:
        """One past the last class for no service."""
        rounded = np.round(np.asarray(values, float), 9)
        side: Literal["left", "right"] = "right" if self.edge_goes_up else "left"
        classes = np.searchsorted(self.edges, rounded, side)
        return np.where(np.isfinite(values), classes, len(self.colours))

    def positions(self, values: ArrayLike) -> Array:
        """The class, plus how far through it each value lies; NaN for no service.

        Contours interpolate this.
        """
        classes = self.classes(values)
        last = len(self.edges)
        edge_positions = np.arange(1, last + 1)
        within = np.interp(np.asarray(values, float), self.edges, edge_positions) - classes
        is_open_ended = (classes == 0) | (classes == last)
        within = np.where(is_open_ended, 0.5, within.clip(0.05, 0.95))
        return np.where(classes > last, np.nan, classes + within)

    def palette(self) -> Array:
        return np.vstack([self.colours, to_rgba_array(NO_SERVICE)])


def percent_or_blank(shares: Array) -> Array:
    """Values for `AVAILABILITY`. Users who never have a service get the colour for none."""
    return np.where(shares > 0, 100 * shares, np.nan)


def sequential(label: str, edges: Sequence[float], blank_label: str = "no service") -> Scale:
    stops = np.linspace(0.05, 0.85, len(edges) + 1)
    return Scale(label, edges, mpl.colormaps["YlOrBr"](stops), blank_label=blank_label)


def diverging(
    label: str, edges: Sequence[float], higher_is_better: bool, blank_label: str
) -> Scale:
    """Purple where things are better, orange where they are worse."""
    colours = mpl.colormaps["PuOr"](np.linspace(0.08, 0.92, len(edges) + 1))
    if not higher_is_better:
        colours = colours[::-1]
    return Scale(label, edges, colours, blank_label=blank_label)


def categories(colours: Mapping[str, str], blank_label: str = "") -> Scale:
    """Values are the numbers of the names."""
    return Scale(
        label="",
        edges=_edges_between(len(colours)),
        colours=to_rgba_array(list(colours.values())),
        class_labels=list(colours),
        blank_label=blank_label,
        named=True,
    )


def _by_index(label: str, bounds: Array, colours: Array) -> Scale:
    return Scale(
        label=label,
        edges=_edges_between(len(bounds)),
        colours=colours,
        class_labels=[f"{bound:g}" for bound in bounds],
        blank_label="not monitored",
    )


def _edges_between(count: int) -> list[float]:
    """They give each whole number a class."""
    return [number + 0.5 for number in range(count - 1)]


def _good_to_bad(good: int, fair: int, bad: int) -> Array:
    """Blues, yellows and reds."""
    stops = [
        np.linspace(0.88, 0.6, good),
        np.linspace(0.46, 0.34, fair),
        np.linspace(0.24, 0.03, bad),
    ]
    return mpl.colormaps["RdYlBu"](np.concatenate(stops))


AVAILABILITY = Scale(
    label="Availability (%)",
    edges=(50, 75, 85, 90, 95, 99, 99.5, 99.9),
    colours=_good_to_bad(3, 2, 4)[::-1],
    edge_goes_up=True,
)
AVAILABILITY_LEVELS = tuple(edge / 100 for edge in AVAILABILITY.edges)
VPL = Scale("VPL (m)", (12, 15, 20, 25, 30, 35, 40, 50, 100), _good_to_bad(6, 2, 2))
HPL = Scale("HPL (m)", (7.5, 10, 12.5, 15, 20, 30, 40, 100, 185, 556), _good_to_bad(7, 2, 2))
GIVE = _by_index("GIVE (m)", GIVE_M[:GIVEI_NOT_MONITORED], _good_to_bad(10, 2, 3))
UDRE = _by_index("UDRE (m)", UDRE_M[:UDREI_NOT_MONITORED], _good_to_bad(8, 3, 3))
DFRE = _by_index("DFRE index", np.arange(15.0), _good_to_bad(8, 4, 3))
TRIPS = sequential(
    "Fits that tripped a detector (%)",
    edges=(0, 0.5, 1, 2, 5, 10, 20, 50),
    blank_label="not monitored",
)
