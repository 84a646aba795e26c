"""What users make of a broadcast: the one entry to the user side."""

import numpy as np

from svsim.arrays import Array, Flags, Index, Singles
from svsim.geometry.sight import sin_elevations
from svsim.geometry.sites import Sites, from_lanes, to_lanes
from svsim.mops.broadcast import Broadcast
from svsim.mops.interpolation import interpolate_grid
from svsim.protection.alternatives import alternative_levels_m
from svsim.protection.budget import Receiver
from svsim.protection.clock_orbit import regional_deltas_by_lane
from svsim.protection.levels import protection_levels_m
from svsim.protection.sky import IONO_LEFT_OUT, make_sky
from svsim.protection.user_rays import UserRays


def regional_deltas_udre(regions: Array, users: Sites) -> Array:
    """Each user's δUDRE under one epoch's regions."""
    return from_lanes(regional_deltas_by_lane(regions[None].copy(), users.lanes), len(users))


class Reception:
    """A broadcast, as a receiver takes it from satellites at `position_m` (time, sat, xyz).

    `directions` (time, sat, user, xyz) takes the place of the users' lines of sight to those
    positions. NaN there hides a satellite from a user.
    """

    def __init__(
        self,
        broadcast: Broadcast,
        position_m: Array,
        receiver: Receiver,
        users: Sites,
        directions: Array | None = None,
    ) -> None:
        self.users = users
        self._sky = make_sky(broadcast, position_m, receiver)
        if directions is not None:
            hidden = np.isnan(directions).any(axis=-1, keepdims=True)
            underfoot = -users.axes[:, 2]  # The kernels need numbers, also for what they leave out.
            lanes = to_lanes(np.moveaxis(np.where(hidden, underfoot, directions), 2, 0))
            self._sky = self._sky._replace(directions=np.moveaxis(lanes, 0, 2).copy())

    @property
    def sigma_udre_m(self) -> Array:
        """(time, sat); NaN for a satellite that may not be used."""
        return self._sky.sigma_udre_m

    @property
    def clock(self) -> Index:
        """Which of the receiver's clocks each satellite goes by."""
        return self._sky.clock

    def levels_m(self) -> Singles:
        """VPL and HPL, each over (time, user). NaN without a solution."""
        return protection_levels_m(self._sky, self.users)

    def levels_and_dilutions(self) -> Singles:
        """VPL, HPL, HDOP, PDOP and GDOP."""
        return protection_levels_m(self._sky, self.users, dop=True)

    def alternative_levels_m(self, variances_m2: Array, left_out: Flags, wanted: Flags) -> Singles:
        """(alternative, VPL/HPL, time, user), with each ray traced only once.

        The grids are (alternative, time, igp), and the satellites left out (alternative, sat).
        Only the (alternative, time) that are `wanted` are filled in.
        """
        return alternative_levels_m(self._sky, self.users, variances_m2, left_out, wanted)

    def rays(self, epoch: int, *, bypass_grid: bool = False) -> UserRays:
        sky = self._sky._replace(iono_source=IONO_LEFT_OUT) if bypass_grid else self._sky
        return UserRays(sky, self.users, epoch)

    def sees_geo(self) -> Flags:
        """(time, user)."""
        sines = sin_elevations(self.users, self._sky.position_m[:, self._sky.is_geo])
        return np.asarray((sines >= self._sky.sin_mask).any(axis=1))

    def interpolate(self, epoch: int, values: Array, lat_deg: Array, lon_deg: Array) -> Array:
        """Values (..., igp) at pierce points, from the grid points that give users a bound."""
        variance_m2 = self._sky.igp_variance_m2[epoch]
        usable = np.where(np.isfinite(variance_m2), values, variance_m2)
        return interpolate_grid(self._sky.igp_nodes, usable, lat_deg, lon_deg)

    def grid_serves_overhead(self) -> Flags:
        """(time, user)."""
        sky, users = self._sky, self.users
        return np.isfinite(
            interpolate_grid(sky.igp_nodes, sky.igp_variance_m2, users.lat_deg, users.lon_deg)
        )
