"""The look that all figures share."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

NO_SERVICE = "#d4d4d4"
INK = "#222222"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
LINES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
IN_GAP: dict[str, Any] = {"facecolor": "white", "edgecolor": "#aaa", "hatch": "///", "linewidth": 0}
"""For the times that a gap in a recording affects."""
REFERENCE_LINE: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 0.8}
WIDTH_IN = 7.2

_DRAWING = threading.RLock()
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


@contextmanager
def house_style() -> Iterator[None]:
    """Matplotlib has one set of settings for the process, so threads take turns to draw."""
    with _DRAWING, mpl.rc_context(_SETTINGS):
        yield


def line_style(number: int) -> dict[str, Any]:
    """Of one among several variants, the same in every chart."""
    linestyle = "-" if number < len(LINES) else ":"
    return {"color": LINES[number % len(LINES)], "linestyle": linestyle, "linewidth": 1.4}


def chart(
    rows: int = 1, columns: int = 1, height_in: float = 3.6, **shared: Any
) -> tuple[Figure, Any]:
    """A figure and a flat array of its axes."""
    figure = Figure((WIDTH_IN, height_in), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared).ravel()


def plain_chart(
    rows: int, columns: int, height_in: float, under_in: float = 0.0, **shared: Any
) -> tuple[Figure, Any]:
    """A `chart` for one-line titles and short labels.

    Fixed margins spare it two passes over all its text.
    """
    above_in = 0.3
    below_in = 0.5
    panel_in = (height_in - under_in) / rows - above_in - below_in
    spacing = {
        "left": 0.085,
        "right": 0.975,
        "top": 1 - above_in / height_in,
        "bottom": (below_in + under_in) / height_in,
        "wspace": 0.1,
        "hspace": (above_in + below_in) / panel_in,
    }
    figure = Figure((WIDTH_IN, height_in))
    panels = figure.subplots(rows, columns, squeeze=False, gridspec_kw=spacing, **shared)
    return figure, panels.ravel()


def _plain_number(value: float, _: object) -> str:
    return f"{value:,.0f}" if value >= 1 else f"{value:g}"


def log_axis(axis: Any) -> None:
    """Plain numbers on a logarithmic axis: the usual labels need mathematical text."""
    axis.set_major_formatter(_plain_number)
    axis.set_minor_formatter("")
