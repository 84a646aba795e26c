"""The difference in coverage between two variants, with its interval."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Array, Flags
from svsim.geometry.frames import wrap_lon_deg
from svsim.mops.services import Service
from svsim.protection.counting import is_available
from svsim.results.intervals import Blocks, Interval, over_seeds
from svsim.results.reading import in_gap, slabs, user_weights
from svsim.results.resolution import HEADLINE_LEVEL

LEAST_POINTS = 0.5
"""A smaller difference is called none, even if it is sure."""
_AREA_DEG = 10


class Audience(NamedTuple):
    """The users that count, each with its share of the region."""

    weights: Array
    lat_deg: Array
    lon_deg: Array

    @classmethod
    def of(cls, result: xr.Dataset) -> "Audience":
        lat, lon = xr.broadcast(result["lat"], result["lon"])
        return cls(user_weights(result).ravel(), lat.values.ravel(), lon.values.ravel())

    def areas(self) -> Blocks:
        """Of 10° by 10°. Those outside the region are left out."""
        counted = self.weights > 0
        rows = self.lat_deg[counted] // _AREA_DEG
        columns = wrap_lon_deg(self.lon_deg[counted]) // _AREA_DEG
        return Blocks.by(f"areas of {_AREA_DEG}°", 100 * rows + columns)


class Served(NamedTuple):
    """How many epochs of each block of time had the service."""

    epochs: Array
    """(block, user)"""
    blocks: Blocks
    audience: Audience

    @classmethod
    def counted(cls, available: Iterable[Flags], blocks: Blocks, audience: Audience) -> "Served":
        """`available` is over (time, user), some epochs at a time."""
        epochs = np.zeros((blocks.total, len(audience.weights)))
        first = 0
        for flags in available:
            numbers = blocks.number[first : first + len(flags)]
            for block in np.unique(numbers):
                epochs[block] += flags[numbers == block].sum(axis=0)
            first += len(flags)
        return cls(epochs, blocks, audience)

    @classmethod
    def of(cls, result: xr.Dataset, service: Service) -> "Served":
        """Outside gaps. A result without its epochs is a single block."""
        audience = Audience.of(result)
        if "vpl" not in result or in_gap(result).any():
            shares = result["availability"].sel(service=service.name).values
            return cls(shares.reshape(1, -1), Blocks.by_time(np.zeros(1)), audience)
        time_s = (result["time"].values - result["time"].values[0]) / np.timedelta64(1, "s")
        available = (
            is_available(slab["vpl"].values, slab["hpl"].values, service) for slab in slabs(result)
        )
        by_user = (flags.reshape(len(flags), -1) for flags in available)
        return cls.counted(by_user, Blocks.by_time(time_s), audience)

    def covered(self, taken: Array | None = None) -> Flags:
        """By user, when each block is taken so often; by default once."""
        if taken is None:
            taken = np.ones(self.blocks.total)
        total = taken @ np.bincount(self.blocks.number)
        return np.asarray(taken @ self.epochs / total >= HEADLINE_LEVEL - 1e-12)

    def coverage_percent(self, taken: Array | None = None) -> float:
        return 100 * float(np.average(self.covered(taken), weights=self.audience.weights))


class Contrast(NamedTuple):
    """Coverage at 99% availability, in percent."""

    baseline: float
    variant: float
    gain: Interval
    """The variant's less the baseline's, in points."""

    @classmethod
    def of_seeds(cls, baseline: Sequence[float], variant: Sequence[float]) -> "Contrast":
        gain = over_seeds(np.subtract(variant, baseline).tolist())
        return cls(float(np.mean(baseline)), float(np.mean(variant)), gain)

    @classmethod
    def resampled(cls, baseline: Served, variant: Served) -> "Contrast":
        """Over blocks of time; if those are too few, over areas. The users must be the same."""
        same_epochs = np.array_equal(baseline.blocks.number, variant.blocks.number)
        if same_epochs and baseline.blocks.are_enough:
            gain = _gain_over_time(baseline, variant)
        else:
            gain = _gain_over_areas(baseline, variant)
        return cls(baseline.coverage_percent(), variant.coverage_percent(), gain)

    @property
    def side(self) -> int:
        """1 if the variant is surely and noticeably better, −1 if worse, and else 0.

        >>> gains = Interval(3, 1, 5), Interval(3, -1, 5), Interval(0.2, 0.1, 1)
        >>> [Contrast(0, 0, gain).side for gain in gains]
        [1, 0, 0]
        """
        return self.gain.side_of(0) if abs(self.gain.value) >= LEAST_POINTS else 0

    def swapped(self) -> "Contrast":
        return Contrast(self.variant, self.baseline, self.gain.negated())


def _gain_over_time(baseline: Served, variant: Served) -> Interval:
    gains = [
        variant.coverage_percent(taken) - baseline.coverage_percent(taken)
        for taken in baseline.blocks.resamples()
    ]
    return baseline.blocks.interval(np.array(gains))


def _gain_over_areas(baseline: Served, variant: Served) -> Interval:
    areas = baseline.audience.areas()
    counted = baseline.audience.weights > 0
    weights = baseline.audience.weights[counted]
    gained = variant.covered()[counted].astype(float) - baseline.covered()[counted]
    taken = areas.resamples()
    return areas.interval(
        100 * (taken @ areas.sums(weights * gained)) / (taken @ areas.sums(weights))
    )
