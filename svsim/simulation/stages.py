"""The pipeline's stages on arrays, at any epochs and on all workers. Studies compose these."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Flags, Singles
from svsim.ground.satellite_bounds import Udres
from svsim.iono.give import Fits
from svsim.iono.points import PiercePoints
from svsim.mops.broadcast import Broadcast
from svsim.mops.services import Service
from svsim.protection.counting import is_available
from svsim.protection.reception import Reception
from svsim.simulation.chunk import Job, simulate_chunk
from svsim.simulation.grids import Gives
from svsim.simulation.ground import Ground
from svsim.simulation.plan import System
from svsim.simulation.variables import Series
from svsim.simulation.workers import Workers

Done = TypeVar("Done")
_EPOCHS_IN_JOB = 12
_EPOCHS_OF_DRAWS_IN_JOB = 120


def rays(system: System, time_s: Array, workers: Workers) -> list[PiercePoints]:
    """Each epoch's."""
    chunks = in_chunks(Ground.rays, system.simulated, time_s, workers)
    return [points for chunk in chunks for points in chunk]


def fits(ground: Ground, time_s: Array, workers: Workers, with_spread: bool = False) -> Fits:
    """Of the grid points, over (time, igp). A `GiveRule` turns them into GIVEs."""
    return Fits.joined(in_chunks(partial(_fits, with_spread=with_spread), ground, time_s, workers))


def udres(system: System, time_s: Array, workers: Workers) -> Udres:
    chunks = in_chunks(Ground.udres, system.simulated, time_s, workers)
    return Udres._make(map(np.concatenate, zip(*chunks, strict=True)))


def ground_series(system: System, time_s: Array, names: Sequence[str], workers: Workers) -> Series:
    """Those of a result's variables that the ground makes, without the extreme storm detector."""
    chunks = in_chunks(partial(_ground_series, names=names), system.simulated, time_s, workers)
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in names}


def levels_m(system: System, time_s: Array, broadcast: Broadcast | None = None) -> Singles:
    """(VPL/HPL, time, user), by default under the system's own broadcast."""
    if broadcast is None:
        series = simulate_chunk(system, Job(time_s))
        return np.array([series["vpl"], series["hpl"]])
    return reception(system, time_s, broadcast).levels_m()


def reception(system: System, time_s: Array, broadcast: Broadcast) -> Reception:
    return Reception(broadcast, system.position_m(time_s), system.receiver, system.users)


def levels_of_draws_m(
    system: System, time_s: Array, seeds: Sequence[int], workers: Workers
) -> Singles:
    """(seed, VPL/HPL, time, user), under each seed of an observed model."""
    jobs = np.array_split(time_s, math.ceil(len(time_s) / _EPOCHS_OF_DRAWS_IN_JOB))
    chunks = [chunk for _, chunk in workers.map(_levels_of_draws_m, (system, seeds), jobs)]
    return np.concatenate(chunks, axis=2)


def available_under_grids(
    system: System, time_s: Array, variances_m2: Array, service: Service, workers: Workers
) -> Flags:
    """(case, time, user), with the system's UDREs and σ²_GIVE (case, time, igp)."""
    parts = _parts(np.arange(len(time_s)))
    jobs = ((time_s[epochs], variances_m2[:, epochs]) for epochs in parts)
    chunks = [chunk for _, chunk in workers.map(_available_under_grids, (system, service), jobs)]
    return np.concatenate(chunks, axis=1)


def in_chunks(
    stage: Callable[[Ground, Array], Done], ground: Ground, time_s: Array, workers: Workers
) -> list[Done]:
    return [chunk for _, chunk in workers.map(stage, ground, _parts(time_s))]


def _parts(values: NDArray[Any]) -> list[NDArray[Any]]:
    count = max(math.ceil(len(values) / _EPOCHS_IN_JOB), min(len(values), 2))
    return np.array_split(values, count)


def _fits(ground: Ground, time_s: Array, with_spread: bool) -> Fits:
    return ground.fitted_grid.fit(ground.rays(time_s), with_spread)


def _ground_series(ground: Ground, time_s: Array, names: Sequence[str]) -> Series:
    broadcast, series = ground.send(time_s)
    series |= {"givei": broadcast.givei, "udrei": broadcast.udrei}
    return {name: series[name] for name in names}


def _levels_of_draws_m(shared: tuple[System, Sequence[int]], time_s: Array) -> Singles:
    system, seeds = shared
    position_m = system.position_m(time_s)
    receptions = (
        Reception(broadcast, position_m, system.receiver, system.users)
        for broadcast in system.simulated.draws(time_s, seeds)
    )
    return np.array([each.levels_m() for each in receptions])


def _available_under_grids(shared: tuple[System, Service], job: tuple[Array, Array]) -> Flags:
    """An epoch whose grid is that of the case before is not solved again."""
    (system, service), (time_s, variances_m2) = shared, job
    ground = system.simulated
    unused_givei = np.zeros(variances_m2.shape[1:], np.uint8)
    broadcast = ground.broadcast(Gives(unused_givei, variances_m2[0]), ground.udres(time_s))

    before_m2, after_m2 = variances_m2[:-1], variances_m2[1:]
    is_new = np.ones(variances_m2.shape[:2], bool)
    is_new[1:] = ~((before_m2 == after_m2) | np.isnan(before_m2) & np.isnan(after_m2)).all(axis=2)
    none_left_out = np.zeros((len(variances_m2), len(system.fleet.names)), bool)
    found_m = reception(system, time_s, broadcast).alternative_levels_m(
        np.ascontiguousarray(variances_m2), none_left_out, is_new
    )
    last_new = np.maximum.accumulate(np.arange(len(is_new))[:, None] * is_new)
    vpl_m, hpl_m = np.moveaxis(found_m, 1, 0)[:, last_new, np.arange(len(time_s))]
    return is_available(vpl_m, hpl_m, service)
