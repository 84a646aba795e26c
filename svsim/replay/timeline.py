"""What a receiver heard last about each satellite or grid point, at any time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Flags, Index
from svsim.replay.fields import Fields, rows

NOT_HEARD = -1
"""The row of a timeline that is blank, so that what was never heard propagates as NaN."""
NO_ALERT_S = np.array(-np.inf)

# Above any GPS time, so that a key and a time sort as one number.
_KEY_STRIDE_S = 2.0**34
_TRAVEL_S = 0.125


class Timeline:
    """Records by key and time, and then a blank one. Look-ups give rows, or `NOT_HEARD`."""

    def __init__(self, fields: Fields, keys: NDArray[Any] | None = None) -> None:
        """A record counts from its `usable_s`, if it has one, and else from its `time_s`."""
        time_s = fields["time_s"]
        if keys is None:
            keys = np.zeros(len(time_s))
        places = _place(keys, fields.get("usable_s", time_s))
        order = np.lexsort((time_s, places))
        self._places = places[order]
        self.keys = np.append(keys[order], -1)
        self._fields = {name: _with_blank_row(values[order]) for name, values in fields.items()}

    def __getitem__(self, name: str) -> Array:
        return self._fields[name]

    def __len__(self) -> int:
        return len(self._places)

    def take(self, found: Index) -> Fields:
        """Every field of these rows."""
        return rows(self._fields, found)

    def all(self) -> Fields:
        """Every record with its `key`, without the blank one."""
        return rows(self._fields | {"key": self.keys}, np.arange(len(self)))

    def latest(self, time_s: Array, keys: NDArray[Any] | int = 0) -> Index:
        """The row of each key's last record up to each time; the arguments broadcast."""
        return self._if_of_key(self._count_up_to(time_s, keys) - 1, keys)

    def heard(self, time_s: Array, keys: NDArray[Any] | int = 0) -> Index:
        """Like `latest`, for a user: a message's last bit is still on its way at its time stamp."""
        return self.latest(time_s - _TRAVEL_S, keys)

    def following(self, time_s: Array, keys: NDArray[Any]) -> Index:
        """The row of each key's first record after each time."""
        return self._if_of_key(self._count_up_to(time_s, keys), keys)

    def previous(self, found: Index) -> Index:
        """The row of the same key's record before each of these."""
        before = np.maximum(found - 1, NOT_HEARD)
        return self._if_of_key(before, self.keys[found])

    def within(
        self,
        found: Index,
        time_s: Array,
        timeout_s: Array | float,
        alert_s: Array,
    ) -> Index:
        """The rows that have not timed out, nor been voided by a later type 0."""
        heard_s = self["time_s"][found]
        is_valid = (time_s - heard_s <= timeout_s) & (heard_s > alert_s)
        return np.where(is_valid, found, NOT_HEARD)

    def current(
        self,
        time_s: Array,
        keys: NDArray[Any] | int,
        timeout_s: float,
        alert_s: Array,
    ) -> Index:
        """The row of each key's last record that was heard, if it still holds."""
        return self.within(self.heard(time_s, keys), time_s, timeout_s, alert_s)

    def _count_up_to(self, time_s: Array, keys: NDArray[Any] | int) -> Index:
        return np.searchsorted(self._places, _place(keys, time_s), "right")

    def _if_of_key(self, found: Index, keys: NDArray[Any] | int) -> Index:
        return np.where(self.keys[found] == keys, found, NOT_HEARD)


def _place(keys: NDArray[Any] | int, time_s: Array) -> Array:
    return keys * _KEY_STRIDE_S + time_s


def _with_blank_row(values: NDArray[Any]) -> Array:
    blank = np.full((1, *values.shape[1:]), np.nan)
    return np.concatenate([values, blank])


class Masks:
    """The masks that say which satellite or grid point each slot of other messages stands for."""

    def __init__(
        self,
        time_s: Array,
        iod: NDArray[Any],
        mask: Flags,
        items: NDArray[Any],
        timeout_s: float,
    ) -> None:
        """`items` numbers what each bit of each mask stands for, and is negative for no meaning."""
        set_bits_first = np.argsort(~mask, axis=1, kind="stable")
        slot_count = mask.sum(axis=1).max(initial=1)
        masked_items = np.where(mask, items, -1)
        slots = np.take_along_axis(masked_items, set_bits_first[:, :slot_count], axis=1)
        self.timeout_s = timeout_s
        self.timeline = Timeline({"time_s": time_s, "slots": slots}, keys=iod)

    def in_force(self, time_s: Array, iod: NDArray[Any]) -> Index:
        """The row of the mask that messages of these times and issues of data refer to."""
        found = self.timeline.latest(time_s, iod)
        return self.timeline.within(found, time_s, self.timeout_s, NO_ALERT_S)

    def assign(self, records: Fields) -> Timeline:
        """Key records by item, through the mask with their issue of data.

        One that came before its mask waits for it.
        """
        masks = self.timeline
        time_s = records["time_s"]
        in_force = self.in_force(time_s, records["iod"])
        awaited = masks.following(time_s, records["iod"])
        found = np.where(in_force == NOT_HEARD, awaited, in_force)

        last_slot = masks["slots"].shape[1] - 1
        items = masks["slots"][found, np.minimum(records["slot"], last_slot)]
        is_known = (records["slot"] <= last_slot) & (items >= 0)
        usable_s = np.maximum(time_s, masks["time_s"][found])
        return Timeline(rows(records | {"usable_s": usable_s}, is_known), keys=items[is_known])

    def current(
        self,
        records: Timeline,
        time_s: Array,
        items: NDArray[Any],
        timeout_s: float,
        alert_s: Array,
    ) -> Index:
        """Each item's last record, if neither it nor its mask has timed out."""
        found = records.current(time_s, items, timeout_s, alert_s)
        iod = np.nan_to_num(records["iod"][found])
        mask = self.timeline.current(time_s, iod, self.timeout_s, alert_s)
        return np.where(mask == NOT_HEARD, NOT_HEARD, found)
