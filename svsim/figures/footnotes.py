"""A few lines under a figure, which stay with it when it leaves its report."""

import textwrap

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

FONT_SIZE = 7.5
_LETTERS_IN_LINE = 120
_LINE_IN = 0.135
_MARGIN_IN = 0.05


def add_footnote(figure: Figure, text: str) -> Figure:
    """The figure grows to make room, so that nothing in it changes size."""
    if not text:
        return figure
    lines = textwrap.wrap(text, _LETTERS_IN_LINE)
    room_in = len(lines) * _LINE_IN + 2 * _MARGIN_IN
    height_in = figure.get_figheight() + room_in
    figure.set_figheight(height_in)
    bottom = room_in / height_in
    _keep_above(figure, bottom)
    place = (0.5, _MARGIN_IN / height_in)
    figure.text(*place, "\n".join(lines), ha="center", va="bottom", fontsize=FONT_SIZE)
    return figure


def _keep_above(figure: Figure, bottom: float) -> None:
    """`bottom` is a share of the figure's height."""
    rest = 1 - bottom
    for legend in figure.legends:
        legend.set_bbox_to_anchor((0, bottom, 1, rest))
    engine = figure.get_layout_engine()
    if isinstance(engine, ConstrainedLayoutEngine):
        engine.set(rect=(0, bottom, 1, rest))
        return
    for axes in figure.axes:
        box = axes.get_position(original=True)
        axes.set_position((box.x0, bottom + rest * box.y0, box.width, rest * box.height))
