"""Uniform draws that persist in time, and among grid points in space."""

from typing import NamedTuple

import numpy as np
import scipy  # Loads scipy.special at its first use.

from svsim.arrays import Array, Counts
from svsim.geometry.frames import SHELL_RADIUS_KM, unit_vector
from svsim.truth.draws import keyed_normal, name_keys

KNOT_S = 900.0
CORRELATION_KM = 900.0


class Draws(NamedTuple):
    """A Gaussian field is drawn at each knot in time, keyed by the seed, the knot and the item."""

    purpose: str
    keys: Counts
    mixing: Array | None = None
    """The Cholesky factor of the items' correlation. Without it they are independent."""

    @classmethod
    def of_satellites(cls, names: tuple[str, ...]) -> "Draws":
        return cls("udrei", name_keys(names))

    @classmethod
    def of_grid(cls, lat_deg: Array, lon_deg: Array) -> "Draws":
        position_km = SHELL_RADIUS_KM * unit_vector(lat_deg, lon_deg)
        distance_km = np.linalg.norm(position_km[:, None] - position_km, axis=-1)
        correlation = np.exp(-distance_km / CORRELATION_KM)
        return cls("givei", np.arange(len(lat_deg)), np.linalg.cholesky(correlation))

    def uniform(self, seed: int, time_s: Array) -> Array:
        """(time, item). Between knots, cos and sin weigh two fields, which keeps the variance."""
        knot, fraction = np.divmod(time_s / KNOT_S, 1)
        knots, place = np.unique(np.array([knot, knot + 1], np.int64), return_inverse=True)
        fields = np.array([self._field(seed, each) for each in knots])
        before, after = fields[place.reshape(2, -1)]
        angle = np.pi / 2 * fraction[:, None]
        return np.asarray(scipy.special.ndtr(np.cos(angle) * before + np.sin(angle) * after))

    def _field(self, seed: int, knot: int) -> Array:
        """One knot at a time, so that no chunk changes the rounding."""
        white = keyed_normal(seed, self.purpose, np.array([knot]), self.keys)
        return white if self.mixing is None else self.mixing @ white
