"""How the grid points get their GIVEs: one index for all, or a fit to the rays."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Bytes, Flags
from svsim.geometry.frames import local_axes
from svsim.iono.cells import Cells
from svsim.iono.give import Fits, GiveModel
from svsim.iono.points import PiercePoints
from svsim.mops.indices import (
    GIVE_PER_SIGMA,
    GIVE_VARIANCE_M2,
    GIVEI_NOT_MONITORED,
    give_index,
    quantise_delay_m,
)
from svsim.simulation.variables import Series


class Gives(NamedTuple):
    """As users get them, over (time, igp)."""

    givei: Bytes
    variance_m2: Array | None = None
    """Where it says more than the index."""
    delay_m: Array | None = None
    """Where there are measurements."""


def users_variance_m2(givei: Bytes, exact_give_m: Array | None, delay_m: Array | None) -> Array:
    """σ²_GIVE of the index, or of a GIVE that is not quantised. +∞ where a delay is lacking."""
    monitored = givei != GIVEI_NOT_MONITORED
    variance_m2 = GIVE_VARIANCE_M2[givei]
    if exact_give_m is not None:
        variance_m2 = np.where(monitored, (exact_give_m / GIVE_PER_SIGMA) ** 2, np.nan)
    if delay_m is not None:
        variance_m2[np.isnan(delay_m) & monitored] = np.inf
    return variance_m2


@dataclass(frozen=True)
class Grid(ABC):
    lat_deg: Array
    lon_deg: Array
    measured: bool = field(default=False, kw_only=True)
    """Whether its GIVEs follow measured delays, and not the geometry alone."""
    bypassed: bool = field(default=False, kw_only=True)
    """Whether users get an estimate at each of their own pierce points instead."""
    quantised: bool = field(default=True, kw_only=True)

    @cached_property
    def axes(self) -> Array:
        return local_axes(self.lat_deg, self.lon_deg)

    @abstractmethod
    def gives(
        self, time_s: Array, storm: Flags, rays: Callable[[], list[PiercePoints]]
    ) -> tuple[Gives, Series]:
        """With what the ground knew. `storm` is the extreme storm detector's state by epoch."""

    def draws(
        self, time_s: Array, rays: Callable[[], list[PiercePoints]], seeds: Sequence[int]
    ) -> list[Gives]:
        """For each seed of an observed model. Any other grid is the same for all."""
        gives, _ = self.gives(time_s, np.zeros(len(time_s), bool), rays)
        return [gives] * len(seeds)

    @property
    def fitted(self) -> "FittedGrid | None":
        """For work on the fits themselves."""
        return None

    @property
    def depends_on_stations(self) -> bool:
        return self.fitted is not None

    def with_seed(self, seed: int) -> "Grid":
        """Only GIVEs that are drawn at random have one."""
        return self

    @property
    def is_local(self) -> bool:
        """Whether each GIVE depends on nothing but the rays near it at that epoch."""
        return True


@dataclass(frozen=True)
class ConstantGrid(Grid):
    givei: int

    def gives(
        self, time_s: Array, storm: Flags, rays: Callable[[], list[PiercePoints]]
    ) -> tuple[Gives, Series]:
        return Gives(np.full((len(storm), len(self.lat_deg)), self.givei, np.uint8)), {}


@dataclass(frozen=True)
class FittedGrid(Grid):
    model: GiveModel
    cells: Cells | None

    @property
    def fitted(self) -> "FittedGrid":
        return self

    @property
    def is_local(self) -> bool:
        # Detectors remember, and a cell's bound depends on its neighbours.
        return not self.measured and not self.bypassed and self.cells is None

    def fit(self, epochs: Iterable[PiercePoints], with_spread: bool) -> Fits:
        """(time, igp)."""
        return Fits.stacked(
            self.model.fit(points, self.axes, cells=self.cells, with_spread=with_spread)
            for points in epochs
        )

    def encode(self, give_m: Array, delay_m: Array) -> tuple[Bytes, Array, Array]:
        """GIVEI, σ²_GIVE and the delay, as a message carries them."""
        givei = give_index(give_m)
        if self.quantised:
            delay_m = quantise_delay_m(delay_m)
        return givei, users_variance_m2(givei, None if self.quantised else give_m, delay_m), delay_m

    def gives(
        self, time_s: Array, storm: Flags, rays: Callable[[], list[PiercePoints]]
    ) -> tuple[Gives, Series]:
        rule = self.model.rule
        fits = self.fit(rays(), with_spread=self.measured)
        tripped = rule.tripped(fits)
        give_m = rule.give_m(fits, tripped | storm[:, None])
        givei, variance_m2, delay_m = self.encode(give_m, fits.delay_m)
        series: Series = {
            "give": give_m,
            "fit_radius": fits.fit_radius_km,
            "relative_centroid": fits.relative_centroid,
            "fit_points": fits.points,
            "inflated_sigma": fits.inflated_sigma_m,
        }
        if self.measured or rule.needs_spread:
            series["wedge_spread"] = fits.wedge_spread
        if not self.measured:
            return Gives(givei, None if self.quantised else variance_m2), series
        series |= {
            "chi2": fits.chi2,
            "irregularity": fits.irregularity,
            "tripped": tripped,
            "extreme_storm": storm,
        }
        return Gives(givei, variance_m2, delay_m), series
