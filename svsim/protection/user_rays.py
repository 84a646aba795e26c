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
        self._where = np.nonzero(self._rays[:, :, layout.WEIGHT])
        group, self.sat, lane = self._where
        self.user = np.minimum(group * WIDTH + lane, len(users) - 1)
        self.lat_deg = self._field(layout.PIERCE_LAT_DEG)
        self.lon_deg = self._field(layout.PIERCE_LON_DEG)
        self.obliquity = self._field(layout.OBLIQUITY)

    @property
    def elevation_deg(self) -> Array:
        return np.degrees(np.arcsin(np.minimum(self._field(layout.TO_UP), 1)))

    @property
    def direction(self) -> Array:
        """(ray, xyz), Earth-fixed."""
        return np.column_stack([self._field(layout.XYZ + axis) for axis in range(3)])

    @property
    def local_direction(self) -> Array:
        """(ray, east/north/up)."""
        return np.column_stack([self._field(layout.TO_EAST + axis) for axis in range(3)])

    @property
    def uire_m2(self) -> Array:
        """The ionosphere's variance, from the grid or by latitude."""
        return self.obliquity**2 * self._field(layout.UIVE_M2)

    @property
    def other_m2(self) -> Array:
        """σ²_flt, and the terms that depend on elevation alone."""
        return self._field(layout.OTHER_M2)

    def set_vertical_variance(self, variance_m2: Array) -> None:
        """Weigh each ray with its own σ²_UIVE. NaN drops it."""
        weight = 1 / (self.other_m2 + self.obliquity**2 * variance_m2)
        self._rays[:, :, layout.WEIGHT][self._where] = np.nan_to_num(weight)

    def solve(self, range_error_m: Array | None = None) -> Array:
        """VPL, HPL, vertical error and horizontal error, each by user."""
        errors_m = np.zeros_like(self._rays[:, :, 0], order="C")
        if range_error_m is not None:
            errors_m[self._where] = np.where(self._field(layout.WEIGHT) > 0, range_error_m, 0)
        return from_lanes(_solve(self._sky, self._rays, errors_m), self._users).T

    def _field(self, field: int) -> Array:
        return self._rays[:, :, field][self._where]


@kernel
def _trace(sky: Sky, users: Array, epoch: int) -> Array:
    sheet = np.full(SHEET_SHAPE, ABSENT)
    rays = np.zeros((len(users), len(sky.clock), layout.FIELDS, WIDTH))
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
            _, mean = mean_direction(sky, rays, system)
            for sat in range(len(rays)):
                if sky.clock[sat] == system:
                    pull = load(rays, (sat, layout.WEIGHT)) * load(errors_m, (group, sat))
                    towards = local_direction(rays, sat)
                    # A range that is too long moves the solution away from the satellite.
                    east -= pull * (towards[0] - mean[0])
                    north -= pull * (towards[1] - mean[1])
                    up -= pull * (towards[2] - mean[2])
        east_m, north_m, up_m = times(position_covariance_m2(sky, rays), (east, north, up))
        horizontal_m = sqrt(east_m * east_m + north_m * north_m)
        vpl_m, hpl_m = solve_levels_m(sky, rays)
        for output, value in enumerate((vpl_m, hpl_m, up_m, horizontal_m)):
            store(solved_m, (group, output), value)
    return solved_m
