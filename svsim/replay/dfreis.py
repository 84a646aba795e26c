"""Each satellite's DFREI, as the messages set, keep, raise or refuse it."""

import numpy as np

from svsim.arrays import Flags, Index
from svsim.mops.indices import UDREI_DO_NOT_USE
from svsim.replay import l5_messages
from svsim.replay.fields import Fields, rows, stacked
from svsim.replay.l5_messages import Change
from svsim.replay.log import MessageLog
from svsim.replay.timeline import Masks, Timeline

DFREI_TIMEOUT_S = 12.0


def dfrei_timeline(log: MessageLog, masks: Masks, single: Fields, timeout_s: float) -> Timeline:
    """By slot. `single` holds the DFREIs that came with one satellite's correction or ephemeris.

    A raise counts once however often it comes, and stays until a new DFREI, as in gLAB. Neither it
    nor a "keep" revives a DFREI that has lapsed.
    """
    single = single | {"change": np.full(len(single["slot"]), Change.NEW)}
    words = stacked([_listed_words(log, masks), single])
    by_slot_and_time = np.lexsort((words["time_s"], words["slot"]))
    words = rows(words, by_slot_and_time)
    change = words["change"]

    # Each word goes back to its origin: the last that set the DFREI, or that found it lapsed.
    is_set = (change == Change.NEW) | (change == Change.REFUSE)
    is_origin = is_set | _follows_a_lapse(log, words, timeout_s)
    origin = _last_so_far(is_origin)
    is_raised = _last_so_far(change == Change.RAISE) > origin
    dfrei = np.minimum(words["dfrei"][origin] + is_raised, UDREI_DO_NOT_USE)
    dfrei[change[origin] == Change.REFUSE] = UDREI_DO_NOT_USE

    holds = is_set[origin]
    held = {"time_s": words["time_s"][holds], "dfrei": dfrei[holds]}
    return Timeline(held, keys=words["slot"][holds])


def _listed_words(log: MessageLog, masks: Masks) -> Fields:
    """What types 34 to 36 say, with a row for each satellite that each message speaks of."""
    sent = l5_messages.integrity(log)
    mask = masks.in_force(sent["time_s"], sent["iod"])
    slots = masks.timeline["slots"][mask, : l5_messages.MOST_IN_MASK]
    change = sent["change"][:, : slots.shape[1]]
    message, place = np.nonzero((slots > 0) & (change != Change.NO_WORD))
    return {
        "time_s": sent["time_s"][message],
        "slot": slots[message, place],
        "change": change[message, place],
        "dfrei": sent["dfrei"][message, place],
    }


def _follows_a_lapse(log: MessageLog, words: Fields, timeout_s: float) -> Flags:
    """Whether the satellite's word before had timed out or been voided, or there was none."""
    time_s = words["time_s"]
    is_same_slot = np.diff(words["slot"], prepend=-1) == 0
    earlier_s = np.where(is_same_slot, np.roll(time_s, 1), -np.inf)
    alerts_s = np.append(-np.inf, log.alerts_s)
    last_alert_s = alerts_s[np.searchsorted(alerts_s, time_s) - 1]
    void_s = np.maximum(log.lapsed_s(time_s + 0.5), last_alert_s)
    return (time_s - earlier_s > timeout_s) | (earlier_s <= void_s)


def _last_so_far(flags: Flags) -> Index:
    """For each row, the last one up to it that is flagged, or else the first of all."""
    flagged_rows = np.where(flags, np.arange(len(flags)), 0)
    return np.maximum.accumulate(flagged_rows)
