"""A Gaussian random field with an exponential covariance, as a sum of plane waves."""

from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.geometry.sites import to_lanes
from svsim.iono.covariance import Exponential
from svsim.kernels.compiling import kernel
from svsim.kernels.lanes import WIDTH, cos_turns, load, spread, store

WAVES = 512
_SHORTEST_SCALE_KM = 3.0
_LONGEST_SCALE_IN_RANGES = 3.0
# Longer waves change as fast as this one, or one continental gradient would last all day.
_SLOWEST_WAVELENGTH_KM = 3000.0


class RandomField(NamedTuple):
    """A point decorrelates in time as if it moved at the drift speed."""

    turns_per_km: Array
    turns_per_s: Array
    phase_turns: Array
    amplitude_m: Array

    def delay_m(self, time_s: float, position_km: Array) -> Array:
        if not len(position_km):
            return np.zeros(0)
        phase_turns = (self.phase_turns + self.turns_per_s * time_s) % 1
        values_m = _sum_waves(
            to_lanes(position_km), self.turns_per_km, phase_turns, self.amplitude_m
        )
        return values_m.ravel()[: len(position_km)]


def random_field(covariance: Exponential, drift_m_s: float, seed: int) -> RandomField:
    """Wavenumbers are spread evenly in logarithm. Each wave carries its band's variance.

    Plain sampling of the spectrum would leave the scales of a fit nearly empty.
    """
    random = np.random.default_rng(seed)
    edges = np.geomspace(
        1 / _LONGEST_SCALE_IN_RANGES, covariance.range_km / _SHORTEST_SCALE_KM, WAVES + 1
    )
    below = covariance.share_below(edges)
    below[0], below[-1] = 0, 1
    turns_per_km = np.sqrt(edges[1:] * edges[:-1]) / covariance.range_km / (2 * np.pi)
    directions = _even_directions(random)
    fastest_turns_per_s = np.maximum(turns_per_km, 1 / _SLOWEST_WAVELENGTH_KM) * drift_m_s / 1e3
    return RandomField(
        turns_per_km=turns_per_km[:, None] * directions,
        turns_per_s=fastest_turns_per_s * random.uniform(-1, 1, WAVES),
        phase_turns=random.uniform(size=WAVES),
        amplitude_m=np.sqrt(2 * covariance.partial_sill_m2 * np.diff(below)),
    )


def _even_directions(random: np.random.Generator) -> Array:
    """Random directions, in perpendicular threes so that no scale favours one of them."""
    triads = np.linalg.qr(random.normal(size=(WAVES // 3 + 1, 3, 3)))[0]
    return triads.reshape(-1, 3)[:WAVES]


@kernel
def _sum_waves(
    position_km: Array, turns_per_km: Array, phase_turns: Array, amplitude_m: Array
) -> Array:
    values_m = np.empty((len(position_km), WIDTH))
    for group in range(len(position_km)):
        x = load(position_km, (group, 0))
        y = load(position_km, (group, 1))
        z = load(position_km, (group, 2))
        total_m = spread(0.0)
        for wave in range(len(amplitude_m)):
            turns = (
                phase_turns[wave]
                + turns_per_km[wave, 0] * x
                + turns_per_km[wave, 1] * y
                + turns_per_km[wave, 2] * z
            )
            total_m += amplitude_m[wave] * cos_turns(turns)
        store(values_m, (group,), total_m)
    return values_m
