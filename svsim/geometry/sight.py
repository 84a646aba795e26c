"""Lines of sight, and where they pierce the ionospheric shell."""

from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import EARTH_RADIUS_M, SHELL_RADIUS_KM, unit_vector
from svsim.geometry.sites import Sites, from_lanes, to_lanes
from svsim.kernels.compiling import inline, kernel
from svsim.kernels.lanes import WIDTH, Lanes, absolute, atan_deg, load, sqrt, store, where

POSITION, EAST, NORTH, UP = range(4)
Vector = tuple[Lanes, Lanes, Lanes]

_RADIUS_RATIO = EARTH_RADIUS_M / 1e3 / SHELL_RADIUS_KM


class Sight(NamedTuple):
    """Arrays over (time, sat, site), with xyz last for the unit vectors. NaN without an orbit."""

    sin_elevation: Array
    direction: Array
    obliquity: Array
    pierce_point: Array


def look(sites: Sites, sat_position_m: Array) -> Sight:
    """Every line of sight from the sites to satellites at (time, sat, xyz)."""
    fields = _look(sites.lanes, np.ascontiguousarray(sat_position_m))
    fields = fields.reshape(*fields.shape[:3], len(sites.lanes) * WIDTH)[..., : len(sites)]
    return Sight(
        fields[0], np.moveaxis(fields[1:4], 0, -1), fields[4], np.moveaxis(fields[5:], 0, -1)
    )


def sin_elevations(sites: Sites, sat_position_m: Array) -> Array:
    """`look(...).sin_elevation`, without the cost of the rest."""
    sines = _sin_elevations(sites.lanes, np.ascontiguousarray(sat_position_m))
    return sines.reshape(*sines.shape[:2], len(sites.lanes) * WIDTH)[..., : len(sites)]


def pierce_at(axes: Array, azimuth_deg: Array, elevation_deg: Array) -> tuple[Array, Array]:
    """The obliquity and pierce point of rays that are known by their angles at sites with these axes."""
    direction = (axes * towards(azimuth_deg, elevation_deg)[..., None]).sum(axis=1)
    found = from_lanes(_pierce_each(to_lanes(np.stack([axes[:, 2], direction], axis=1))), len(axes))
    return found[:, 0].copy(), found[:, 1:].copy()


def towards(azimuth_deg: Array, elevation_deg: Array) -> Array:
    """East, north and up on the last axis."""
    return unit_vector(elevation_deg, 90 - azimuth_deg)


def angles_deg(axes: Array, direction: Array) -> tuple[Array, Array]:
    """Azimuth and elevation of Earth-fixed directions, seen from sites with these axes."""
    east, north, up = np.moveaxis((axes * direction[..., None, :]).sum(axis=-1), -1, 0)
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(
        np.arctan2(up, np.hypot(east, north))
    )


@inline
def site_vector(sites: Array, group: int, which: int) -> Vector:
    return (
        load(sites, (group, which, 0)),
        load(sites, (group, which, 1)),
        load(sites, (group, which, 2)),
    )


@inline
def dot(a: Vector, b: Vector) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def direction_to(sat_position_m: Array, epoch: int, sat: int, site_m: Vector) -> Vector:
    """The Earth-fixed unit vector from a site to a satellite."""
    x = sat_position_m[epoch, sat, 0] - site_m[0]
    y = sat_position_m[epoch, sat, 1] - site_m[1]
    z = sat_position_m[epoch, sat, 2] - site_m[2]
    per_range = 1.0 / sqrt(x * x + y * y + z * z)
    return x * per_range, y * per_range, z * per_range


@inline
def pierce(up: Vector, direction: Vector, sin_elevation: Lanes) -> tuple[Lanes, Vector]:
    """The obliquity F = 1/√(1 − q²cos²E), and the pierce point q·up + (1/F − q sin E)·direction.

    q is the Earth's radius over the shell's. Unlike the standard's arcsine form, this holds at the poles.
    """
    per_obliquity = sqrt(1.0 - _RADIUS_RATIO**2 * (1.0 - sin_elevation * sin_elevation))
    along = per_obliquity - _RADIUS_RATIO * sin_elevation
    return 1.0 / per_obliquity, (
        _RADIUS_RATIO * up[0] + along * direction[0],
        _RADIUS_RATIO * up[1] + along * direction[1],
        _RADIUS_RATIO * up[2] + along * direction[2],
    )


@inline
def lat_lon_of_deg(point: Vector) -> tuple[Lanes, Lanes]:
    """Of a unit vector, by the tangents of half the angles, which stay within ±1."""
    x, y, z = point
    radius = sqrt(x * x + y * y + 1e-300)
    lon_deg = 2.0 * atan_deg(y / (radius + absolute(x)))
    return 2.0 * atan_deg(z / (1.0 + radius)), where(
        x < 0.0, where(y < 0.0, -180.0, 180.0) - lon_deg, lon_deg
    )


@kernel
def _look(sites: Array, sat_position_m: Array) -> Array:
    epochs, sats = sat_position_m.shape[:2]
    fields = np.empty((8, epochs, sats, len(sites), WIDTH))
    for epoch, sat, group in np.ndindex(epochs, sats, len(sites)):
        up = site_vector(sites, group, UP)
        direction = direction_to(sat_position_m, epoch, sat, site_vector(sites, group, POSITION))
        sin_elevation = dot(up, direction)
        obliquity, point = pierce(up, direction, sin_elevation)
        store(fields, (0, epoch, sat, group), sin_elevation)
        store(fields, (4, epoch, sat, group), obliquity)
        for axis in range(3):
            store(fields, (1 + axis, epoch, sat, group), direction[axis])
            store(fields, (5 + axis, epoch, sat, group), point[axis])
    return fields


@kernel
def _sin_elevations(sites: Array, sat_position_m: Array) -> Array:
    epochs, sats = sat_position_m.shape[:2]
    sines = np.empty((epochs, sats, len(sites), WIDTH))
    for epoch, sat, group in np.ndindex(epochs, sats, len(sites)):
        direction = direction_to(sat_position_m, epoch, sat, site_vector(sites, group, POSITION))
        store(sines, (epoch, sat, group), dot(site_vector(sites, group, UP), direction))
    return sines


@kernel
def _pierce_each(rays: Array) -> Array:
    """From (group, up/direction, xyz, lane)."""
    fields = np.empty((len(rays), 4, WIDTH))
    for group in range(len(rays)):
        up, direction = site_vector(rays, group, 0), site_vector(rays, group, 1)
        obliquity, point = pierce(up, direction, dot(up, direction))
        store(fields, (group, 0), obliquity)
        for axis in range(3):
            store(fields, (group, 1 + axis), point[axis])
    return fields
