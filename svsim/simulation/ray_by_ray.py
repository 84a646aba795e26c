"""The slow path on the user side: true position errors, and bounds that bypass the grid."""

import numpy as np

from svsim.arrays import Array, Flags
from svsim.geometry.frames import local_axes, unit_vector
from svsim.iono.give import estimate, storm_give_m
from svsim.mops.interpolation import interpolate_grid
from svsim.protection.budget import airborne_variance_m2, troposphere_variance_m2
from svsim.protection.sky import Sky
from svsim.protection.user_rays import UserRays
from svsim.simulation.ground import GridBounds, GroundChunk, Series
from svsim.simulation.plan import System
from svsim.truth.draws import keyed_normal, name_keys, time_keys
from svsim.truth.ionosphere import Ionosphere

_FITS_AT_ONCE = 20000


def solve_ray_by_ray(
    system: System, sky: Sky, time_s: Array, ground: GroundChunk, storm: Flags
) -> Series:
    """Protection levels, and with a truth the errors that they are meant to bound."""
    assert system.ground is not None
    grid, ionosphere, delays_m = (
        system.ground.grid,
        system.ground.ionosphere,
        ground.broadcast.igp_delay_m,
    )
    solved_m = np.empty((4, len(time_s), len(system.users)), np.float32)
    for epoch, now_s in enumerate(time_s):
        rays, correction_m = UserRays(sky, system.users, epoch), None
        if isinstance(grid, GridBounds) and grid.per_ray:
            correction_m = _estimate_at_rays(rays, grid, ground, epoch, storm[epoch])
        elif delays_m is not None:
            # A point that users do not interpolate a bound from gives them no delay either.
            usable_m = np.where(
                np.isfinite(sky.igp_variance_m2[epoch]), delays_m[epoch], sky.igp_variance_m2[epoch]
            )
            correction_m = interpolate_grid(sky.igp_nodes, usable_m, rays.lat_deg, rays.lon_deg)
        errors_m = (
            None
            if ionosphere is None
            else _range_errors_m(system, ionosphere, now_s, rays, correction_m)
        )
        solved_m[:, epoch] = rays.solve(errors_m)
    names = (
        ("vpl", "hpl")
        if ionosphere is None
        else ("vpl", "hpl", "vertical_error", "horizontal_error")
    )
    return dict(zip(names, solved_m, strict=False))


def _estimate_at_rays(
    rays: UserRays, grid: GridBounds, ground: GroundChunk, epoch: int, storm: bool
) -> Array:
    """Weigh the rays with their own bounds, and return their estimated vertical delays."""
    variance_m2, delay_m = np.empty((2, len(rays.sat)))
    for first in range(0, len(rays.sat), _FITS_AT_ONCE):
        part = slice(first, first + _FITS_AT_ONCE)
        found = estimate(
            ground.points[epoch], local_axes(rays.lat_deg[part], rays.lon_deg[part]), grid.model
        )
        _, variance_m2[part], delay_m[part] = grid.as_broadcast(
            storm_give_m(found.give_m, np.array(storm)), found.delay_m
        )
    rays.set_vertical_variance(variance_m2)
    return delay_m


def _range_errors_m(
    system: System,
    ionosphere: Ionosphere,
    time_s: float,
    rays: UserRays,
    correction_m: Array | None,
) -> Array:
    """What the ionospheric correction misses, plus receiver noise, troposphere, clock and orbit."""
    users, seed, when = system.users, ionosphere.seed, time_keys([time_s])
    place = np.rint(users.lat_deg * 1e6).astype(np.int64) * 2**32 + np.rint(
        users.lon_deg % 360 * 1e6
    ).astype(np.int64)
    sat_keys = name_keys(system.fleet.names)
    keys = (place[rays.user], sat_keys[rays.sat])
    elevation_deg = np.degrees(np.arcsin(np.minimum(rays.sin_elevation, 1)))
    local_m2 = airborne_variance_m2(elevation_deg, system.receiver) + troposphere_variance_m2(
        elevation_deg
    )
    error_m = np.sqrt(local_m2) * keyed_normal(seed, "receiver", when, *keys)
    error_m += (
        system.clock_orbit_sigma_m * keyed_normal(seed, "clock and orbit", when, sat_keys)[rays.sat]
    )
    if correction_m is not None:
        true_m = ionosphere.delay_m(time_s, unit_vector(rays.lat_deg, rays.lon_deg), keys)
        error_m += rays.obliquity * (true_m - correction_m)
    return error_m
