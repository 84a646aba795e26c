"""From pierce points to fits, and the one rule that turns fits into GIVEs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import lat_lon_deg, local_axes
from svsim.iono.cells import Cells
from svsim.iono.detectors import Detectors
from svsim.iono.domain import DomainRule, Domains, WedgeRule, find_domains, wedge_spread
from svsim.iono.estimators import Estimator, Goodness, Kriging
from svsim.iono.points import PiercePoints
from svsim.iono.threat import Metric, ThreatTable
from svsim.mops.indices import GIVE_M, GIVE_PER_SIGMA, GIVEI_STORM

# The cell bound raises a GIVE, and this leaves it room before the point is lost to users.
_SURE_GIVE_M = GIVE_M[GIVEI_STORM] / 2


class Fits(NamedTuple):
    """One entry for each place, or (time, place). NaN where there is no fit."""

    delay_m: Array
    formal_sigma_m: Array
    inflated_m2: Array
    chi2: Array
    """NaN, like the next three, from an estimator that does not test its fits."""
    irregularity: Array
    beta: Array
    noise_share: Array
    points: Index
    fit_radius_km: Array
    relative_centroid: Array
    wedge_spread: Array
    """NaN unless it was asked for, or the threat table needs it."""

    @property
    def inflated_sigma_m(self) -> Array:
        return np.sqrt(self.inflated_m2)

    @property
    def largest_irregularity(self) -> Array:
        """Over the places: what the extreme storm detector watches."""
        return np.fmax.reduce(self.irregularity, axis=-1)

    def metric(self, name: Metric) -> Array:
        return self.wedge_spread if name == "wedge" else self.relative_centroid

    @classmethod
    def stacked(cls, epochs: Iterable["Fits"]) -> "Fits":
        return cls._make(map(np.stack, zip(*epochs, strict=True)))

    @classmethod
    def joined(cls, chunks: Iterable["Fits"]) -> "Fits":
        return cls._make(map(np.concatenate, zip(*chunks, strict=True)))


def bound_m(inflated_m2: Array, threat_m: Array | float, floor_m: Array | float) -> Array:
    return np.maximum(GIVE_PER_SIGMA * np.sqrt(inflated_m2 + threat_m**2), floor_m)


@dataclass(frozen=True)
class GiveRule:
    """GIVE = 3.29·√(σ²_inflated + σ²_threat), raised to the floor; 45 m where a detector trips."""

    detectors: Detectors = field(default_factory=Detectors)
    threat: ThreatTable | None = None
    floor_m: float = 0.0
    well_sampled_sigma_m: float = math.inf

    @property
    def needs_spread(self) -> bool:
        return self.threat is not None and self.threat.metric == "wedge"

    def tripped(self, fits: Fits) -> Flags:
        return self.detectors.trips(fits.points, fits.chi2, fits.irregularity)

    def threat_m(self, fits: Fits) -> Array:
        if self.threat is None:
            return np.zeros(fits.points.shape)
        return self.threat.look_up_m(fits.fit_radius_km, fits.metric(self.threat.metric))

    def give_m(self, fits: Fits, tripped: Flags | bool) -> Array:
        """Not yet quantised, and NaN where the place is not monitored.

        A trip never lowers a bound, nor gives one where there is none.
        """
        give_m = bound_m(fits.inflated_m2, self.threat_m(fits), self.floor_m)
        give_m[fits.formal_sigma_m > self.well_sampled_sigma_m] = np.nan
        return np.where(tripped, np.maximum(give_m, GIVE_M[GIVEI_STORM]), give_m)

    def is_monitored(self, fits: Fits) -> Flags:
        return np.isfinite(self.give_m(fits, tripped=False))


@dataclass(frozen=True)
class GiveModel:
    """An estimator, the rays that it is given, and the rule for its bounds."""

    estimator: Estimator = field(default_factory=Kriging)
    domain: DomainRule = field(default_factory=DomainRule)
    wedge: WedgeRule = field(default_factory=WedgeRule)
    rule: GiveRule = field(default_factory=GiveRule)

    def domains(self, points: PiercePoints, axes: Array, withheld: Flags | None = None) -> Domains:
        """`withheld` (place, ray) keeps rays out of single fits."""
        return find_domains(points.position_km, axes, self.domain, withheld)

    def fit(
        self,
        points: PiercePoints,
        axes: Array,
        domains: Domains | None = None,
        *,
        cells: Cells | None = None,
        with_spread: bool = False,
    ) -> Fits:
        """At the places with these axes (place, east/north/up, xyz), by default from all rays.

        With `cells` the places are grid points, and each variance also bounds the error of
        interpolating in the cells around it.
        """
        if domains is None:
            domains = self.domains(points, axes)
        unknown = spread = np.full(len(axes), np.nan)
        if with_spread or self.rule.needs_spread:
            spread = wedge_spread(points.position_km, axes, domains, self.wedge)
        estimate = self.estimator.estimate(points, axes, domains)
        goodness = estimate.goodness or Goodness(unknown, unknown, unknown, unknown)
        fits = Fits(
            delay_m=estimate.delay_m,
            formal_sigma_m=estimate.formal_sigma_m,
            inflated_m2=estimate.inflated_m2,
            points=domains.sizes,
            fit_radius_km=domains.radius_km,
            relative_centroid=domains.relative_centroid,
            wedge_spread=spread,
            **goodness._asdict(),
        )
        if cells is None:
            return fits
        assert estimate.over_cells_m2, "A scenario refuses a cell bound for this estimator."
        sure = replace(self.rule, floor_m=0.0).give_m(fits, tripped=False) < _SURE_GIVE_M
        return fits._replace(inflated_m2=estimate.over_cells_m2(cells, sure))

    def predict_rays(self, points: PiercePoints, chosen: Index | slice, withheld: Flags) -> Fits:
        """At the chosen rays' own pierce points, each without what is `withheld` (chosen, ray)."""
        axes = local_axes(*lat_lon_deg(points.position_km[chosen]))
        return self.fit(points, axes, self.domains(points, axes, withheld))
