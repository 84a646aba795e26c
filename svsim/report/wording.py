"""Variants and intervals, as sentences name them."""

import math

from svsim.results.intervals import FEWEST_BLOCKS, Interval

_CALLED = {"planar": "the planar fit", "additive": "the additive fit"}
NO_INTERVAL = f"with no interval, which needs {FEWEST_BLOCKS} hours"


def called(name: str) -> str:
    return _CALLED.get(name, name)


def opening(name: str) -> str:
    """At the start of a sentence. A name that a user chose keeps its letters.

    >>> opening("planar"), opening("kriging"), opening("nearest_mean")
    ('The planar fit', 'Kriging', 'nearest_mean')
    """
    return called(name).capitalize() if name in (*_CALLED, "kriging") else name


def number(value: float, decimals: int) -> str:
    """
    >>> number(-0.04, 1), number(-0.06, 1), number(1234.5, 0), number(float("nan"), 1)
    ('0.0', '−0.1', '1,234', '–')
    """
    return "–" if math.isnan(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def ends(interval: Interval, decimals: int) -> str:
    """
    >>> ends(Interval(1, -0.5, 2), 1)
    '95% interval −0.5 to 2.0'
    """
    if math.isnan(interval.low):
        return NO_INTERVAL
    return f"95% interval {number(interval.low, decimals)} to {number(interval.high, decimals)}"


def with_ends(interval: Interval, decimals: int) -> str:
    """For a table's cell.

    >>> with_ends(Interval(1, -0.5, 2), 1), with_ends(Interval(1), 1)
    ('1.0 (−0.5 to 2.0)', '1.0')
    """
    value, low, high = (number(each, decimals) for each in interval[:3])
    return value if math.isnan(interval.low) else f"{value} ({low} to {high})"
