"""Availability with satellites or a station out, or with one more station, for many such states.

Only the fits that lose or gain a ray are made again, and for satellites only the epochs that
changed. The counts are exactly those of separate runs.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Counts, Flags
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.geometry.sites import Sites
from svsim.iono.points import PiercePoints
from svsim.mops.interpolation import ABSENT
from svsim.protection.counting import count_available
from svsim.protection.reception import Reception
from svsim.simulation.grids import FittedGrid
from svsim.simulation.ground import Ground
from svsim.simulation.plan import Plan, System
from svsim.simulation.runner import chunk_size
from svsim.simulation.workers import Progress, Workers

_FITS_AT_ONCE = 8192
_LEVELS_AT_ONCE = 2**23
_GRID_VALUES_IN_CHUNK = 2**22
_ADDED_AT_ONCE = 16


class State(NamedTuple):
    """What is out or added, by number, and the row of the counts that it adds to."""

    row: int
    sats: tuple[int, ...] = ()
    station: int | None = None
    added: int | None = None
    """One of the candidates."""
    absent: Flags | None = None
    """The grid points that are not in this state's mask."""


class _Work(NamedTuple):
    system: System
    wider: Ground
    """With the plan's stations, and then the candidates."""
    states: Sequence[State]
    limits_m: Array

    @property
    def stations(self) -> int:
        return len(self.system.stations or ())

    @property
    def sats_out(self) -> Flags:
        """(state, sat)."""
        sats = np.arange(len(self.system.fleet.names))
        return np.array([np.isin(sats, state.sats) for state in self.states])

    def changed_station(self, state: State) -> int:
        """The one that is lost or added, in the wider network; −1 for none."""
        if state.added is not None:
            return self.stations + state.added
        return -1 if state.station is None else state.station


def can_share_work(system: System) -> bool:
    """If not, each state needs its own run."""
    return system.ground is not None and system.ground.grid.is_local


def count_states(
    plan: Plan,
    states: Sequence[State],
    workers: Workers,
    progress: Progress | None,
    candidates: Sites | None = None,
) -> Counts:
    """Available epochs over (row, service, user)."""
    wider = plan.system.simulated
    if candidates is not None:
        wider = wider.with_stations(candidates)
    values_in_epoch = len(states) * (len(wider.grid.lat_deg) + 100)
    size = min(chunk_size(plan, workers), max(_GRID_VALUES_IN_CHUNK // values_in_epoch, 1))
    work = _Work(plan.system, wider, states, plan.limits_m)
    counts = np.zeros((1, 1, 1), np.int64)
    done = 0
    for time_s, chunk_counts in workers.map(_count_chunk, work, plan.epochs.chunks(size)):
        counts = counts + chunk_counts
        done += len(time_s)
        if progress:
            progress(done, plan.epochs.total)
    return counts


def _count_chunk(work: _Work, time_s: Array) -> Counts:
    system, states = work.system, work.states
    position_m = system.position_m(time_s)
    nominal = system.simulated.send(time_s, position_m=position_m).broadcast
    reception = Reception(nominal, position_m, system.receiver, system.users)
    variances_m2 = np.tile(nominal.grid_variance_m2(), (len(states), 1, 1))
    if grid := work.wider.grid.fitted:
        for epoch, points in enumerate(work.wider.rays(time_s)):
            _refit(work, grid, points, variances_m2[:, epoch])

    counts = np.zeros((states[-1].row + 1, len(work.limits_m), len(system.users)), np.int64)
    changed = _differs(variances_m2, nominal.grid_variance_m2())
    _count_satellite_states(work, reception, variances_m2, changed, counts)

    of_stations = [
        number for number, state in enumerate(states) if work.changed_station(state) >= 0
    ]
    if not of_stations:
        return counts
    tracks = work.wider.tracks(time_s, position_m)
    for number in of_stations:
        state, variance_m2 = states[number], variances_m2[number]
        if state.absent is not None:
            variance_m2[:, state.absent] = ABSENT
        working = (tracks.station < work.stations) ^ (tracks.station == work.changed_station(state))
        udres = work.wider.satellites.udres(time_s, tracks.select(working))
        degradation = work.wider.satellites.degradation(udres.udrei)
        broadcast = replace(
            nominal, give_variance_m2=variance_m2, degradation=degradation, **udres._asdict()
        )
        vpl_m, hpl_m = Reception(broadcast, position_m, system.receiver, system.users).levels_m()
        count_available(vpl_m, hpl_m, work.limits_m, counts[state.row])
    return counts


def _count_satellite_states(
    work: _Work, reception: Reception, variances_m2: Array, grid_changed: Flags, counts: Counts
) -> None:
    nominal_m, left_out = reception.levels_m(), work.sats_out
    was_used = (left_out[:, None] & np.isfinite(reception.sigma_udre_m)).any(axis=2)
    changed = grid_changed | was_used
    numbers = np.flatnonzero([work.changed_station(state) < 0 for state in work.states])
    size = max(_LEVELS_AT_ONCE // nominal_m.size, 1)
    for batch in np.split(numbers, range(size, len(numbers), size)):
        found_m = reception.alternative_levels_m(
            variances_m2[batch], left_out[batch], changed[batch]
        )
        for number, levels_m in zip(batch, found_m, strict=True):
            vpl_m, hpl_m = np.where(changed[number, :, None], levels_m, nominal_m)
            count_available(vpl_m, hpl_m, work.limits_m, counts[work.states[number].row])


def _differs(values: Array, others: Array) -> Flags:
    both_nan = np.isnan(values) & np.isnan(others)
    return ((values != others) & ~both_nan).any(axis=-1)


def _refit(work: _Work, grid: FittedGrid, every: PiercePoints, variances_m2: Array) -> None:
    """Change one epoch's variances (state, igp) wherever a state's rays differ."""
    model = grid.model
    spare = every.station >= work.stations
    reached = _reached(grid, every, spare)
    changed_stations = np.array([work.changed_station(state) for state in work.states])
    sats_out = work.sats_out
    # Every fit looks at every ray, so only a few added stations go together.
    size = _ADDED_AT_ONCE if spare.any() else len(work.states)
    for first in range(0, len(work.states), size):
        batch = slice(first, first + size)
        changed = sats_out[batch, every.sat] | (changed_stations[batch, None] == every.station)
        touched = np.argwhere([reached[rays].any(axis=0) for rays in changed])
        kept = ~spare | changed.any(axis=0)
        points, withheld = every.select(kept), (changed ^ spare)[:, kept]
        for start in range(0, len(touched), _FITS_AT_ONCE):
            state, igp = touched[start : start + _FITS_AT_ONCE].T
            axes = grid.axes[igp]
            fits = model.fit(points, axes, model.domains(points, axes, withheld[state]))
            give_m = model.rule.give_m(fits, tripped=False)
            _, variances_m2[first + state, igp], _ = grid.encode(give_m, fits.delay_m)


def _reached(grid: FittedGrid, every: PiercePoints, spare: Flags) -> Flags:
    """(ray, igp): whether the ray lies within the fit that is made without the spare ones."""
    radius_km = grid.model.domains(every.select(~spare), grid.axes).radius_km
    radius_km = np.fmin(radius_km, grid.model.domain.max_radius_km) + 1e-3
    least_km = SHELL_RADIUS_KM - radius_km**2 / (2 * SHELL_RADIUS_KM)
    return np.einsum("rx,ix->ri", every.position_km, grid.axes[:, 2]) >= least_km
