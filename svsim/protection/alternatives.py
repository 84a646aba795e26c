"""Protection levels under several grids and sets of satellites, with each ray traced only once."""

import numpy as np

from svsim.arrays import Array, Flags, Singles
from svsim.geometry.sites import Sites
from svsim.kernels.compiling import kernel
from svsim.kernels.lanes import WIDTH, any_lane, load, store
from svsim.mops.interpolation import ABSENT, SHEET_SHAPE, fill_sheet
from svsim.protection.rays import FIELDS, WEIGHT, add_ionosphere, trace_rays
from svsim.protection.sky import IONO_LEFT_OUT, Sky
from svsim.protection.solution import solve_levels_m


def alternative_levels_m(
    sky: Sky, users: Sites, variances_m2: Array, left_out: Flags, wanted: Flags
) -> Singles:
    """(alternative, VPL/HPL, time, user), with grids (alternative, time, igp) and satellites (alternative, sat).

    Only the (alternative, time) that are `wanted` are filled in.
    """
    return _levels_m(
        sky._replace(iono_source=IONO_LEFT_OUT),
        sky.iono_source,
        users.lanes,
        variances_m2,
        left_out,
        wanted,
    )[..., : len(users)]


@kernel
def _levels_m(
    sky: Sky, iono_source: int, users: Array, variances_m2: Array, left_out: Flags, wanted: Flags
) -> Singles:
    (alternatives, epochs), sats = wanted.shape, len(sky.clock)
    levels_m, solved_m = (
        np.empty((alternatives, 2, epochs, len(users) * WIDTH), np.float32),
        np.empty((2, WIDTH)),
    )
    sheets = np.full((alternatives, *SHEET_SHAPE), ABSENT)
    rays, in_view = np.zeros((sats, FIELDS, WIDTH)), np.empty((sats, WIDTH))
    for epoch in range(epochs):
        for own in range(alternatives):
            fill_sheet(sheets[own], sky.igp_nodes, variances_m2[own, epoch])
        for group in range(len(users)):
            trace_rays(sky, epoch, sheets[0], users, group, rays)
            for sat in range(sats):
                store(in_view, (sat,), load(rays, (sat, WEIGHT)))
            for own in range(alternatives):
                if not wanted[own, epoch]:
                    continue
                for sat in range(sats):
                    store(
                        rays,
                        (sat, WEIGHT),
                        load(in_view, (sat,)) * (0.0 if left_out[own, sat] else 1.0),
                    )
                    if any_lane(load(rays, (sat, WEIGHT)) > 0.0):
                        add_ionosphere(iono_source, sheets[own], rays, sat)
                for output, value in enumerate(solve_levels_m(sky, rays)):
                    store(solved_m, (output,), value)
                    for lane in range(WIDTH):
                        levels_m[own, output, epoch, group * WIDTH + lane] = solved_m[output, lane]
    return levels_m
