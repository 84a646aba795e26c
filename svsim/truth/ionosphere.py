"""Background, random field and storm features, as the delay along a ray."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Counts
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.truth.background import Diurnal, TecMaps
from svsim.truth.draws import keyed_normal, time_keys
from svsim.truth.equatorial import Equatorial
from svsim.truth.features import Feature
from svsim.truth.field import RandomField


class Paths(NamedTuple):
    """Rays from stations or users. The unit vectors are Earth-fixed, over (ray, xyz)."""

    site_up: Array
    direction: Array
    pierce_point: Array
    obliquity: Array
    keys: tuple[Counts, ...]
    """Of the site and the satellite, for what is drawn at random for each ray."""


@dataclass(frozen=True)
class Ionosphere:
    """delay = background + features + u·(field + nugget), with u raised by rough features."""

    background: Diurnal | TecMaps | None
    field: RandomField
    nugget_m2: float
    roughness: float
    features: tuple[Feature, ...]
    seed: int
    basis: str = "nothing"
    """What the field and the features are added to, in words."""
    equatorial: Equatorial | None = None
    """Takes the place of the background."""

    def describe(self) -> str:
        said = f"The ionosphere is {self.basis}"
        if self.roughness:
            said += f" plus a random field (u = {self.roughness:g}, seed {self.seed})"
        if self.features:
            said += f", with {len(self.features)} invented storm features"
        return f"{said}."

    def slant_delay_m(self, time_s: float, paths: Paths) -> Array:
        """All of the delay lies on one thin shell, but for an equatorial background."""
        delay_m = paths.obliquity * self._on_thin_shell_m(time_s, paths.pierce_point, paths.keys)
        if self.equatorial is not None:
            delay_m += self.equatorial.slant_delay_m(time_s, paths.site_up, paths.direction)
        return delay_m

    def delay_m(self, time_s: float, up: Array, ray_keys: tuple[Counts, ...] = ()) -> Array:
        """Vertical, at the unit vectors `up`. The nugget belongs to a ray, so it needs keys."""
        delay_m = self._on_thin_shell_m(time_s, up, ray_keys)
        if self.equatorial is not None:
            delay_m = delay_m + self.equatorial.delay_m(time_s, up)
        return delay_m

    def _on_thin_shell_m(self, time_s: float, up: Array, ray_keys: tuple[Counts, ...]) -> Array:
        delay_m = np.zeros(len(up))
        if self.background is not None:
            delay_m = self.background.delay_m(time_s, up)
        roughness = np.full(len(up), self.roughness)
        for feature in self.features:
            strength = feature.strength(time_s, up)
            delay_m += feature.amplitude_m * strength
            roughness += feature.roughness * strength
        if not roughness.any():
            return delay_m
        random_m = self.field.delay_m(time_s, up * SHELL_RADIUS_KM) - self._offset_m(time_s)
        if ray_keys:
            draws = keyed_normal(self.seed, "nugget", time_keys([time_s]), *ray_keys)
            random_m += math.sqrt(self.nugget_m2) * draws
        return delay_m + roughness * random_m

    def _offset_m(self, time_s: float) -> float:
        """The field's mean. No fit sees it, but times a large u it would swamp the background."""
        waves = self.field
        mean_on_shell = np.sinc(2 * np.linalg.norm(waves.turns_per_km, axis=1) * SHELL_RADIUS_KM)
        turns = waves.phase_turns + waves.turns_per_s * time_s
        return float((waves.amplitude_m * mean_on_shell * np.cos(2 * np.pi * turns)).sum())
