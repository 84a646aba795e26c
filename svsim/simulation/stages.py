"""The pipeline's stages on arrays, at any epochs and on all workers. Studies compose these."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Singles
from svsim.ground.satellite_bounds import Udres
from svsim.iono.give import Fits
from svsim.iono.points import PiercePoints
from svsim.mops.broadcast import Broadcast
from svsim.protection.reception import Reception
from svsim.simulation.chunk import Job, simulate_chunk
from svsim.simulation.grids import Gives
from svsim.simulation.ground import Ground
from svsim.simulation.plan import System
from svsim.simulation.variables import Series
from svsim.simulation.workers import Workers

Done = TypeVar("Done")
_EPOCHS_IN_JOB = 12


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


def levels_under_grids_m(
    system: System, time_s: Array, variances_m2: Array, workers: Workers
) -> Singles:
    """(case, VPL/HPL, time, user), with the system's UDREs and σ²_GIVE (case, time, igp)."""
    parts = _parts(np.arange(len(time_s)))
    jobs = ((time_s[epochs], variances_m2[:, epochs]) for epochs in parts)
    chunks = [chunk for _, chunk in workers.map(_levels_under_grids_m, system, jobs)]
    return np.concatenate(chunks, axis=2)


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


def _levels_under_grids_m(system: System, job: tuple[Array, Array]) -> Singles:
    time_s, variances_m2 = job
    ground = system.simulated
    satellites = ground.udres(time_s)
    unused_givei = np.zeros(variances_m2.shape[1:], np.uint8)
    broadcasts = (ground.broadcast(Gives(unused_givei, case), satellites) for case in variances_m2)
    return np.array([levels_m(system, time_s, broadcast) for broadcast in broadcasts])
