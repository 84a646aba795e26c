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
    """VPL and HPL, then HDOP, PDOP and GDOP if asked, each over (time, user). NaN without a solution."""
    # Allocated here, since each kind of array that a kernel makes takes time to compile.
    levels = np.empty((5 if dop else 2, len(sky.position_m), len(users)), np.float32)
    _fill_levels(
        sky,
        users.lanes,
        np.full(SHEET_SHAPE, ABSENT),
        np.zeros((len(sky.clock), FIELDS, WIDTH)),
        levels,
    )
    return levels


def rehearse() -> None:
    """One GEO and one user, which compile the kernel as any others would."""
    none, indices = np.zeros(0), np.zeros((1, 1), np.uint8)
    broadcast = Broadcast(("S31",), indices, np.zeros((1, 1, 4, 4)), none, none, indices[:, :0])
    protection_levels_m(
        make_sky(broadcast, np.ones((1, 1, 3)), Receiver()),
        Sites(np.zeros(1), np.zeros(1), np.zeros(1)),
    )


@inline
def _dilutions(sky: Sky, rays: Array) -> Vector:
    """Of the satellites in use. GDOP counts every clock. Overwrites the weights."""
    for sat in range(len(rays)):
        store(rays, (sat, WEIGHT), where(load(rays, (sat, WEIGHT)) > 0.0, 1.0, 0.0))
    covariance, clocks = position_covariance_m2(sky, rays), spread(0.0)
    for system in range(sky.clocks):
        total, mean = mean_direction(sky, rays, system)
        clocks += where(total > 0.0, 1.0 / total + dot(mean, times(covariance, mean)), 0.0)
    horizontal = covariance[0][0] + covariance[1][1]
    return (
        sqrt(horizontal),
        sqrt(horizontal + covariance[2][2]),
        sqrt(horizontal + covariance[2][2] + clocks),
    )


@kernel
def _fill_levels(sky: Sky, users: Array, sheet: Array, rays: Array, levels: Singles) -> None:
    (outputs, epochs, count), solved = levels.shape, np.empty((5, WIDTH))
    for epoch in range(epochs):
        fill_sheet(sheet, sky.igp_nodes, sky.igp_variance_m2[epoch])
        for group in range(len(users)):
            trace_rays(sky, epoch, sheet, users, group, rays)
            for output, value in enumerate(solve_levels_m(sky, rays)):
                store(solved, (output,), value)
            if outputs > 2:
                for output, value in enumerate(_dilutions(sky, rays)):
                    store(solved, (2 + output,), value)
            for output in range(outputs):
                for lane in range(min(WIDTH, count - group * WIDTH)):
                    levels[output, epoch, group * WIDTH + lane] = solved[output, lane]
