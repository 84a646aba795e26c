"""Each user's ray to each satellite, weighted by the full error budget.

σ² = σ²_flt + σ²_UIRE + σ²_air + σ²_tropo (DO-229, appendix J).
"""

import math

from svsim.arrays import Array
from svsim.geometry.sight import (
    EAST,
    NORTH,
    POSITION,
    UP,
    Vector,
    direction_to,
    dot,
    lat_lon_of_deg,
    pierce,
    site_vector,
)
from svsim.kernels.compiling import inline
from svsim.kernels.lanes import (
    WIDTH,
    Lanes,
    absolute,
    any_lane,
    cos_turns,
    floor,
    load,
    spread,
    store,
    take,
    where,
)
from svsim.mops.interpolation import ABSENT, interpolate, interpolate_whole_cells
from svsim.protection.budget import TABLE_STEPS
from svsim.protection.clock_orbit import flt_variance_m2, regional_delta_udre
from svsim.protection.sky import IONO_FROM_GRID, IONO_FROM_LATITUDE, Sky

# Rays are held as (sat, field, lane). Where WEIGHT (1/σ²) is zero, the others mean nothing.
WEIGHT, TO_EAST, TO_NORTH, TO_UP = range(4)
PIERCE_LAT_DEG, PIERCE_LON_DEG, OBLIQUITY, UIVE_M2, OTHER_M2, XYZ = range(4, 10)
FIELDS = XYZ + 3


@inline
def trace_rays(sky: Sky, epoch: int, sheet: Array, users: Array, group: int, rays: Array) -> None:
    """Fill `rays` for one group of users. One who sees no GEO hears no broadcast, and gets none."""
    # In one loop each step would wait for the last. In three, the processor overlaps satellites.
    _aim(sky, epoch, users, group, rays)
    up = site_vector(users, group, UP)
    regional_delta = regional_delta_udre(sky.mt27_regions, epoch, up)
    for sat in range(len(rays)):
        in_view = load(rays, (sat, WEIGHT)) > 0.0
        if any_lane(in_view):
            direction, sin_elevation = _direction(rays, sat), load(rays, (sat, TO_UP))
            obliquity, point = pierce(up, direction, sin_elevation)
            local_m2 = _look_up(sky.elevation_variance_m2, where(in_view, sin_elevation, 0.0))
            flt_m2 = flt_variance_m2(sky, epoch, sat, direction, regional_delta)
            store(rays, (sat, OTHER_M2), local_m2 + flt_m2)
            store(rays, (sat, TO_EAST), dot(site_vector(users, group, EAST), direction))
            store(rays, (sat, TO_NORTH), dot(site_vector(users, group, NORTH), direction))
            store(rays, (sat, OBLIQUITY), obliquity)
            lat_deg, lon_deg = lat_lon_of_deg(point)
            store(rays, (sat, PIERCE_LAT_DEG), lat_deg)
            store(rays, (sat, PIERCE_LON_DEG), lon_deg)
    for sat in range(len(rays)):
        if any_lane(load(rays, (sat, WEIGHT)) > 0.0):
            add_ionosphere(sky.iono_source, sheet, rays, sat)


@inline
def _aim(sky: Sky, epoch: int, users: Array, group: int, rays: Array) -> None:
    """Each ray's direction, and a weight of 1 if it can be used."""
    site_m, up = site_vector(users, group, POSITION), site_vector(users, group, UP)
    horizon_m = dot(up, site_m) - 1.0
    highest_geo = spread(-1.0 if sky.needs_geo else 1.0)
    for sat in range(len(rays)):
        store(rays, (sat, WEIGHT), 0.0)
        if len(sky.directions):
            direction = _given_direction(sky.directions, epoch, sat, group)
        elif any_lane(dot(up, _position_m(sky, epoch, sat)) >= horizon_m):
            direction = direction_to(sky.position_m, epoch, sat, site_m)
        else:
            continue  # Most are below the horizon, which takes no root to find.
        sin_elevation = dot(up, direction)
        for axis in range(3):
            store(rays, (sat, XYZ + axis), direction[axis])
        store(rays, (sat, TO_UP), sin_elevation)
        usable = 0.0 if math.isnan(sky.sigma_udre_m[epoch, sat]) else 1.0
        store(rays, (sat, WEIGHT), where(sin_elevation >= sky.sin_mask, usable, 0.0))
        if sky.is_geo[sat]:
            highest_geo = where(sin_elevation > highest_geo, sin_elevation, highest_geo)
    is_deaf = highest_geo < sky.sin_mask
    if any_lane(is_deaf):
        for sat in range(len(rays)):
            store(rays, (sat, WEIGHT), where(is_deaf, 0.0, load(rays, (sat, WEIGHT))))


@inline
def _position_m(sky: Sky, epoch: int, sat: int) -> tuple[float, float, float]:
    position_m = sky.position_m
    return position_m[epoch, sat, 0], position_m[epoch, sat, 1], position_m[epoch, sat, 2]


@inline
def _given_direction(directions: Array, epoch: int, sat: int, group: int) -> Vector:
    return (
        load(directions, (epoch, sat, group, 0)),
        load(directions, (epoch, sat, group, 1)),
        load(directions, (epoch, sat, group, 2)),
    )


@inline
def _direction(rays: Array, sat: int) -> Vector:
    return load(rays, (sat, XYZ)), load(rays, (sat, XYZ + 1)), load(rays, (sat, XYZ + 2))


@inline
def _look_up(table: Array, fraction: Lanes) -> Lanes:
    position = fraction * TABLE_STEPS
    below = take(table, position, 0)
    return below + (position - floor(position)) * (take(table, position, 1) - below)


@inline
def add_ionosphere(source: int, sheet: Array, rays: Array, sat: int) -> None:
    """Turn the in-view flag into a weight. σ²_UIRE is the obliquity squared times σ²_UIVE."""
    lat_deg, lon_deg = load(rays, (sat, PIERCE_LAT_DEG)), load(rays, (sat, PIERCE_LON_DEG))
    if source == IONO_FROM_GRID:
        in_whole_cell_m2 = interpolate_whole_cells(sheet, lat_deg, lon_deg)
        store(rays, (sat, UIVE_M2), in_whole_cell_m2)
        if any_lane(in_whole_cell_m2 == ABSENT):
            for lane in range(WIDTH):
                if rays[sat, UIVE_M2, lane] == ABSENT and rays[sat, WEIGHT, lane] > 0:
                    rays[sat, UIVE_M2, lane] = interpolate(
                        sheet, rays[sat, PIERCE_LAT_DEG, lane], rays[sat, PIERCE_LON_DEG, lane]
                    )
    elif source == IONO_FROM_LATITUDE:
        bound_m = _bound_without_grid_m(lat_deg, lon_deg)
        store(rays, (sat, UIVE_M2), bound_m * bound_m)
    else:
        store(rays, (sat, UIVE_M2), 0.0)
    uive_m2, obliquity = load(rays, (sat, UIVE_M2)), load(rays, (sat, OBLIQUITY))
    weight = 1.0 / (load(rays, (sat, OTHER_M2)) + obliquity * obliquity * uive_m2)
    is_usable = (load(rays, (sat, WEIGHT)) > 0.0) & (weight > 0.0)
    store(rays, (sat, WEIGHT), where(is_usable, weight, 0.0))


@inline
def _bound_without_grid_m(lat_deg: Lanes, lon_deg: Lanes) -> Lanes:
    """τ_vert of a non-precision approach, by the pierce point's magnetic latitude."""
    magnetic_lat_deg = absolute(lat_deg + 11.52 * cos_turns((lon_deg - 291.06) / 360))
    return where(magnetic_lat_deg <= 20.0, 9.0, where(magnetic_lat_deg <= 55.0, 4.5, 6.0))
