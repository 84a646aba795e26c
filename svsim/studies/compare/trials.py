"""Quick trials for a comparison: the grid is fitted once, and users are tried on any GIVEs made from those fits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags, Index, Singles
from svsim.geometry.frames import local_axes
from svsim.geometry.sites import Sites
from svsim.inputs.iono import exponential
from svsim.iono.domain import find_domains
from svsim.iono.give import Estimate, bound_m, estimate, storm_give_m, threat_sigma_m
from svsim.iono.points import PiercePoints
from svsim.iono.threat import ThreatTable
from svsim.protection.counting import covered_share, is_available, level_percentiles
from svsim.protection.levels import protection_levels_m
from svsim.protection.sky import make_sky
from svsim.simulation.ground import GridBounds
from svsim.simulation.observers import NetworkObserver, Observer, TableObserver
from svsim.simulation.plan import Plan, System
from svsim.simulation.workers import Workers
from svsim.truth.draws import keyed_normal
from svsim.truth.field import random_field
from svsim.truth.ionosphere import Ionosphere

_MOST_USER_EPOCHS = 3_000_000
_EPOCHS_IN_JOB = 12


class Outcome(NamedTuple):
    """For the second main service, LPV200, over the first region or the places."""

    coverage: float
    """At 99% availability."""
    availability: float
    vpl_m: float
    """The median of the lowest percentile; NaN if most users have none."""


@dataclass(frozen=True)
class Trial:
    """A plan whose GIVEs are fitted, at some of its epochs and users."""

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
    ) -> "Trial":
        users = np.flatnonzero(_areas(plan))
        users = users[:: -(-len(users) // (most_users or len(users)))]
        most_epochs = most_epochs or int(np.clip(_MOST_USER_EPOCHS // len(users), 24, 1500))
        return cls(
            plan,
            plan.epochs.start_s
            + plan.epochs.step_s
            * np.arange(0, plan.epochs.total, -(-plan.epochs.total // most_epochs)),
            users,
            workers,
        )

    @property
    def grid(self) -> GridBounds:
        return grid_of(self.plan.system)

    def fits(self, roughness: float | None = None) -> Estimate:
        """Over (time, igp). With a `roughness`, the same rays measure the synthetic field alone."""
        truth = self.plan.scenario.truth
        covariance = exponential(truth.covariance)
        field = random_field(covariance, truth.drift_m_s, truth.seed)
        synthetic = (
            None
            if roughness is None
            else Ionosphere(None, field, covariance.nugget_m2, roughness, (), truth.seed)
        )
        parts = [
            own
            for _, found in self.workers.map(_fit, (self.plan.system, synthetic), self._jobs())
            for own in found
        ]
        return Estimate._make(map(np.stack, zip(*parts, strict=True)))

    def tripped(self, fits: Estimate) -> Flags:
        """Where this plan's detectors would trip on those fits, the extreme storm detector among them."""
        tripped = self.grid.model.detectors.trips(fits.points, fits.chi2, fits.irregularity)
        if self.plan.storm_detector:
            tripped |= replace(self.plan.storm_detector).advance(
                self.time_s, np.fmax.reduce(fits.irregularity, axis=1)
            )[:, None]
        return tripped

    def give_m(self, fits: Estimate, tripped: Flags, threat: ThreatTable | None) -> Array:
        """With this plan's floor."""
        threat_m = threat_sigma_m(
            threat, fits.fit_radius_km, fits.relative_centroid, fits.wedge_spread
        )
        give_m = storm_give_m(
            bound_m(fits.inflated_sigma_m**2, threat_m, self.grid.model.floor_m), tripped
        )
        return np.where(
            np.isnan(fits.give_m) & np.isfinite(fits.threat_m), np.nan, give_m
        )  # Not well sampled.

    def own_give_m(self, fits: Estimate) -> Array:
        return self.give_m(fits, self.tripped(fits), self.grid.model.threat)

    def outcomes(self, cases: Sequence[tuple[Array, Array]]) -> list[Outcome]:
        """For each pair of GIVEs and delays."""
        variances_m2 = np.array([self.grid.as_broadcast(*case)[1] for case in cases])
        sites = self.plan.system.users
        system = replace(
            self.plan.system,
            users=Sites(
                sites.lat_deg[self.users], sites.lon_deg[self.users], sites.height_m[self.users]
            ),
        )
        jobs = (
            (own_s, variances_m2[:, np.searchsorted(self.time_s, own_s)]) for own_s in self._jobs()
        )
        levels_m = np.concatenate(
            [own for _, own in self.workers.map(_levels_m, system, jobs)], axis=2
        )
        weights, found = _areas(self.plan)[self.users], []
        for vpl_m, hpl_m in levels_m:
            shares = is_available(vpl_m, hpl_m, self.plan.services[1]).mean(axis=0)
            typical_m = level_percentiles(vpl_m, self.plan.scenario.output.percentiles[:1])[0]
            median_m = float(np.quantile(typical_m, 0.5, weights=weights, method="inverted_cdf"))
            coverage = float(covered_share(shares, weights, [0.99])[0])
            found.append(
                Outcome(
                    coverage,
                    float(np.average(shares, weights=weights)),
                    median_m if np.isfinite(median_m) else np.nan,
                )
            )
        return found

    def largest_residual(self) -> float:
        """Of rays predicted without their station, over the inflated σ and their own, where no detector trips."""
        return max(
            own for _, own in self.workers.map(_largest_residual, self.plan.system, self._jobs())
        )

    def _jobs(self) -> list[Array]:
        return np.array_split(
            self.time_s, max(-(-len(self.time_s) // _EPOCHS_IN_JOB), min(len(self.time_s), 2))
        )


def has_fitted_grid(plan: Plan) -> bool:
    grid = plan.system.ground.grid if plan.system.ground else None
    return isinstance(grid, GridBounds) and grid.measured and not grid.per_ray


def grid_of(system: System) -> GridBounds:
    assert system.ground and isinstance(system.ground.grid, GridBounds)
    return system.ground.grid


def _areas(plan: Plan) -> Array:
    return next(iter(plan.region_areas_sr.values()), np.ones(len(plan.system.users))).ravel()


def _points(system: System, time_s: Array, observer: Observer) -> list[PiercePoints]:
    assert system.ground
    return observer.observe(
        time_s, system.ground.track(system.fleet, time_s, system.position_m(time_s))
    )


def _fit(shared: tuple[System, Ionosphere | None], time_s: Array) -> list[Estimate]:
    system, synthetic = shared
    grid = grid_of(system)
    observer = grid.observer
    if synthetic and isinstance(observer, NetworkObserver):
        observer = replace(observer, ionosphere=synthetic)
    elif synthetic and isinstance(observer, TableObserver):
        noise_m = observer.table.sigma_m * keyed_normal(
            synthetic.seed, "noise", np.arange(len(observer.table))
        )
        observer = replace(
            observer, table=replace(observer.table, delay_m=noise_m), additions=synthetic
        )
    assert system.ground
    return [
        estimate(
            own, system.ground.igp_axes, grid.model, cells=grid.cells, with_spread=not synthetic
        )
        for own in _points(system, time_s, observer)
    ]


def _levels_m(system: System, job: tuple[Array, Array]) -> Singles:
    """(case, VPL/HPL, time, user)."""
    time_s, variances_m2 = job
    assert system.ground
    position_m = system.position_m(time_s)
    without_fits = replace(system.ground, grid=0).simulate(
        system.fleet, time_s, position_m, np.zeros(len(time_s), bool)
    )
    sky = make_sky(without_fits.broadcast, position_m, system.receiver)
    return np.array(
        [
            protection_levels_m(
                sky._replace(igp_variance_m2=np.ascontiguousarray(own)), system.users
            )
            for own in variances_m2
        ],
        np.float32,
    )


def _largest_residual(system: System, time_s: Array) -> float:
    largest, model = 0.0, replace(grid_of(system).model, threat=None)
    for points in _points(system, time_s, grid_of(system).observer):
        axes = local_axes(points.lat_deg, points.lon_deg)
        found = estimate(
            points,
            axes,
            model,
            find_domains(
                points.position_km, axes, model.domain, points.station[:, None] == points.station
            ),
        )
        ratios = np.abs(found.delay_m - points.delay_m) / np.hypot(
            found.inflated_sigma_m, points.sigma_m
        )
        largest = np.fmax.reduce(ratios[~found.tripped], initial=largest)
    return float(largest)
