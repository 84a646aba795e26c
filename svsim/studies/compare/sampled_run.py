"""A variant at some of its epochs and users: fitted once, then tried under any GIVE rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags, Index, Singles
from svsim.inputs.truth import make_ionosphere
from svsim.iono.give import Fits, GiveModel, GiveRule
from svsim.iono.points import PiercePoints
from svsim.protection.counting import covered_share, is_available, level_percentiles
from svsim.simulation import stages
from svsim.simulation.plan import Plan
from svsim.simulation.workers import Workers

_MOST_USER_EPOCHS = 3_000_000
_FEWEST_EPOCHS = 24
_MOST_EPOCHS = 1500


class Outcome(NamedTuple):
    """For the second main service, LPV200, over the first region or the places."""

    coverage: float
    """At 99% availability."""
    availability: float
    vpl_m: float
    """The median of the lowest percentile; NaN if most users have none."""


def has_fitted_grid(plan: Plan) -> bool:
    """Whether its users get GIVEs that were fitted to measurements."""
    ground = plan.system.ground
    return ground is not None and ground.grid.measured and not ground.grid.bypassed


@dataclass(frozen=True)
class SampledRun:
    plan: Plan
    time_s: Array
    users: Index
    workers: Workers

    @classmethod
    def of(
        cls,
        plan: Plan,
        workers: Workers,
        most_epochs: int | None = None,
        most_users: int | None = None,
    ) -> "SampledRun":
        users = np.flatnonzero(plan.user_weights)
        if most_users:
            users = users[:: math.ceil(len(users) / most_users)]
        if not most_epochs:
            affordable = _MOST_USER_EPOCHS // len(users)
            most_epochs = int(np.clip(affordable, _FEWEST_EPOCHS, _MOST_EPOCHS))
        time_s = plan.epochs.time_s()[:: math.ceil(plan.epochs.total / most_epochs)]
        return cls(plan, time_s, users, workers)

    @property
    def rule(self) -> GiveRule:
        return self.plan.system.simulated.fitted_grid.model.rule

    def fits(self, roughness: float | None = None) -> Fits:
        """(time, igp). With a `roughness`, the same rays measure the synthetic field alone."""
        ground = self.plan.system.simulated
        if roughness is not None:
            truth = make_ionosphere(self.plan.scenario.truth)
            field_alone = replace(truth, background=None, features=(), roughness=roughness)
            ground = ground.measuring(field_alone)
        return stages.fits(ground, self.time_s, self.workers, with_spread=roughness is None)

    def tripped(self, fits: Fits) -> Flags:
        """Where this plan's detectors would trip on any fits, the extreme storm's among them."""
        tripped = self.rule.tripped(fits)
        if self.plan.storm_detector:
            detector = replace(self.plan.storm_detector)
            tripped |= detector.advance(self.time_s, fits.largest_irregularity)[:, None]
        return tripped

    def variance_m2(
        self, fits: Fits, tripped: Flags | bool | None = None, rule: GiveRule | None = None
    ) -> Array:
        """σ²_GIVE as users get it, by default with this plan's trips and rule."""
        if tripped is None:
            tripped = self.tripped(fits)
        give_m = (rule or self.rule).give_m(fits, tripped)
        _, variance_m2, _ = self.plan.system.simulated.fitted_grid.encode(give_m, fits.delay_m)
        return variance_m2

    def outcomes(self, variances_m2: Sequence[Array]) -> list[Outcome]:
        """For each grid's σ²_GIVE."""
        system = replace(self.plan.system, users=self.plan.system.users.select(self.users))
        levels_m = stages.levels_under_grids_m(
            system, self.time_s, np.array(variances_m2), self.workers
        )
        return [self._outcome(vpl_m, hpl_m) for vpl_m, hpl_m in levels_m]

    def largest_residual(self) -> float:
        """Of rays predicted without their station, over their bound, where no detector trips."""
        model = self.plan.system.simulated.fitted_grid.model
        epochs = stages.rays(self.plan.system, self.time_s, self.workers)
        return max(ratio for _, ratio in self.workers.map(_largest_residual, model, epochs))

    def _outcome(self, vpl_m: Singles, hpl_m: Singles) -> Outcome:
        weights = self.plan.user_weights[self.users]
        shares = is_available(vpl_m, hpl_m, self.plan.services[1]).mean(axis=0)
        (typical_m,) = level_percentiles(vpl_m, self.plan.scenario.output.percentiles[:1])
        median_m = float(np.quantile(typical_m, 0.5, weights=weights, method="inverted_cdf"))
        return Outcome(
            coverage=float(covered_share(shares, weights, [0.99])[0]),
            availability=float(np.average(shares, weights=weights)),
            vpl_m=median_m if np.isfinite(median_m) else np.nan,
        )


def _largest_residual(model: GiveModel, points: PiercePoints) -> float:
    same_station = points.station[:, None] == points.station
    fits = model.predict_rays(points, slice(None), withheld=same_station)
    ratios = np.abs(fits.delay_m - points.delay_m) / np.hypot(fits.inflated_sigma_m, points.sigma_m)
    return float(np.fmax.reduce(ratios[~model.rule.tripped(fits)], initial=0.0))
