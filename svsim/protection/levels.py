"""Protection levels and dilutions of precision for many users and epochs."""

import numpy as np

from svsim.arrays import Array, Singles
from svsim.geometry.sight import Vector, dot
from svsim.geometry.sites import Sites
from svsim.kernels.compiling import inline, kernel
from svsim.kernels.lanes import WIDTH, load, spread, sqrt, store, where
from svsim.mops.broadcast import Broadcast
from svsim.mops.interpolation import ABSENT, SHEET_SHAPE, fill_sheet
from svsim.protection.budget import Receiver
from svsim.protection.rays import FIELDS, WEIGHT, trace_rays
from svsim.protection.sky import Sky, make_sky
from svsim.protection.solution import mean_direction, position_covariance_m2, solve_levels_m, times


def protection_levels_m(sky: Sky, users: Sites, *, dop: bool = False) -> Singles:
    """VPL and HPL, then HDOP, PDOP and GDOP if asked, each over (time, user).

    NaN where there is no solution.
    """
    # Allocated here, since each kind of array that a kernel makes takes time to compile.
    outputs = 5 if dop else 2
    levels = np.empty((outputs, len(sky.position_m), len(users)), np.float32)
    sheet = np.full(SHEET_SHAPE, ABSENT)
    rays = np.zeros((len(sky.clock), FIELDS, WIDTH))
    _fill_levels(sky, users.lanes, sheet, rays, levels)
    return levels


def rehearse() -> None:
    """One GEO and one user, which compile the kernel as any others would."""
    broadcast = Broadcast(
        sats=("S31",),
        udrei=np.zeros((1, 1), np.uint8),
        mt28_covariance=np.zeros((1, 1, 4, 4)),
        igp_lat_deg=np.zeros(0),
        igp_lon_deg=np.zeros(0),
        givei=np.zeros((1, 0), np.uint8),
    )
    sky = make_sky(broadcast, np.ones((1, 1, 3)), Receiver())
    user = Sites(np.zeros(1), np.zeros(1), np.zeros(1))
    protection_levels_m(sky, user)


@inline
def _dilutions(sky: Sky, rays: Array) -> Vector:
    """Of the satellites in use. GDOP counts every clock. Overwrites the weights."""
    for sat in range(len(rays)):
        is_used = load(rays, (sat, WEIGHT)) > 0.0
        store(rays, (sat, WEIGHT), where(is_used, 1.0, 0.0))
    covariance = position_covariance_m2(sky, rays)
    clocks = spread(0.0)
    for system in range(sky.clocks):
        total, mean = mean_direction(sky, rays, system)
        clock = 1.0 / total + dot(mean, times(covariance, mean))
        clocks += where(total > 0.0, clock, 0.0)
    horizontal = covariance[0][0] + covariance[1][1]
    position = horizontal + covariance[2][2]
    return sqrt(horizontal), sqrt(position), sqrt(position + clocks)


@kernel
def _fill_levels(sky: Sky, users: Array, sheet: Array, rays: Array, levels: Singles) -> None:
    outputs, epochs, user_count = levels.shape
    solved = np.empty((5, WIDTH))
    for epoch in range(epochs):
        fill_sheet(sheet, sky.igp_nodes, sky.igp_variance_m2[epoch])
        for group in range(len(users)):
            trace_rays(sky, epoch, sheet, users, group, rays)
            for output, value in enumerate(solve_levels_m(sky, rays)):
                store(solved, (output,), value)
            if outputs > 2:
                for output, value in enumerate(_dilutions(sky, rays)):
                    store(solved, (2 + output,), value)
            first_user = group * WIDTH
            for output in range(outputs):
                for lane in range(min(WIDTH, user_count - first_user)):
                    levels[output, epoch, first_user + lane] = solved[output, lane]
