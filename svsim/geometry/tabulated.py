"""Orbits from a table of positions, as in SP3."""

from dataclasses import dataclass

import numpy as np

from svsim.arrays import Array
from svsim.geometry.gpstime import DAY_S
from svsim.geometry.orbits import Orbits
from svsim.geometry.state_vectors import STATE, integrate_m

POINTS_INTERPOLATED = 10


_BRIDGED_S = 3150.0


@dataclass(frozen=True)
class Tabulated(Orbits):
    """Lagrange interpolation, for each satellite on its own epochs. It reaches one interval beyond each stretch."""

    names: tuple[str, ...]
    times_s: list[Array]
    positions_m: list[Array]
    knows_health = False

    def position_m(self, time_s: Array) -> Array:
        return np.stack(
            [_track_m(*own, time_s) for own in zip(self.times_s, self.positions_m, strict=True)],
            axis=1,
        )

    def rough_position_m(self, time_s: Array) -> Array:
        """Before its table begins, a satellite's first state is integrated backwards."""
        position_m, states = self.position_m(time_s), np.zeros(len(self.names), STATE)
        for state, own_s, own_m in zip(states, self.times_s, self.positions_m, strict=True):
            before_m, at_m, after_m = _track_m(own_s, own_m, own_s[0] + np.array([-0.5, 0, 0.5]))
            state["epoch_s"], state["state"] = own_s[0], np.hstack([at_m, after_m - before_m])
        early = (time_s[:, None] < states["epoch_s"]) & (
            time_s[:, None] > states["epoch_s"] - DAY_S
        )
        position_m[early] = integrate_m(
            states, np.where(early, np.arange(len(states)), -1), time_s
        )[early]
        return position_m


def _track_m(table_s: Array, table_m: Array, time_s: Array) -> Array:
    position_m = np.full((len(time_s), 3), np.nan)
    interval_s = np.median(np.diff(table_s)) if len(table_s) > 1 else 0.0
    breaks = np.flatnonzero(np.diff(table_s) > max(3.5 * interval_s, _BRIDGED_S)) + 1
    for own_s, own_m in zip(np.split(table_s, breaks), np.split(table_m, breaks), strict=True):
        if len(own_s) >= POINTS_INTERPOLATED:
            served = (time_s >= own_s[0] - interval_s) & (time_s <= own_s[-1] + interval_s)
            first = np.clip(
                np.searchsorted(own_s, time_s[served]) - POINTS_INTERPOLATED // 2,
                0,
                len(own_s) - POINTS_INTERPOLATED,
            )
            nodes = first[:, None] + np.arange(POINTS_INTERPOLATED)
            same, nodes_s = np.eye(POINTS_INTERPOLATED, dtype=bool), own_s[nodes]
            factors = (time_s[served, None] - nodes_s)[:, None] / np.where(
                same, 1, nodes_s[:, :, None] - nodes_s[:, None]
            )
            position_m[served] = (
                np.where(same, 1, factors).prod(axis=2)[..., None] * own_m[nodes]
            ).sum(axis=1)
    return position_m
