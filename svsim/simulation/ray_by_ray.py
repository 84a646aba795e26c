"""The slow path on the user side: true position errors, and bounds that bypass the grid."""

import numpy as np

from svsim.arrays import Array, Counts, Flags
from svsim.geometry.frames import local_axes, unit_vector
from svsim.geometry.sites import Sites
from svsim.iono.points import PiercePoints
from svsim.mops.broadcast import Broadcast
from svsim.protection.budget import airborne_variance_m2, troposphere_variance_m2
from svsim.protection.reception import Reception
from svsim.protection.user_rays import UserRays
from svsim.simulation.grids import FittedGrid
from svsim.simulation.plan import System
from svsim.simulation.variables import Series
from svsim.truth.draws import keyed_normal, name_keys, time_keys
from svsim.truth.ionosphere import Ionosphere, Paths

_FITS_AT_ONCE = 20000


def solve_ray_by_ray(
    system: System, reception: Reception, time_s: Array, broadcast: Broadcast, storm: Flags
) -> Series:
    """Protection levels, and with a truth the errors that they are meant to bound."""
    ground = system.simulated
    bypassed = ground.grid.fitted if ground.grid.bypassed else None
    stations_rays = ground.rays(time_s) if bypassed else []
    solved_m = np.empty((4, len(time_s), len(system.users)), np.float32)
    for epoch, now_s in enumerate(time_s):
        rays = reception.rays(epoch, bypass_grid=bypassed is not None)
        if bypassed:
            correction_m = _estimate_at_rays(rays, bypassed, stations_rays[epoch], storm[epoch])
        else:
            assert broadcast.igp_delay_m is not None, "A grid under a truth has delays."
            delays_m = broadcast.igp_delay_m[epoch]
            correction_m = reception.interpolate(epoch, delays_m, rays.lat_deg, rays.lon_deg)
        errors_m = None
        if ground.ionosphere is not None:
            errors_m = _range_errors_m(system, ground.ionosphere, now_s, rays, correction_m)
        solved_m[:, epoch] = rays.solve(errors_m)
    vpl_m, hpl_m, vertical_m, horizontal_m = solved_m
    series: Series = {"vpl": vpl_m, "hpl": hpl_m}
    if ground.ionosphere is not None:
        series |= {"vertical_error": vertical_m, "horizontal_error": horizontal_m}
    return series


def _estimate_at_rays(rays: UserRays, grid: FittedGrid, points: PiercePoints, storm: bool) -> Array:
    """Weigh the rays with their own bounds, and return their estimated vertical delays."""
    variance_m2, delay_m = np.empty((2, len(rays.sat)))
    rule = grid.model.rule
    for first in range(0, len(rays.sat), _FITS_AT_ONCE):
        part = slice(first, first + _FITS_AT_ONCE)
        fits = grid.model.fit(points, local_axes(rays.lat_deg[part], rays.lon_deg[part]))
        give_m = rule.give_m(fits, rule.tripped(fits) | bool(storm))
        _, variance_m2[part], delay_m[part] = grid.encode(give_m, fits.delay_m)
    rays.set_vertical_variance(variance_m2)
    return delay_m


def _range_errors_m(
    system: System, ionosphere: Ionosphere, time_s: float, rays: UserRays, correction_m: Array
) -> Array:
    """What the ionospheric correction misses, plus receiver noise, troposphere, clock and orbit."""
    seed, when = ionosphere.seed, time_keys([time_s])
    sat_keys = name_keys(system.fleet.names)
    keys = (_place_keys(system.users)[rays.user], sat_keys[rays.sat])

    elevation_deg = rays.elevation_deg
    local_m2 = airborne_variance_m2(elevation_deg, system.receiver)
    local_m2 += troposphere_variance_m2(elevation_deg)
    local_m = np.sqrt(local_m2) * keyed_normal(seed, "receiver", when, *keys)
    satellite_m = system.clock_orbit_sigma_m * keyed_normal(seed, "clock and orbit", when, sat_keys)

    paths = Paths(
        site_up=system.users.axes[rays.user, 2],
        direction=rays.direction,
        pierce_point=unit_vector(rays.lat_deg, rays.lon_deg),
        obliquity=rays.obliquity,
        keys=keys,
    )
    missed_m = ionosphere.slant_delay_m(time_s, paths) - rays.obliquity * correction_m
    return local_m + satellite_m[rays.sat] + missed_m


def _place_keys(users: Sites) -> Counts:
    """By position, so that a user's draws do not depend on who else is in the run."""
    lat = np.rint(users.lat_deg * 1e6).astype(np.int64)
    lon = np.rint(users.lon_deg % 360 * 1e6).astype(np.int64)
    return lat * 2**32 + lon
