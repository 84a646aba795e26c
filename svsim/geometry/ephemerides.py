"""Broadcast ephemerides: many sets for each satellite, of which the nearest in time serves."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import EARTH_RATE_RAD_S
from svsim.geometry.kepler import propagate_m
from svsim.geometry.orbits import Orbits, in_usual_order
from svsim.geometry.state_vectors import STATE, integrate_m

# One station's file has a satellite only while it is in view.
# A day-old set is still good to about a kilometre.
OLDEST_SET_S = 86400.0
FILE_REACH_S = 4 * 3600.0
_BEIDOU_GEOS = frozenset(f"C{prn:02d}" for prn in (*range(1, 6), *range(59, 64)))
_BEIDOU_GEO_TILT_RAD = math.radians(5)


@dataclass(frozen=True)
class Ephemerides(Orbits):
    """`sets` holds Keplerian `ELEMENTS` or `STATE` vectors. All arrays have an entry for each."""

    sats: NDArray[np.str_]
    sets: NDArray[np.void]
    healthy: Flags
    iode: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", in_usual_order(self.sats[self.healthy].tolist()))

    def position_m(self, time_s: Array) -> Array:
        position_m = self.rough_position_m(time_s)
        epochs_s = np.unique(self.sets["epoch_s"])
        nearest_s = epochs_s[_nearest(epochs_s, time_s)]
        position_m[np.abs(nearest_s - time_s) > FILE_REACH_S] = np.nan
        return position_m

    def rough_position_m(self, time_s: Array) -> Array:
        chosen = self._nearest_sets(time_s)
        age_s = time_s[:, None] - self.sets["epoch_s"][chosen]
        is_too_old = np.abs(age_s) > OLDEST_SET_S
        chosen[is_too_old | ~self.healthy[chosen]] = -1
        propagate = integrate_m if self.sets.dtype == STATE else propagate_m
        position_m = propagate(self.sets, chosen, time_s)
        tilted = [name in _BEIDOU_GEOS for name in self.names]
        position_m[:, tilted] = _from_beidou_geo_frame_m(position_m[:, tilted], age_s[:, tilted])
        return position_m

    def has_issue(self, time_s: Array, iode: Array) -> Flags:
        """True also where the file cannot tell: it lacks the set before or the one after."""
        held = np.ones(iode.shape, bool)
        for column, name in enumerate(self.names):
            if not name.startswith("G"):
                continue
            of_sat = (self.sats == name) & np.isfinite(self.iode)
            age_s = time_s[:, None] - self.sets["epoch_s"][of_sat]
            is_near = np.abs(age_s) <= FILE_REACH_S
            has_before = (is_near & (age_s >= 0)).any(axis=1)
            has_after = (is_near & (age_s < 0)).any(axis=1)
            is_same_issue = self.iode[of_sat] == iode[:, column, None]
            is_in_file = (is_near & is_same_issue).any(axis=1)
            held[:, column] = is_in_file | ~(has_before & has_after)
        return held

    def _nearest_sets(self, time_s: Array) -> Index:
        """The number of the set that serves each (time, sat)."""
        epochs_s = self.sets["epoch_s"]
        chosen = np.empty((len(time_s), len(self.names)), np.intp)
        for column, name in enumerate(self.names):
            of_sat = np.flatnonzero(self.sats == name)
            by_time = of_sat[np.argsort(epochs_s[of_sat], kind="stable")]
            chosen[:, column] = by_time[_nearest(epochs_s[by_time], time_s)]
        return chosen


def _nearest(epochs_s: Array, time_s: Array) -> Index:
    midway_s = (epochs_s[1:] + epochs_s[:-1]) / 2
    return np.searchsorted(midway_s, time_s)


def _from_beidou_geo_frame_m(position_m: Array, age_s: Array) -> Array:
    """Their elements refer to a plane tilted about the x axis as it stood at the set's epoch."""
    x, y, z = np.moveaxis(position_m, -1, 0)
    # A rotation in a plane is a product of complex numbers.
    earth_turn = np.exp(1j * EARTH_RATE_RAD_S * age_s)
    xy_at_epoch = (x + 1j * y) * earth_turn
    yz_upright = (xy_at_epoch.imag + 1j * z) * np.exp(1j * _BEIDOU_GEO_TILT_RAD)
    xy_now = (xy_at_epoch.real + 1j * yz_upright.real) / earth_turn
    return np.stack([xy_now.real, xy_now.imag, yz_upright.imag], axis=-1)
