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

# One station's file has a satellite only while it is in view. A day-old set is still good to about a kilometre.
OLDEST_SET_S = 86400.0
FILE_REACH_S = 4 * 3600.0
_BEIDOU_GEOS = frozenset(f"C{prn:02d}" for prn in (*range(1, 6), *range(59, 64)))


@dataclass(frozen=True)
class Ephemerides(Orbits):
    """`sets` holds Keplerian `ELEMENTS` or `STATE` vectors, and the other arrays one entry for each set."""

    sats: NDArray[np.str_]
    sets: NDArray[np.void]
    healthy: Flags
    iode: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", in_usual_order(self.sats[self.healthy].tolist()))

    def position_m(self, time_s: Array) -> Array:
        position_m = self.rough_position_m(time_s)
        epochs_s = np.unique(self.sets["epoch_s"])
        position_m[np.abs(epochs_s[_nearest(epochs_s, time_s)] - time_s) > FILE_REACH_S] = np.nan
        return position_m

    def rough_position_m(self, time_s: Array) -> Array:
        chosen = np.empty((len(time_s), len(self.names)), np.intp)
        for column, name in enumerate(self.names):
            own = np.flatnonzero(self.sats == name)
            own = own[np.argsort(self.sets["epoch_s"][own], kind="stable")]
            chosen[:, column] = own[_nearest(self.sets["epoch_s"][own], time_s)]
        age_s = time_s[:, None] - self.sets["epoch_s"][chosen]
        chosen[~self.healthy[chosen] | (np.abs(age_s) > OLDEST_SET_S)] = -1
        position_m = (integrate_m if self.sets.dtype == STATE else propagate_m)(
            self.sets, chosen, time_s
        )
        tilted = [name in _BEIDOU_GEOS for name in self.names]
        position_m[:, tilted] = _from_beidou_geo_frame_m(position_m[:, tilted], age_s[:, tilted])
        return position_m

    def has_issue(self, time_s: Array, iode: Array) -> Flags:
        """True also where the file cannot tell: it lacks the set before or the one after, as at its end."""
        held = np.ones(iode.shape, bool)
        for column, name in enumerate(self.names):
            if name.startswith("G"):
                own = (self.sats == name) & np.isfinite(self.iode)
                age_s = time_s[:, None] - self.sets["epoch_s"][own]
                near = np.abs(age_s) <= FILE_REACH_S
                can_tell = (near & (age_s >= 0)).any(axis=1) & (near & (age_s < 0)).any(axis=1)
                held[:, column] = (near & (self.iode[own] == iode[:, column, None])).any(
                    axis=1
                ) | ~can_tell
        return held


def _nearest(epochs_s: Array, time_s: Array) -> Index:
    return np.searchsorted((epochs_s[1:] + epochs_s[:-1]) / 2, time_s)


def _from_beidou_geo_frame_m(position_m: Array, age_s: Array) -> Array:
    """Their elements refer to a plane tilted by 5° about the x axis as it stood at the set's epoch."""
    turn = np.exp(1j * EARTH_RATE_RAD_S * age_s)
    level = (position_m[..., 0] + 1j * position_m[..., 1]) * turn
    upright = (level.imag + 1j * position_m[..., 2]) * np.exp(1j * math.radians(5))
    level = (level.real + 1j * upright.real) / turn
    return np.stack([level.real, level.imag, upright.imag], axis=-1)
