"""Orbits from a table of positions, as in SP3."""

from dataclasses import dataclass

import numpy as np

from svsim.arrays import Array
from svsim.geometry.gpstime import DAY_S
from svsim.geometry.orbits import Orbits
from svsim.geometry.state_vectors import STATE, integrate_m

POINTS_INTERPOLATED = 10
# A gap is bridged if it is within either of these.
_BRIDGED_S = 3150.0
_BRIDGED_INTERVALS = 3.5


@dataclass(frozen=True)
class Tabulated(Orbits):
    """Lagrange interpolation, for each satellite on its own epochs.

    It reaches one interval beyond each stretch of the table.
    """

    names: tuple[str, ...]
    times_s: list[Array]
    positions_m: list[Array]
    knows_health = False

    def position_m(self, time_s: Array) -> Array:
        tables = zip(self.times_s, self.positions_m, strict=True)
        tracks_m = [_track_m(table_s, table_m, time_s) for table_s, table_m in tables]
        return np.stack(tracks_m, axis=1)

    def rough_position_m(self, time_s: Array) -> Array:
        """Before its table begins, a satellite's first state is integrated backwards."""
        states = np.zeros(len(self.names), STATE)
        for state, table_s, table_m in zip(states, self.times_s, self.positions_m, strict=True):
            first_second_s = table_s[0] + np.array([-0.5, 0, 0.5])
            before_m, at_m, after_m = _track_m(table_s, table_m, first_second_s)
            state["epoch_s"] = table_s[0]
            state["state"] = np.hstack([at_m, after_m - before_m])

        start_s = states["epoch_s"]
        is_early = (time_s[:, None] < start_s) & (time_s[:, None] > start_s - DAY_S)
        chosen = np.where(is_early, np.arange(len(states)), -1)
        position_m = self.position_m(time_s)
        position_m[is_early] = integrate_m(states, chosen, time_s)[is_early]
        return position_m


def _track_m(table_s: Array, table_m: Array, time_s: Array) -> Array:
    """One satellite's (time, xyz), from each stretch of its table that is long enough."""
    steps_s = np.diff(table_s)
    interval_s = np.median(steps_s) if len(steps_s) else 0.0
    breaks = np.flatnonzero(steps_s > max(_BRIDGED_INTERVALS * interval_s, _BRIDGED_S)) + 1
    stretches = zip(np.split(table_s, breaks), np.split(table_m, breaks), strict=True)
    position_m = np.full((len(time_s), 3), np.nan)
    for stretch_s, stretch_m in stretches:
        if len(stretch_s) >= POINTS_INTERPOLATED:
            served = (time_s >= stretch_s[0] - interval_s) & (time_s <= stretch_s[-1] + interval_s)
            position_m[served] = _lagrange_m(stretch_s, stretch_m, time_s[served])
    return position_m


def _lagrange_m(table_s: Array, table_m: Array, time_s: Array) -> Array:
    """Σᵢ xᵢ·Πⱼ (t − tⱼ)/(tᵢ − tⱼ), with j ≠ i, over the points around each time."""
    first = np.searchsorted(table_s, time_s) - POINTS_INTERPOLATED // 2
    first = np.clip(first, 0, len(table_s) - POINTS_INTERPOLATED)
    nodes = first[:, None] + np.arange(POINTS_INTERPOLATED)
    nodes_s = table_s[nodes]

    # These are (time, i, j).
    same = np.eye(POINTS_INTERPOLATED, dtype=bool)
    since_node_s = (time_s[:, None] - nodes_s)[:, None]
    between_nodes_s = nodes_s[:, :, None] - nodes_s[:, None]
    factors = since_node_s / np.where(same, 1, between_nodes_s)

    weights = np.where(same, 1, factors).prod(axis=2)
    return (weights[..., None] * table_m[nodes]).sum(axis=1)
