"""One chunk of epochs, as a pure function of the system and the times."""

from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags
from svsim.io.broadcast import broadcast_series
from svsim.protection.reception import Reception
from svsim.simulation.ground import Sent
from svsim.simulation.plan import System
from svsim.simulation.ray_by_ray import solve_ray_by_ray
from svsim.simulation.variables import Series, as_stored

_LEVELS = ("vpl", "hpl")
_DILUTIONS = ("hdop", "pdop", "gdop")


class Job(NamedTuple):
    """Whatever is left out is computed."""

    time_s: Array
    sent: Sent | None = None
    storm: Flags | None = None
    """The extreme storm detector's state at each epoch; by default not tripped."""
    position_m: Array | None = None
    directions: Array | None = None
    """(time, sat, user, xyz), as `Reception` takes them."""


def simulate_chunk(system: System, job: Job) -> Series:
    position_m = system.position_m(job.time_s) if job.position_m is None else job.position_m
    sent = job.sent or system.simulated.send(job.time_s, job.storm, position_m)
    reception = Reception(sent.broadcast, position_m, system.receiver, system.users, job.directions)
    series = sent.series | broadcast_series(sent.broadcast, position_m)
    if system.sat_outages:  # So that they can be put back without the orbit files.
        series["orbit_position"] = system.fleet.position_m(job.time_s)
    ground = system.ground
    by_ray = ground is not None and (ground.grid.bypassed or ground.ionosphere is not None)
    if system.diagnostics:
        series |= zip(_LEVELS + _DILUTIONS, reception.levels_and_dilutions(), strict=True)
    elif not by_ray:
        series |= zip(_LEVELS, reception.levels_m(), strict=True)
    if by_ray:
        storm = sent.series.get("extreme_storm", np.zeros(len(job.time_s), bool))
        series |= solve_ray_by_ray(system, reception, job.time_s, sent.broadcast, storm)
    if system.diagnostics and system.receiver.uses_grid:
        series["iono_available"] = reception.grid_serves_overhead()
    return as_stored(series)
