"""Each satellite's DFREI, as the messages set, keep, raise or refuse it."""

import numpy as np

from svsim.mops.indices import UDREI_DO_NOT_USE
from svsim.replay import l5_messages
from svsim.replay.fields import Fields, rows, stacked
from svsim.replay.log import MessageLog
from svsim.replay.timeline import Masks, Timeline

DFREI_TIMEOUT_S = 12.0
_KEEP, _NEW, _RAISE, _REFUSE = range(4)


def dfrei_timeline(log: MessageLog, masks: Masks, single: Fields, timeout_s: float) -> Timeline:
    """By slot. `single` holds the DFREIs that came with one satellite's correction or ephemeris.

    A raise counts once however often it comes, and stays until a new DFREI, as in gLAB. Neither it nor a "keep"
    revives a DFREI that has lapsed.
    """
    sent = l5_messages.integrity(log)
    mask = masks.timeline.within(
        masks.timeline.latest(sent["time_s"], sent["iod"]),
        sent["time_s"],
        masks.timeout_s,
        np.array(-np.inf),
    )
    slots = masks.timeline["slots"][mask, : l5_messages.MOST_IN_MASK]
    message, place = np.nonzero((slots > 0) & (sent["change"][:, : slots.shape[1]] >= 0))
    listed = {"time_s": sent["time_s"][message], "slot": slots[message, place]}
    listed |= {name: sent[name][message, place] for name in ("change", "dfrei")}
    words = stacked([listed, single | {"change": np.full(len(single["slot"]), _NEW)}])
    words = rows(words, np.lexsort((words["time_s"], words["slot"])))
    time_s, change, at = words["time_s"], words["change"], np.arange(len(words["slot"]))

    alerts_s = np.append(-np.inf, log.time_s[log.types == 0])
    void_s = np.maximum(log.lapsed_s(time_s + 0.5), alerts_s[np.searchsorted(alerts_s, time_s) - 1])
    earlier_s = np.where(np.diff(words["slot"], prepend=-1) == 0, np.roll(time_s, 1), -np.inf)
    lapsed = (time_s - earlier_s > timeout_s) | (earlier_s <= void_s)
    is_set = (change == _NEW) | (change == _REFUSE)
    origin = np.maximum.accumulate(np.where(is_set | lapsed, at, 0))
    raised = np.maximum.accumulate(np.where(change == _RAISE, at, -1)) > origin
    dfrei = np.where(
        change[origin] == _REFUSE,
        UDREI_DO_NOT_USE,
        np.minimum(words["dfrei"][origin] + raised, UDREI_DO_NOT_USE),
    )
    return Timeline(
        rows({"time_s": time_s, "dfrei": dfrei}, is_set[origin]), words["slot"][is_set[origin]]
    )
