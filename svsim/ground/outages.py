"""Satellites and stations that are out of service for a time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array


class Outage(NamedTuple):
    """From the start, up to but not including the end."""

    name: str
    start_s: float = -math.inf
    end_s: float = math.inf


def uptime_s(outages: Sequence[Outage], names: Sequence[str], time_s: Array) -> Array:
    """How long each (time, name) has been back: negative while out, infinite if it never was out.

    >>> uptime_s([Outage("G01", 10, 20)], ["G01"], np.array([0, 10, 25.0])).ravel().tolist()
    [inf, -10.0, 5.0]
    """
    up_s = np.full((len(time_s), len(names)), np.inf)
    for name, start_s, end_s in outages:
        column = up_s[:, names.index(name)]
        np.minimum(column, time_s - end_s, out=column, where=time_s >= start_s)
    return up_s
