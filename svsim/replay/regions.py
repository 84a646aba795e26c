"""A receiver's memory of the service regions of type 27."""

import numpy as np

from svsim.mops.broadcast import REGION_FIELDS
from svsim.replay import messages
from svsim.replay.log import MessageLog
from svsim.replay.timeline import Timeline

TIMEOUT_S = 86400.0
_DELTA_UDRE = (1, 1.1, 1.25, 1.5, 2, 3, 4, 5, 6, 8, 10, 20, 30, 40, 50, 100)
_EVERYWHERE = (-90, -180, 90, 180, 1, -1)


def region_timeline(log: MessageLog) -> Timeline:
    """The `regions` in force from each time. A new issue of data takes over once all its messages are in."""
    sent = messages.service_regions(log)
    held: dict[int, int] = {}
    times_s, sets = [], []
    for row, (time_s, iod, number, count) in enumerate(
        zip(*(sent[n] for n in ("time_s", "iod", "number", "count")), strict=True)
    ):
        held = {own: at for own, at in held.items() if sent["iod"][at] == iod} | {number: row}
        if held.keys() >= set(range(count)):
            regions: list[tuple[float, ...]] = [(*_EVERYWHERE, _DELTA_UDRE[sent["outside"][row]])]
            for at in held.values():
                rank, inside = sent["priority"][at], _DELTA_UDRE[sent["inside"][at]]
                regions += [
                    (*corners, rank, inside)
                    for corners in sent["corners"][at, : sent["regions"][at]]
                ]
            times_s.append(time_s)
            sets.append(regions)
    table = np.full((len(sets), max(map(len, sets), default=0), REGION_FIELDS), np.nan)
    for row, regions in enumerate(sets):
        table[row, : len(regions)] = regions
    return Timeline({"time_s": np.array(times_s, float), "regions": table})
