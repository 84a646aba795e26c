"""One epoch's rays as plain arrays, for work that has to look at each of them."""

import numpy as np

from svsim.arrays import Array
from svsim.geometry.sites import Sites, from_lanes
from svsim.kernels.compiling import kernel
from svsim.kernels.lanes import WIDTH, load, spread, sqrt, store
from svsim.mops.interpolation import ABSENT, SHEET_SHAPE, fill_sheet
from svsim.protection import rays as layout
from svsim.protection.sky import Sky
from svsim.protection.solution import (
    local_direction,
    mean_direction,
    position_covariance_m2,
    solve_levels_m,
    times,
)


class UserRays:
    """The rays that users can use. Attributes and arguments have one entry for each."""

    def __init__(self, sky: Sky, users: Sites, epoch: int) -> None:
        self._sky, self._users = sky, len(users)
        self._rays = _trace(sky, users.lanes, epoch)
        self._where = group, self.sat, lane = np.nonzero(self._rays[:, :, layout.WEIGHT])
        self.user = np.minimum(group * WIDTH + lane, len(users) - 1)
        self.lat_deg, self.lon_deg = (
            self._field(layout.PIERCE_LAT_DEG),
            self._field(layout.PIERCE_LON_DEG),
        )
        self.obliquity, self.sin_elevation = (
            self._field(layout.OBLIQUITY),
            self._field(layout.TO_UP),
        )

    def set_vertical_variance(self, variance_m2: Array) -> None:
        """Weigh each ray with its own σ²_UIVE. NaN drops it."""
        weight = 1 / (self._field(layout.OTHER_M2) + self.obliquity**2 * variance_m2)
        self._rays[:, :, layout.WEIGHT][self._where] = np.nan_to_num(weight)

    def solve(self, range_error_m: Array | None = None) -> Array:
        """VPL, HPL, vertical error and horizontal error, each by user."""
        errors_m = np.zeros_like(self._rays[:, :, 0], order="C")
        if range_error_m is not None:
            errors_m[self._where] = np.where(self._field(layout.WEIGHT) > 0, range_error_m, 0)
        return from_lanes(_solve(self._sky, self._rays, errors_m), self._users).T

    def of_first_user(self) -> Array:
        """(field, sat), as `rays` lays them out."""
        return self._rays[0, :, :, 0].T.copy()

    def _field(self, field: int) -> Array:
        return self._rays[:, :, field][self._where]


@kernel
def _trace(sky: Sky, users: Array, epoch: int) -> Array:
    sheet, rays = (
        np.full(SHEET_SHAPE, ABSENT),
        np.zeros((len(users), len(sky.clock), layout.FIELDS, WIDTH)),
    )
    fill_sheet(sheet, sky.igp_nodes, sky.igp_variance_m2[epoch])
    for group in range(len(users)):
        layout.trace_rays(sky, epoch, sheet, users, group, rays[group])
    return rays


@kernel
def _solve(sky: Sky, all_rays: Array, errors_m: Array) -> Array:
    solved_m = np.empty((len(all_rays), 4, WIDTH))
    for group in range(len(all_rays)):
        rays = all_rays[group]
        east = north = up = spread(0.0)
        for system in range(sky.clocks):
            mean = mean_direction(sky, rays, system)[1]
            for sat in range(len(rays)):
                if sky.clock[sat] == system:
                    pull, to = (
                        load(rays, (sat, layout.WEIGHT)) * load(errors_m, (group, sat)),
                        local_direction(rays, sat),
                    )
                    # A range that is too long moves the solution away from the satellite.
                    east, north = east - pull * (to[0] - mean[0]), north - pull * (to[1] - mean[1])
                    up -= pull * (to[2] - mean[2])
        east_m, north_m, up_m = times(position_covariance_m2(sky, rays), (east, north, up))
        vpl_m, hpl_m = solve_levels_m(sky, rays)
        for output, value in enumerate(
            (vpl_m, hpl_m, up_m, sqrt(east_m * east_m + north_m * north_m))
        ):
            store(solved_m, (group, output), value)
    return solved_m
