"""What a receiver heard last about each satellite or grid point, at any time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Flags, Index
from svsim.replay.fields import Fields, rows

# Above any GPS time, so that a key and a time sort as one number.
_KEY_STRIDE_S = 2.0**34
_TRAVEL_S = 0.125


class Timeline:
    """Records by key and time. Row −1 is a blank one of NaN, so what was never heard propagates as NaN."""

    def __init__(self, fields: Fields, keys: NDArray[Any] | None = None) -> None:
        """A record counts from its `usable_s`, if it has one, and else from its `time_s`."""
        keys = np.zeros(len(fields["time_s"])) if keys is None else keys
        places = keys * _KEY_STRIDE_S + fields.get("usable_s", fields["time_s"])
        order = np.lexsort((fields["time_s"], places))
        self._places, self.keys = places[order], np.append(keys[order], -1)
        self._fields = {
            name: np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])
            for name, values in rows(fields, order).items()
        }

    def __getitem__(self, name: str) -> Array:
        return self._fields[name]

    def __len__(self) -> int:
        return len(self._places)

    def latest(self, time_s: Array, keys: NDArray[Any] | int = 0) -> Index:
        """The row of each key's last record up to each time; the arguments broadcast."""
        found = np.searchsorted(self._places, keys * _KEY_STRIDE_S + time_s, "right") - 1
        return np.where(self.keys[found] == keys, found, -1)

    def heard(self, time_s: Array, keys: NDArray[Any] | int = 0) -> Index:
        """Like `latest`, for a user: a message's last bit is still on its way at its time stamp."""
        return self.latest(time_s - _TRAVEL_S, keys)

    def following(self, time_s: Array, keys: NDArray[Any]) -> Index:
        """The row of each key's first record after each time."""
        found = np.searchsorted(self._places, keys * _KEY_STRIDE_S + time_s, "right")
        return np.where(self.keys[found] == keys, found, -1)

    def previous(self, found: Index) -> Index:
        """The row of the same key's record before each of these."""
        return np.where(
            (found > 0) & (self.keys[np.maximum(found - 1, 0)] == self.keys[found]), found - 1, -1
        )

    def within(
        self, found: Index, time_s: Array, timeout_s: Array | float, alert_s: Array
    ) -> Index:
        """The rows that have not timed out, nor been voided by a later type 0."""
        heard_s = self["time_s"][found]
        return np.where((time_s - heard_s <= timeout_s) & (heard_s > alert_s), found, -1)

    def current(
        self, time_s: Array, keys: NDArray[Any] | int, timeout_s: float, alert_s: Array
    ) -> Index:
        return self.within(self.heard(time_s, keys), time_s, timeout_s, alert_s)


class Masks:
    """The masks that say which satellite or grid point each slot of other messages stands for."""

    def __init__(
        self, time_s: Array, iod: NDArray[Any], mask: Flags, items: NDArray[Any], timeout_s: float
    ) -> None:
        """`items` numbers what each bit of each mask stands for, and is negative for a bit without a meaning."""
        by_slot = np.argsort(~mask, axis=1, kind="stable")
        slots = np.take_along_axis(np.where(mask, items, -1), by_slot, axis=1)[
            :, : max(mask.sum(axis=1).max(initial=0), 1)
        ]
        self.timeout_s = timeout_s
        self.timeline = Timeline({"time_s": time_s, "slots": slots}, iod)

    def assign(self, records: Fields) -> Timeline:
        """Key records by item, through the mask with their issue of data. One that came before its mask waits."""
        masks, time_s, iod = self.timeline, records["time_s"], records["iod"]
        found = masks.within(masks.latest(time_s, iod), time_s, self.timeout_s, np.array(-np.inf))
        found = np.where(found >= 0, found, masks.following(time_s, iod))
        width = masks["slots"].shape[1]
        items = np.where(
            records["slot"] < width,
            masks["slots"][found, np.minimum(records["slot"], width - 1)],
            np.nan,
        )
        known = items >= 0
        return Timeline(
            rows(records | {"usable_s": np.maximum(time_s, masks["time_s"][found])}, known),
            items[known],
        )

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
        mask = self.timeline.current(
            time_s, np.nan_to_num(records["iod"][found]), self.timeout_s, alert_s
        )
        return np.where(mask >= 0, found, -1)
