"""A variant at some of its epochs and users: fitted once, then tried under any GIVE rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.iono.detectors import Detectors
from svsim.iono.give import Fits, GiveRule
from svsim.iono.threat import ThreatTable
from svsim.mops.services import STANDARD_SERVICES, Service
from svsim.results.contrast import Audience, Served
from svsim.results.intervals import Blocks
from svsim.simulation import stages
from svsim.simulation.plan import Plan
from svsim.simulation.workers import Workers

_MOST_USER_EPOCHS = 3_000_000
_FEWEST_EPOCHS = 100
_MOST_EPOCHS = 1500


def has_fitted_grid(plan: Plan) -> bool:
    """Whether its users get GIVEs that were fitted to measurements."""
    ground = plan.system.ground
    return ground is not None and ground.grid.measured and not ground.grid.bypassed


@dataclass(frozen=True)
class SampledRun:
    plan: Plan
    time_s: Array
    users: Index
    """Those that count for the coverage of the first region."""
    fits: Fits
    """(time, igp)"""
    workers: Workers

    @classmethod
    def of(cls, plan: Plan, workers: Workers) -> "SampledRun":
        users = np.flatnonzero(plan.user_weights)
        epochs = int(np.clip(_MOST_USER_EPOCHS // len(users), _FEWEST_EPOCHS, _MOST_EPOCHS))
        time_s = plan.epochs.time_s()[:: math.ceil(plan.epochs.total / epochs)]
        fits = stages.fits(plan.system.simulated, time_s, workers, with_spread=True)
        return cls(plan, time_s, users, fits, workers)

    @property
    def rule(self) -> GiveRule:
        return self.plan.system.simulated.fitted_grid.model.rule

    @property
    def service(self) -> Service:
        """The stricter of the two main ones."""
        if self.plan.scenario.users.mode == "pa":
            return self.plan.services[1]
        return [each for each in STANDARD_SERVICES.values() if math.isinf(each.val_m)][1]

    @property
    def audience(self) -> Audience:
        sites = self.plan.system.users.select(self.users)
        return Audience(self.plan.user_weights[self.users], sites.lat_deg, sites.lon_deg)

    def in_extreme_storm(self) -> Flags:
        """By epoch, as the variant's own detector has it."""
        if self.plan.storm_detector is None:
            return np.zeros(len(self.time_s), bool)
        detector = replace(self.plan.storm_detector)
        return detector.advance(self.time_s, self.fits.largest_irregularity)

    def at_threshold(self, threshold: float) -> Array:
        """σ²_GIVE as configured, but for the threshold of the irregularity detector."""
        detectors = replace(self.rule.detectors, irregularity_threshold=threshold)
        rule = replace(self.rule, detectors=detectors)
        return self._variance_m2(rule, rule.tripped(self.fits) | self.in_extreme_storm()[:, None])

    def with_table(self, table: ThreatTable | None, threshold: float = math.inf) -> Array:
        """σ²_GIVE with no detector but that of irregularity, and by default not that one."""
        rule = replace(self.rule, threat=table, detectors=Detectors(threshold))
        return self._variance_m2(rule, rule.tripped(self.fits))

    def served(self, variances_m2: Sequence[Array]) -> list[Served]:
        """For each grid's σ²_GIVE."""
        system = replace(self.plan.system, users=self.plan.system.users.select(self.users))
        available = stages.available_under_grids(
            system, self.time_s, np.array(variances_m2), self.service, self.workers
        )
        blocks, audience = Blocks.by_time(self.time_s), self.audience
        return [Served.counted([case], blocks, audience) for case in available]

    def _variance_m2(self, rule: GiveRule, tripped: Flags) -> Array:
        grid = self.plan.system.simulated.fitted_grid
        _, variance_m2, _ = grid.encode(rule.give_m(self.fits, tripped), self.fits.delay_m)
        return variance_m2
