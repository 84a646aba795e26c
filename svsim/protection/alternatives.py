"""Protection levels under several grids and sets of satellites, with each ray traced only once."""

import numpy as np

from svsim.arrays import Array, Flags, Singles
from svsim.geometry.sites import Sites
from svsim.kernels.compiling import inline, kernel
from svsim.kernels.lanes import WIDTH, any_lane, load, store
from svsim.mops.interpolation import ABSENT, SHEET_SHAPE, fill_sheet
from svsim.protection.rays import FIELDS, WEIGHT, add_ionosphere, trace_rays
from svsim.protection.sky import IONO_LEFT_OUT, Sky
from svsim.protection.solution import solve_levels_m


def alternative_levels_m(
    sky: Sky,
    users: Sites,
    variances_m2: Array,
    left_out: Flags,
    wanted: Flags,
) -> Singles:
    """The levels over (alternative, VPL/HPL, time, user).

    The grids' variances are over (alternative, time, igp), and the satellites left out over
    (alternative, sat). Only the (alternative, time) that are `wanted` are filled in.
    """
    bare_sky = sky._replace(iono_source=IONO_LEFT_OUT)
    levels_m = _levels_m(bare_sky, sky.iono_source, users.lanes, variances_m2, left_out, wanted)
    return levels_m[..., : len(users)]


@inline
def _weigh(rays: Array, in_view: Array, left_out: Flags, iono_source: int, sheet: Array) -> None:
    """Turn the weights without an ionosphere, `in_view`, into those of one alternative."""
    for sat in range(len(rays)):
        kept = 0.0 if left_out[sat] else 1.0
        weight = load(in_view, (sat,)) * kept
        store(rays, (sat, WEIGHT), weight)
        if any_lane(weight > 0.0):
            add_ionosphere(iono_source, sheet, rays, sat)


@kernel
def _levels_m(
    sky: Sky,
    iono_source: int,
    users: Array,
    variances_m2: Array,
    left_out: Flags,
    wanted: Flags,
) -> Singles:
    alternatives, epochs = wanted.shape
    sats = len(sky.clock)
    levels_m = np.empty((alternatives, 2, epochs, len(users) * WIDTH), np.float32)
    solved_m = np.empty((2, WIDTH))
    sheets = np.full((alternatives, *SHEET_SHAPE), ABSENT)
    rays = np.zeros((sats, FIELDS, WIDTH))
    in_view = np.empty((sats, WIDTH))
    for epoch in range(epochs):
        for alternative in range(alternatives):
            fill_sheet(sheets[alternative], sky.igp_nodes, variances_m2[alternative, epoch])
        for group in range(len(users)):
            first_user = group * WIDTH
            trace_rays(sky, epoch, sheets[0], users, group, rays)
            for sat in range(sats):
                store(in_view, (sat,), load(rays, (sat, WEIGHT)))
            for alternative in range(alternatives):
                if not wanted[alternative, epoch]:
                    continue
                _weigh(rays, in_view, left_out[alternative], iono_source, sheets[alternative])
                for output, value in enumerate(solve_levels_m(sky, rays)):
                    store(solved_m, (output,), value)
                    for lane in range(WIDTH):
                        user = first_user + lane
                        levels_m[alternative, output, epoch, user] = solved_m[output, lane]
    return levels_m
