"""The geometry between satellites and users: as a dataset, and back from one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Array, Flags, Index, checked
from svsim.errors import some
from svsim.geometry.frames import lat_lon_deg, unit_vector
from svsim.geometry.gpstime import label
from svsim.geometry.sight import angles_deg, look, pierce_at, towards
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, as_scenario
from svsim.remarks import remarks, warn
from svsim.scenario.schema import Scenario
from svsim.simulation.coordinates import sat_coordinates, time_coordinates, user_coordinates
from svsim.simulation.plan import Plan, System
from svsim.simulation.spool import MemorySpool
from svsim.simulation.variables import VARIABLES, Series, Variable
from svsim.simulation.workers import Workers
from svsim.stages.datasets import Given, check_size, placed, stage_dataset

_BY_RAY = "time sat user"
_VARIABLES = {
    "sat_position": VARIABLES["sat_position"],
    "azimuth": Variable(_BY_RAY, "f8", "degree", "azimuth of the satellite, from north"),
    "elevation": Variable(_BY_RAY, "f8", "degree", "elevation of the satellite"),
    "pierce_lat": Variable(_BY_RAY, "f8", "degree", "latitude of the pierce point"),
    "pierce_lon": Variable(_BY_RAY, "f8", "degree", "longitude of the pierce point"),
}
_RAYS_IN_CHUNK = 2**19
SAME_DIRECTION_RAD = 2e-6
"""Wide enough for angles that were stored in single precision."""
_SAME_ORBIT_M = 1e3


@remarks()
def geometry(scenario: Scenario | PathLike, *, threads: int | None = None) -> xr.Dataset:
    """Where the satellites are, and how each user sees them.

    Parameters
    ----------
    scenario : Scenario, str or path
        The settings, a built-in name, or a file.
    threads : int, optional
        How many cores to use; by default all.

    Returns
    -------
    xarray.Dataset
        `sat_position` (time, sat, xyz) in metres, Earth-fixed. `azimuth`, `elevation`,
        `pierce_lat` and `pierce_lon` in degrees, by time, sat and user: `lat` and `lon`, or
        `place`. No mask is applied. Pierce points are NaN below the horizon, and all is NaN for
        a satellite that is out. It takes 32 bytes for each time, satellite and user.
    """
    plan = prepare(as_scenario(scenario))
    system = plan.system
    check_size("geometry", 32 * plan.epochs.total * len(system.fleet.names) * len(system.users))
    spool, done = MemorySpool(plan.epochs.total), 0
    jobs = plan.epochs.chunks(epochs_in_chunk(system))
    for time_s, series in Workers(threads).map(_lines_of_sight, system, jobs):
        spool.write(done, series)
        done += len(time_s)
    coordinates = time_coordinates(plan) | sat_coordinates(plan) | user_coordinates(plan)
    return stage_dataset("geometry", plan, spool.arrays, _VARIABLES, coordinates)


def epochs_in_chunk(system: System) -> int:
    return max(_RAYS_IN_CHUNK // (len(system.fleet.names) * len(system.users)), 1)


def _lines_of_sight(system: System, time_s: Array) -> Series:
    position_m = system.position_m(time_s)
    sight = look(system.users, position_m)
    azimuth_deg, elevation_deg = angles_deg(system.users.axes, sight.direction)
    lat_deg, lon_deg = lat_lon_deg(sight.pierce_point)
    return {
        "sat_position": position_m,
        "azimuth": azimuth_deg,
        "elevation": elevation_deg,
        "pierce_lat": np.where(elevation_deg >= 0, lat_deg, np.nan),
        "pierce_lon": np.where(elevation_deg >= 0, lon_deg, np.nan),
    }


class Lines(NamedTuple):
    """For the scenario's whole fleet, at some epochs."""

    time_s: Array
    position_m: Array
    directions: Array | None
    """(time, sat, user, xyz), or None where they are simply those to the positions."""


class GivenGeometry:
    """Users go by its angles. Positions and pierce points must agree with them, or be left out."""

    def __init__(self, given: Given, plan: Plan, sats: Index) -> None:
        """`given` has the plan's epochs and users, and the satellites with these numbers."""
        self._given, self._plan, self._sats = given, plan, sats
        self._user_dims = ("place",) if plan.user_grid is None else ("lat", "lon")
        names = ["azimuth", "elevation"]
        if "pierce_lat" in given or "pierce_lon" in given:
            names += ["pierce_lat", "pierce_lon"]
        self._angles = {
            name: given.labelled(name, _VARIABLES[name], self._user_dims) for name in names
        }
        if "sat_position" not in given:  # Otherwise that tells.
            for name in ("azimuth", "elevation"):
                given.check_degrees(name, self._angles[name].isel(time=0).values)
        self._position_m = self._positions_m()

    def chunks(self) -> Iterator[Lines]:
        system, first = self._plan.system, 0
        for time_s in self._plan.epochs.chunks(epochs_in_chunk(system)):
            epochs = slice(first, first + len(time_s))
            yield Lines(time_s, self._position_m[epochs], self._directions(epochs))
            first = epochs.stop

    def _positions_m(self) -> Array:
        given, sats = self._given, self._sats
        nominal_m = self._plan.system.position_m(self._plan.epochs.time_s())
        position_m = nominal_m[:, sats]
        if "sat_position" in given:
            position_m = self._given_positions_m(position_m)
            moved = np.linalg.norm(position_m - nominal_m[:, sats], axis=-1) > _SAME_ORBIT_M
            moved |= np.isfinite(position_m[..., 0]) & np.isnan(nominal_m[:, sats, 0])
            if moved.any():
                names = np.array(self._plan.system.fleet.names)[sats[moved.any(axis=0)]]
                warn(
                    f"geometry: sat_position is not where the scenario has {some(names)}. Only the "
                    "users go by it; the ground goes by the scenario.",
                    "validity",
                )
        return placed(position_m, sats, np.full_like(nominal_m, np.nan))

    def _given_positions_m(self, nominal_m: Array) -> Array:
        given, variable = self._given, _VARIABLES["sat_position"]
        was_spread = given.gather("sat_position", self._user_dims)
        position_m = given.read("sat_position", variable)
        if (np.linalg.norm(position_m, axis=-1) < 6.3e6).any() or np.isinf(position_m).any():
            raise given.fault("sat_position should be Earth-fixed, in metres.")
        unknown = np.isnan(position_m).any(axis=-1, keepdims=True)
        # Hidden from every user, a satellite is still up there.
        return np.where(unknown, nominal_m if was_spread else np.nan, position_m)

    def _directions(self, epochs: slice) -> Array | None:
        users, position_m = self._plan.system.users, self._position_m[epochs]
        azimuth_deg = self._read("azimuth", epochs, 360)
        elevation_deg = self._read("elevation", epochs, 90)
        given = np.einsum("tsue,uex->tsux", towards(azimuth_deg, elevation_deg), users.axes)
        sight = look(users, position_m)
        turned = _apart(given, sight.direction[:, self._sats])
        if turned.any() and "sat_position" in self._given:
            raise self._contradiction("sat_position", turned, epochs)
        hidden = np.isnan(given).any(axis=-1)
        if "pierce_lat" in self._angles:
            hidden |= self._lacks_pierce_point(azimuth_deg, elevation_deg, epochs)

        sin_mask = np.sin(np.radians(self._plan.system.receiver.mask_deg))
        is_in_view = sight.sin_elevation[:, self._sats] >= sin_mask
        if not turned.any() and not (hidden & is_in_view).any():
            return None
        directions = np.where(turned[..., None], given, sight.direction[:, self._sats])
        directions[hidden] = np.nan
        return placed(directions, self._sats, np.full(sight.direction.shape, np.nan))

    def _lacks_pierce_point(self, azimuth_deg: Array, elevation_deg: Array, epochs: slice) -> Flags:
        lat_deg, lon_deg = (
            self._read("pierce_lat", epochs, 90),
            self._read("pierce_lon", epochs, 360),
        )
        lacking = np.isnan(lat_deg + lon_deg)
        known = ~lacking & np.isfinite(azimuth_deg + elevation_deg)
        _, _, user = np.nonzero(known)
        axes = self._plan.system.users.axes[user]
        _, expected = pierce_at(axes, azimuth_deg[known], elevation_deg[known])
        wrong = np.zeros_like(known)
        wrong[known] = _apart(unit_vector(lat_deg[known], lon_deg[known]), expected)
        if wrong.any():
            raise self._contradiction("pierce_lat with pierce_lon", wrong, epochs)
        return lacking

    def _read(self, name: str, epochs: slice, limit_deg: float) -> Array:
        """(time, sat, user)."""
        values = self._angles[name].isel(time=epochs).values
        angles_deg = checked(f"geometry: {name}", values, -limit_deg, limit_deg)
        return angles_deg.reshape(*angles_deg.shape[:2], -1)

    def _contradiction(self, variable: str, where: Flags, epochs: slice) -> Exception:
        epoch, sat, _ = np.argwhere(where)[0]
        name = self._plan.system.fleet.names[self._sats[sat]]
        when = label(self._plan.epochs.time_s()[epochs][epoch])
        return self._given.fault(
            f"{variable} contradicts azimuth and elevation, first for {name} at {when}. Users go "
            "by the angles: change them to match, or drop sat_position, pierce_lat and pierce_lon."
        )


def _apart(first: Array, second: Array) -> Flags:
    """Of unit vectors. NaN is apart from nothing."""
    return ((first - second) ** 2).sum(axis=-1) > SAME_DIRECTION_RAD**2
