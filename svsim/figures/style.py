"""The look that all figures share, and the field's discrete colour scales."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from svsim.arrays import Array, Index
from svsim.mops.indices import GIVE_M, UDRE_M

NO_SERVICE = "#d4d4d4"
INK = "#222222"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
LINES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
WIDTH_IN = 7.2

_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={list(LINES)})",
    "axes.formatter.useoffset": False,
    "hatch.linewidth": 0.4,
    "pdf.fonttype": 42,  # Journals refuse the default, type 3.
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "date.converter": "concise",
    "text.parse_math": False,  # Names come from users' files, and may hold a dollar sign.
}


def house_style() -> AbstractContextManager[None]:
    return mpl.rc_context(_SETTINGS)


def chart(
    rows: int = 1, columns: int = 1, height_in: float = 3.6, **shared: Any
) -> tuple[Figure, Any]:
    """A figure and a flat array of its axes."""
    figure = Figure((WIDTH_IN, height_in), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared).ravel()


def plain_chart(
    rows: int, columns: int, height_in: float, under_in: float = 0.0, **shared: Any
) -> tuple[Figure, Any]:
    """A `chart` for one-line titles and short labels. Fixed margins spare it two passes over all its text."""
    above_in, below_in = 0.3, 0.5
    panel_in = (height_in - under_in) / rows - above_in - below_in
    spacing = {
        "left": 0.085,
        "right": 0.975,
        "wspace": 0.1,
        "hspace": (above_in + below_in) / panel_in,
    }
    spacing |= {"top": 1 - above_in / height_in, "bottom": (below_in + under_in) / height_in}
    figure = Figure((WIDTH_IN, height_in))
    return figure, figure.subplots(
        rows, columns, squeeze=False, gridspec_kw=spacing, **shared
    ).ravel()


def _plain_number(value: float, _: object) -> str:
    return f"{value:,.0f}" if value >= 1 else f"{value:g}"


def log_axis(axis: Any) -> None:
    """Plain numbers on a logarithmic axis: the usual labels need mathematical text."""
    axis.set_major_formatter(_plain_number)
    axis.set_minor_formatter("")


@dataclass(frozen=True)
class Scale:
    """Classes split at `edges`. A value that is not finite has no service, and a colour of its own."""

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
        found = np.searchsorted(
            self.edges,
            np.round(np.asarray(values, float), 9),
            "right" if self.edge_goes_up else "left",
        )
        return np.where(np.isfinite(values), found, len(self.colours))

    def positions(self, values: ArrayLike) -> Array:
        """The class, plus how far through it each value lies. Contours interpolate this. NaN for no service."""
        classes, count = self.classes(values), len(self.edges)
        within = np.interp(np.asarray(values, float), self.edges, np.arange(1, count + 1)) - classes
        within = np.where((classes == 0) | (classes == count), 0.5, within.clip(0.05, 0.95))
        return np.where(classes > count, np.nan, classes + within)

    def palette(self) -> Array:
        return np.vstack([self.colours, to_rgba_array(NO_SERVICE)])


def _good_to_bad(good: int, fair: int, bad: int) -> Array:
    """Blues, yellows and reds."""
    stops = [
        np.linspace(0.88, 0.6, good),
        np.linspace(0.46, 0.34, fair),
        np.linspace(0.24, 0.03, bad),
    ]
    return mpl.colormaps["RdYlBu"](np.concatenate(stops))


def sequential(label: str, edges: Sequence[float], blank_label: str = "no service") -> Scale:
    return Scale(
        label,
        edges,
        mpl.colormaps["YlOrBr"](np.linspace(0.05, 0.85, len(edges) + 1)),
        blank_label=blank_label,
    )


def diverging(
    label: str, edges: Sequence[float], higher_is_better: bool, blank_label: str
) -> Scale:
    """Purple where things are better, orange where they are worse."""
    colours = mpl.colormaps["PuOr"](np.linspace(0.08, 0.92, len(edges) + 1))
    return Scale(
        label, edges, colours if higher_is_better else colours[::-1], blank_label=blank_label
    )


def categories(colours: Mapping[str, str], blank_label: str = "") -> Scale:
    """Values are the numbers of the names."""
    edges = (np.arange(len(colours) - 1) + 0.5).tolist()
    return Scale(
        "",
        edges,
        to_rgba_array(list(colours.values())),
        False,
        list(colours),
        blank_label,
        named=True,
    )


def _by_index(label: str, bounds_m: Array, colours: Array) -> Scale:
    labels = [f"{bound_m:g}" for bound_m in bounds_m]
    return Scale(
        label,
        (np.arange(len(labels) - 1) + 0.5).tolist(),
        colours,
        class_labels=labels,
        blank_label="not monitored",
    )


AVAILABILITY = Scale(
    "Availability (%)",
    (50, 75, 85, 90, 95, 99, 99.5, 99.9),
    _good_to_bad(3, 2, 4)[::-1],
    edge_goes_up=True,
)
VPL = Scale("VPL (m)", (12, 15, 20, 25, 30, 35, 40, 50, 100), _good_to_bad(6, 2, 2))
HPL = Scale("HPL (m)", (7.5, 10, 12.5, 15, 20, 30, 40, 100, 185, 556), _good_to_bad(7, 2, 2))
GIVE = _by_index("GIVE (m)", GIVE_M[:15], _good_to_bad(10, 2, 3))
UDRE = _by_index("UDRE (m)", UDRE_M[:14], _good_to_bad(8, 3, 3))
DFRE = _by_index("DFRE index", np.arange(15.0), _good_to_bad(8, 4, 3))
TRIPS = sequential(
    "Fits that tripped a detector (%)", (0, 0.5, 1, 2, 5, 10, 20, 50), "not monitored"
)
