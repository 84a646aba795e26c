"""Background, random field and storm features, as one vertical delay."""

import math
from dataclasses import dataclass

import numpy as np

from svsim.arrays import Array, Counts
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.truth.background import Diurnal, TecMaps
from svsim.truth.draws import keyed_normal, time_keys
from svsim.truth.features import Feature
from svsim.truth.field import RandomField


@dataclass(frozen=True)
class Ionosphere:
    """delay = background + features + u·(field + nugget), with u raised where features are rough."""

    background: Diurnal | TecMaps | None
    field: RandomField
    nugget_m2: float
    roughness: float
    features: tuple[Feature, ...]
    seed: int

    def delay_m(self, time_s: float, up: Array, ray_keys: tuple[Counts, ...] = ()) -> Array:
        """At the unit vectors `up`. The nugget belongs to a ray, and is left out without `ray_keys`."""
        delay_m = (
            np.zeros(len(up)) if self.background is None else self.background.delay_m(time_s, up)
        )
        roughness = np.full(len(up), self.roughness)
        for feature in self.features:
            strength = feature.strength(time_s, up)
            delay_m += feature.amplitude_m * strength
            roughness += feature.roughness * strength
        if not roughness.any():
            return delay_m
        random_m = self.field.delay_m(time_s, up * SHELL_RADIUS_KM) - self._offset_m(time_s)
        if ray_keys:
            random_m += math.sqrt(self.nugget_m2) * keyed_normal(
                self.seed, "nugget", time_keys([time_s]), *ray_keys
            )
        return delay_m + roughness * random_m

    def _offset_m(self, time_s: float) -> float:
        """The field's mean over the shell. No fit sees it, but times a large u it would swamp the background."""
        waves = self.field
        mean = np.sinc(2 * np.linalg.norm(waves.turns_per_km, axis=1) * SHELL_RADIUS_KM)
        return float(
            (
                waves.amplitude_m
                * mean
                * np.cos(2 * np.pi * (waves.phase_turns + waves.turns_per_s * time_s))
            ).sum()
        )
