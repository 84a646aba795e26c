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
# Where each field starts along the first axis of what `_look` returns. Vectors take three places.
_SIN_ELEVATION, _DIRECTION, _OBLIQUITY, _PIERCE_POINT, _FIELDS = 0, 1, 4, 5, 8


class Sight(NamedTuple):
    """Arrays over (time, sat, site), with xyz last for the unit vectors. NaN without an orbit."""

    sin_elevation: Array
    direction: Array
    obliquity: Array
    pierce_point: Array


def look(sites: Sites, sat_position_m: Array) -> Sight:
    """Every line of sight from the sites to satellites at (time, sat, xyz)."""
    fields = _by_site(_look(sites.lanes, np.ascontiguousarray(sat_position_m)), sites)
    return Sight(
        sin_elevation=fields[_SIN_ELEVATION],
        direction=np.moveaxis(fields[_DIRECTION:_OBLIQUITY], 0, -1),
        obliquity=fields[_OBLIQUITY],
        pierce_point=np.moveaxis(fields[_PIERCE_POINT:], 0, -1),
    )


def sin_elevations(sites: Sites, sat_position_m: Array) -> Array:
    """`look(...).sin_elevation`, without the cost of the rest."""
    return _by_site(_sin_elevations(sites.lanes, np.ascontiguousarray(sat_position_m)), sites)


def _by_site(values: Array, sites: Sites) -> Array:
    """(..., group, lane) as (..., site)."""
    padded = values.reshape(*values.shape[:-2], len(sites.lanes) * WIDTH)
    return padded[..., : len(sites)]


def pierce_at(axes: Array, azimuth_deg: Array, elevation_deg: Array) -> tuple[Array, Array]:
    """The obliquity and pierce point of rays with these angles, at sites with these axes."""
    up = axes[:, 2]
    direction = (axes * towards(azimuth_deg, elevation_deg)[..., None]).sum(axis=1)
    rays = to_lanes(np.stack([up, direction], axis=1))
    found = from_lanes(_pierce_each(rays), len(axes))
    return found[:, 0].copy(), found[:, 1:].copy()


def towards(azimuth_deg: Array, elevation_deg: Array) -> Array:
    """East, north and up on the last axis."""
    return unit_vector(elevation_deg, 90 - azimuth_deg)


def angles_deg(axes: Array, direction: Array) -> tuple[Array, Array]:
    """Azimuth and elevation of Earth-fixed directions, seen from sites with these axes."""
    local = (axes * direction[..., None, :]).sum(axis=-1)
    east, north, up = np.moveaxis(local, -1, 0)
    azimuth_rad = np.arctan2(east, north)
    elevation_rad = np.arctan2(up, np.hypot(east, north))
    return np.degrees(azimuth_rad) % 360, np.degrees(elevation_rad)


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

    q is the Earth's radius over the shell's. Unlike the standard's arcsine form, this holds at the
    poles.
    """
    per_obliquity = sqrt(1.0 - _RADIUS_RATIO**2 * (1.0 - sin_elevation * sin_elevation))
    along = per_obliquity - _RADIUS_RATIO * sin_elevation
    point = (
        _RADIUS_RATIO * up[0] + along * direction[0],
        _RADIUS_RATIO * up[1] + along * direction[1],
        _RADIUS_RATIO * up[2] + along * direction[2],
    )
    return 1.0 / per_obliquity, point


@inline
def lat_lon_of_deg(point: Vector) -> tuple[Lanes, Lanes]:
    """Of a unit vector, by the tangents of half the angles, which stay within ±1."""
    x, y, z = point
    radius = sqrt(x * x + y * y + 1e-300)
    lat_deg = 2.0 * atan_deg(z / (1.0 + radius))
    from_x_axis_deg = 2.0 * atan_deg(y / (radius + absolute(x)))
    half_turn_deg = where(y < 0.0, -180.0, 180.0)
    lon_deg = where(x < 0.0, half_turn_deg - from_x_axis_deg, from_x_axis_deg)
    return lat_deg, lon_deg


@kernel
def _look(sites: Array, sat_position_m: Array) -> Array:
    epochs, sats = sat_position_m.shape[:2]
    fields = np.empty((_FIELDS, epochs, sats, len(sites), WIDTH))
    for epoch, sat, group in np.ndindex(epochs, sats, len(sites)):
        up = site_vector(sites, group, UP)
        direction = direction_to(sat_position_m, epoch, sat, site_vector(sites, group, POSITION))
        sin_elevation = dot(up, direction)
        obliquity, point = pierce(up, direction, sin_elevation)
        store(fields, (_SIN_ELEVATION, epoch, sat, group), sin_elevation)
        store(fields, (_OBLIQUITY, epoch, sat, group), obliquity)
        for axis in range(3):
            store(fields, (_DIRECTION + axis, epoch, sat, group), direction[axis])
            store(fields, (_PIERCE_POINT + axis, epoch, sat, group), point[axis])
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
    """(group, obliquity/x/y/z, lane), from (group, up/direction, xyz, lane)."""
    fields = np.empty((len(rays), 4, WIDTH))
    for group in range(len(rays)):
        up = site_vector(rays, group, 0)
        direction = site_vector(rays, group, 1)
        obliquity, point = pierce(up, direction, dot(up, direction))
        store(fields, (group, 0), obliquity)
        for axis in range(3):
            store(fields, (group, 1 + axis), point[axis])
    return fields
