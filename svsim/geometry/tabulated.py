"""Orbits from a table of positions, as in SP3."""

from dataclasses import dataclass

import numpy as np

from svsim.arrays import Array, Index
from svsim.geometry.orbits import Orbits
from svsim.geometry.state_vectors import STATE, integrate_m

POINTS_INTERPOLATED = 10


@dataclass(frozen=True)
class Tabulated(Orbits):
    """Lagrange interpolation of (time, sat, xyz). It reaches one interval beyond each unbroken stretch."""

    names: tuple[str, ...]
    time_s: Array
    positions_m: Array

    def position_m(self, time_s: Array) -> Array:
        position_m = np.full((len(time_s), len(self.names), 3), np.nan)
        interval_s = np.median(np.diff(self.time_s))
        for stretch in np.split(
            np.arange(len(self.time_s)), np.flatnonzero(np.diff(self.time_s) > 3.5 * interval_s) + 1
        ):
            own_s = self.time_s[stretch]
            served = (time_s >= own_s[0] - interval_s) & (time_s <= own_s[-1] + interval_s)
            if len(stretch) >= POINTS_INTERPOLATED and served.any():
                first = np.searchsorted(own_s, time_s[served]) - POINTS_INTERPOLATED // 2
                nodes = stretch[
                    np.clip(first, 0, len(stretch) - POINTS_INTERPOLATED)[:, None] + np.arange(POINTS_INTERPOLATED)
                ]
                position_m[served] = self._interpolate_m(time_s[served], nodes)
        return position_m

    def rough_position_m(self, time_s: Array) -> Array:
        """Before the table begins, its first state is integrated backwards."""
        position_m, early = self.position_m(time_s), time_s < self.time_s[0]
        before_m, at_m, after_m = self.position_m(self.time_s[0] + np.array([-0.5, 0, 0.5]))
        states = np.zeros(len(self.names), STATE)
        states["epoch_s"], states["state"] = self.time_s[0], np.hstack([at_m, after_m - before_m])
        position_m[early] = integrate_m(states, np.tile(np.arange(len(states)), (early.sum(), 1)), time_s[early])
        return position_m

    def _interpolate_m(self, time_s: Array, nodes: Index) -> Array:
        position_m, nodes_s = np.zeros((len(time_s), len(self.names), 3)), self.time_s[nodes]
        for own in range(POINTS_INTERPOLATED):
            others_s = np.delete(nodes_s, own, axis=1)
            weight = ((time_s[:, None] - others_s) / (nodes_s[:, own, None] - others_s)).prod(axis=1)
            position_m += weight[:, None, None] * self.positions_m[nodes[:, own]]
        return position_m
