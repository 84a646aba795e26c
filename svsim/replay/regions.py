"""A receiver's memory of the service regions of type 27."""

import numpy as np

from svsim.mops.broadcast import OUTSIDE, REGION_FIELDS
from svsim.replay import messages
from svsim.replay.fields import Fields
from svsim.replay.log import MessageLog
from svsim.replay.timeline import Timeline

TIMEOUT_S = 86400.0
_DELTA_UDRE = (1, 1.1, 1.25, 1.5, 2, 3, 4, 5, 6, 8, 10, 20, 30, 40, 50, 100)

_Region = tuple[float, ...]
"""Two corners, whether it is a square, its priority, and its δUDRE."""


def region_timeline(log: MessageLog) -> Timeline:
    """The `regions` in force from each time.

    A new issue of data takes over once all its messages are in.
    """
    sent = messages.service_regions(log)
    times_s = []
    region_sets = []
    issue = None
    rows_by_number: dict[int, int] = {}
    for row, time_s in enumerate(sent["time_s"]):
        if sent["iod"][row] != issue:
            issue = sent["iod"][row]
            rows_by_number = {}
        rows_by_number[sent["number"][row]] = row
        if all(number in rows_by_number for number in range(sent["count"][row])):
            outside = _DELTA_UDRE[sent["outside"][row]]
            regions: list[_Region] = [(*OUTSIDE, outside)]
            for held_row in rows_by_number.values():
                regions += _regions_of(sent, held_row)
            times_s.append(time_s)
            region_sets.append(regions)

    most_regions = max(map(len, region_sets), default=0)
    table = np.full((len(region_sets), most_regions, REGION_FIELDS), np.nan)
    for row, regions in enumerate(region_sets):
        table[row, : len(regions)] = regions
    return Timeline({"time_s": np.array(times_s, float), "regions": table})


def _regions_of(sent: Fields, row: int) -> list[_Region]:
    priority = sent["priority"][row]
    inside = _DELTA_UDRE[sent["inside"][row]]
    shapes = sent["corners"][row, : sent["regions"][row]]
    return [(*shape, priority, inside) for shape in shapes]
