"""Availability with satellites or a station out, or with one more station, for many such states at once.

Only the fits that lose or gain a ray are made again, and for satellites only the epochs that changed.
The counts are exactly those of separate runs.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Counts, Flags
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.iono.domain import find_domains
from svsim.iono.give import estimate
from svsim.iono.points import PiercePoints
from svsim.mops.interpolation import ABSENT
from svsim.protection.alternatives import alternative_levels_m
from svsim.protection.counting import count_available
from svsim.protection.levels import protection_levels_m
from svsim.protection.sky import Sky, make_sky
from svsim.simulation.ground import GridBounds, Ground
from svsim.simulation.plan import Plan, System
from svsim.simulation.runner import chunk_size
from svsim.simulation.workers import Progress, Workers

_FITS_AT_ONCE = 8192
_LEVELS_AT_ONCE = 2**23
_GRID_VALUES_IN_CHUNK = 2**22
_ADDED_AT_ONCE = 16


class State(NamedTuple):
    """What is out, by number, and the row of the counts that it adds to."""

    row: int
    sats: tuple[int, ...] = ()
    station: int | None = None
    added: int | None = None
    """A station of the wider network."""
    absent: Flags | None = None
    """The grid points that are not in this state's mask."""

    @property
    def changed_station(self) -> int:
        """The one that is lost or added; −1 for none."""
        return next((own for own in (self.station, self.added) if own is not None), -1)


def can_share_work(system: System) -> bool:
    """Detectors remember, and a cell's bound depends on its neighbours: then each state needs its own run."""
    if system.ground is None:
        return False
    grid = system.ground.grid
    return isinstance(grid, int) or not (grid.measured or grid.per_ray or grid.cells)


def count_states(
    plan: Plan,
    states: Sequence[State],
    workers: Workers,
    progress: Progress | None,
    wider: Ground | None = None,
) -> Counts:
    """Available epochs over (row, service, user). `wider` has the plan's stations, then those that states add."""
    size = min(
        chunk_size(plan, workers),
        max(_GRID_VALUES_IN_CHUNK // (len(states) * (len(plan.igps_deg[0]) + 100)), 1),
    )
    jobs = (plan.epochs.time_s(first, first + size) for first in range(0, plan.epochs.total, size))
    counts, done = np.zeros((1, 1, 1), np.int64), 0
    for time_s, own in workers.map(_count_chunk, (plan.system, states, plan.limits_m, wider), jobs):
        counts = counts + own
        if progress:
            progress(done := done + len(time_s), plan.epochs.total)
    return counts


def _count_chunk(
    shared: tuple[System, Sequence[State], Array, Ground | None], time_s: Array
) -> Counts:
    system, states, limits_m, wider = shared
    ground, position_m = system.ground, system.position_m(time_s)
    assert ground is not None
    whole = ground.simulate(system.fleet, time_s, position_m, np.zeros(len(time_s), bool))
    sky, tracks = (make_sky(whole.broadcast, position_m, system.receiver), whole.tracks)
    levels_m = protection_levels_m(sky, system.users)
    points, stations = whole.points, len(ground.network.stations) if ground.network else 0
    if wider:
        tracks = wider.track(system.fleet, time_s, position_m)
        points = (
            ground.grid.observer.observe(time_s, tracks)
            if isinstance(ground.grid, GridBounds)
            else []
        )
    variances_m2 = _grid_variances_m2(ground, sky, points, states, stations)
    counts = np.zeros((states[-1].row + 1, len(limits_m), len(system.users)), np.int64)
    left_out = np.array([np.isin(np.arange(len(sky.clock)), state.sats) for state in states])
    changed = np.array([_differs(own, sky.igp_variance_m2) for own in variances_m2])
    changed |= (left_out[:, None] & np.isfinite(sky.sigma_udre_m)).any(axis=2)
    of_sats = np.flatnonzero([state.changed_station < 0 for state in states])
    size = max(_LEVELS_AT_ONCE // levels_m.size, 1)
    for batch in np.split(of_sats, range(size, len(of_sats), size)):
        found_m = alternative_levels_m(
            sky, system.users, variances_m2[batch], left_out[batch], changed[batch]
        )
        for number, own_m in zip(batch, found_m, strict=True):
            vpl_m, hpl_m = np.where(changed[number, :, None], own_m, levels_m)
            count_available(vpl_m, hpl_m, limits_m, counts[states[number].row])
    for state, variance_m2 in zip(states, variances_m2, strict=True):
        if state.changed_station >= 0 and tracks is not None:
            left = tracks.select(
                (tracks.station < stations) ^ (tracks.station == state.changed_station)
            )
            if state.absent is not None:
                variance_m2[:, state.absent] = ABSENT
            udrei, shapes = ground.satellites.compute(system.fleet.names, time_s, left)
            sent = replace(
                whole.broadcast, udrei=udrei, mt28_covariance=shapes, give_variance_m2=variance_m2
            )
            vpl_m, hpl_m = protection_levels_m(
                make_sky(sent, position_m, system.receiver), system.users
            )
            count_available(vpl_m, hpl_m, limits_m, counts[state.row])
    return counts


def _differs(values: Array, others: Array) -> Flags:
    return ((values != others) & ~(np.isnan(values) & np.isnan(others))).any(axis=1)


def _grid_variances_m2(
    ground: Ground, sky: Sky, epochs: list[PiercePoints], states: Sequence[State], stations: int
) -> Array:
    """(state, time, igp). Rays of a station from number `stations` on count only where a state adds it."""
    variances_m2, grid = np.tile(sky.igp_variance_m2, (len(states), 1, 1)), ground.grid
    if not isinstance(grid, GridBounds):
        return variances_m2
    sats_out = np.array([np.isin(np.arange(len(sky.clock)), state.sats) for state in states])
    changed_station, rule = (
        np.array([[state.changed_station] for state in states]),
        grid.model.domain,
    )
    # Every fit looks at every ray, so only a few added stations go together.
    size = len(states) if states[0].added is None else _ADDED_AT_ONCE
    for epoch, every in enumerate(epochs):
        spare = every.station >= stations
        radius_km = find_domains(every.position_km[~spare], ground.igp_axes, rule).radius_km
        least_km = SHELL_RADIUS_KM - (np.fmin(radius_km, rule.max_radius_km) + 1e-3) ** 2 / (
            2 * SHELL_RADIUS_KM
        )
        within = np.einsum("rx,ix->ri", every.position_km, ground.igp_axes[:, 2]) >= least_km
        for first in range(0, len(states), size):
            changed = sats_out[first : first + size, every.sat] | (
                changed_station[first : first + size] == every.station
            )
            touched = np.argwhere([within[own].any(axis=0) for own in changed])
            kept = ~spare | changed.any(axis=0)
            points, withheld = every.select(kept), (changed ^ spare)[:, kept]
            for start in range(0, len(touched), _FITS_AT_ONCE):
                state, igp = touched[start : start + _FITS_AT_ONCE].T
                axes = ground.igp_axes[igp]
                found = estimate(
                    points,
                    axes,
                    grid.model,
                    find_domains(points.position_km, axes, rule, withheld[state]),
                )
                variances_m2[first + state, epoch, igp] = grid.as_broadcast(
                    found.give_m, found.delay_m
                )[1]
    return variances_m2
