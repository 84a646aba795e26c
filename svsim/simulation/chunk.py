"""One chunk of epochs, as a pure function of the system and the times."""

from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags
from svsim.io.broadcast import broadcast_series
from svsim.mops.broadcast import Broadcast
from svsim.mops.interpolation import interpolate_grid
from svsim.protection.levels import protection_levels_m
from svsim.protection.sky import IONO_LEFT_OUT, make_sky
from svsim.simulation.ground import GridBounds, GroundChunk, Series
from svsim.simulation.plan import System
from svsim.simulation.ray_by_ray import solve_ray_by_ray
from svsim.simulation.variables import as_stored


class Job(NamedTuple):
    time_s: Array
    recorded: tuple[Broadcast, Series] | None = None
    storm: Flags | None = None
    """The extreme storm detector's state at each epoch; by default not tripped."""


def simulate_chunk(system: System, job: Job) -> Series:
    position_m = system.position_m(job.time_s)
    storm = np.zeros(len(job.time_s), bool) if job.storm is None else job.storm
    per_ray = errors = False
    if system.ground is None:
        assert job.recorded is not None
        ground = GroundChunk(*job.recorded, [], None)
    else:
        ground = system.ground.simulate(system.fleet, job.time_s, position_m, storm)
        per_ray = isinstance(system.ground.grid, GridBounds) and system.ground.grid.per_ray
        errors = system.ground.ionosphere is not None
    sky = make_sky(ground.broadcast, position_m, system.receiver)
    series = ground.series | broadcast_series(ground.broadcast, position_m)
    if system.diagnostics or not (per_ray or errors):
        levels = protection_levels_m(sky, system.users, dop=system.diagnostics)
        series |= zip(("vpl", "hpl", "hdop", "pdop", "gdop"), levels, strict=False)
    if per_ray or errors:
        series |= solve_ray_by_ray(
            system,
            sky._replace(iono_source=IONO_LEFT_OUT) if per_ray else sky,
            job.time_s,
            ground,
            storm,
        )
    if system.diagnostics and system.receiver.uses_grid:
        overhead_m2 = interpolate_grid(
            sky.igp_nodes, sky.igp_variance_m2, system.users.lat_deg, system.users.lon_deg
        )
        series["iono_available"] = np.isfinite(overhead_m2)
    return as_stored(series)
