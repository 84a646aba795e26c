"""Availability with satellites or a station out, for many such states at once.

Only the fits that held a lost ray are made again, and for satellites only the epochs that changed.
The counts are exactly those of separate runs.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Counts, Flags
from svsim.iono.domain import find_domains
from svsim.iono.give import estimate
from svsim.iono.points import PiercePoints
from svsim.protection.alternatives import alternative_levels_m
from svsim.protection.counting import count_available
from svsim.protection.levels import protection_levels_m
from svsim.protection.sky import Sky, make_sky
from svsim.simulation.ground import GridBounds, Ground
from svsim.simulation.plan import System

_FITS_AT_ONCE = 8192
_LEVELS_AT_ONCE = 2**23


class State(NamedTuple):
    """What is out, by number, and the row of the counts that it adds to."""

    row: int
    sats: tuple[int, ...] = ()
    station: int | None = None


def can_share_work(system: System) -> bool:
    """Detectors remember, and a cell's bound depends on its neighbours: then each state needs its own run."""
    if system.ground is None:
        return False
    grid = system.ground.grid
    return isinstance(grid, int) or not (grid.measured or grid.per_ray or grid.cells)


def count_by_state(shared: tuple[System, Sequence[State], Array], time_s: Array) -> Counts:
    """Available epochs over (row, service, user), for services with these (VAL, HAL)."""
    system, states, limits_m = shared
    ground, position_m = system.ground, system.position_m(time_s)
    assert ground is not None
    whole = ground.simulate(system.fleet, time_s, position_m, np.zeros(len(time_s), bool))
    sky, tracks = (make_sky(whole.broadcast, position_m, system.receiver), whole.tracks)
    levels_m = protection_levels_m(sky, system.users)
    variances_m2 = _grid_variances_m2(ground, sky, whole.points, states)
    counts = np.zeros((states[-1].row + 1, len(limits_m), len(system.users)), np.int64)
    left_out = np.array([np.isin(np.arange(len(sky.clock)), state.sats) for state in states])
    changed = np.array([_differs(own, sky.igp_variance_m2) for own in variances_m2])
    changed |= (left_out[:, None] & np.isfinite(sky.sigma_udre_m)).any(axis=2)
    of_sats = np.flatnonzero([state.station is None for state in states])
    size = max(_LEVELS_AT_ONCE // levels_m.size, 1)
    for batch in np.split(of_sats, range(size, len(of_sats), size)):
        found_m = alternative_levels_m(sky, system.users, variances_m2[batch], left_out[batch], changed[batch])
        for number, own_m in zip(batch, found_m, strict=True):
            vpl_m, hpl_m = np.where(changed[number, :, None], own_m, levels_m)
            count_available(vpl_m, hpl_m, limits_m, counts[states[number].row])
    for state, variance_m2 in zip(states, variances_m2, strict=True):
        if state.station is not None and tracks is not None:
            left = tracks.select(tracks.station != state.station)
            udrei, shapes = ground.satellites.compute(system.fleet.names, time_s, left)
            sent = replace(whole.broadcast, udrei=udrei, mt28_covariance=shapes, give_variance_m2=variance_m2)
            vpl_m, hpl_m = protection_levels_m(make_sky(sent, position_m, system.receiver), system.users)
            count_available(vpl_m, hpl_m, limits_m, counts[state.row])
    return counts


def _differs(values: Array, others: Array) -> Flags:
    return ((values != others) & ~(np.isnan(values) & np.isnan(others))).any(axis=1)


def _grid_variances_m2(ground: Ground, sky: Sky, epochs: list[PiercePoints], states: Sequence[State]) -> Array:
    """(state, time, igp)."""
    variances_m2, grid = np.tile(sky.igp_variance_m2, (len(states), 1, 1)), ground.grid
    if not isinstance(grid, GridBounds):
        return variances_m2
    sats_out = np.array([np.isin(np.arange(len(sky.clock)), state.sats) for state in states])
    station_out = np.array([[-1 if state.station is None else state.station] for state in states])
    for epoch, points in enumerate(epochs):
        domains = find_domains(points.position_km, ground.igp_axes, grid.model.domain)
        own = sats_out[:, points.sat] | (station_out == points.station)
        lost_so_far = np.pad(np.cumsum(own[:, domains.members], axis=1, dtype=np.int32), ((0, 0), (1, 0)))
        touched = np.argwhere(np.diff(lost_so_far[:, domains.start], axis=1))
        for start in range(0, len(touched), _FITS_AT_ONCE):
            state, igp = touched[start : start + _FITS_AT_ONCE].T
            axes = ground.igp_axes[igp]
            found = estimate(
                points, axes, grid.model, find_domains(points.position_km, axes, grid.model.domain, own[state])
            )
            variances_m2[state, epoch, igp] = grid.as_broadcast(found.give_m, found.delay_m)[1]
    return variances_m2
