"""Each user's ray to each satellite, weighted by the full error budget.

σ² = σ²_flt + σ²_UIRE + σ²_air + σ²_tropo (DO-229, appendix J).
"""

import math

from svsim.arrays import Array
from svsim.geometry.sight import EAST, NORTH, POSITION, UP, direction_to, dot, pierce, site_vector
from svsim.kernels.compiling import inline
from svsim.kernels.lanes import (
    WIDTH,
    Lanes,
    absolute,
    any_lane,
    atan2_deg,
    cos_turns,
    floor,
    load,
    spread,
    sqrt,
    store,
    take,
    where,
)
from svsim.mops.interpolation import interpolate
from svsim.protection.budget import TABLE_STEPS
from svsim.protection.clock_orbit import flt_variance_m2, regional_delta_udre
from svsim.protection.sky import IONO_FROM_GRID, IONO_FROM_LATITUDE, Sky

# Rays are held as (sat, field, lane). Where WEIGHT (1/σ²) is zero, the other fields mean nothing.
WEIGHT, TO_EAST, TO_NORTH, TO_UP, PIERCE_LAT_DEG, PIERCE_LON_DEG, OBLIQUITY, UIVE_M2, OTHER_M2 = range(9)
FIELDS = 9


@inline
def trace_rays(sky: Sky, epoch: int, sheet: Array, users: Array, group: int, rays: Array) -> None:
    """Fill `rays` for one group of users. A user who sees no GEO hears no broadcast, and gets none."""
    site_m, up = site_vector(users, group, POSITION), site_vector(users, group, UP)
    highest_geo, regional_delta = spread(-1.0), regional_delta_udre(sky, epoch, up)
    for sat in range(len(rays)):
        if sky.is_geo[sat]:
            sin_elevation = dot(up, direction_to(sky.position_m, epoch, sat, site_m))
            highest_geo = where(sin_elevation > highest_geo, sin_elevation, highest_geo)
    for sat in range(len(rays)):
        store(rays, (sat, WEIGHT), 0.0)
        if math.isnan(sky.sigma_udre_m[epoch, sat]):
            continue
        direction = direction_to(sky.position_m, epoch, sat, site_m)
        sin_elevation = dot(up, direction)
        in_view = (sin_elevation >= sky.sin_mask) & (highest_geo >= sky.sin_mask)
        if not any_lane(in_view):
            continue
        east = dot(site_vector(users, group, EAST), direction)
        north = dot(site_vector(users, group, NORTH), direction)
        obliquity, point = pierce(up, direction, sin_elevation)
        tan_half_elevation = where(in_view, sin_elevation / (1.0 + sqrt(east * east + north * north)), 0.0)
        other_m2 = _look_up(sky.elevation_variance_m2, tan_half_elevation)
        other_m2 += flt_variance_m2(sky, epoch, sat, direction, regional_delta)
        store(rays, (sat, WEIGHT), where(in_view, 1.0, 0.0))
        store(rays, (sat, TO_EAST), east)
        store(rays, (sat, TO_NORTH), north)
        store(rays, (sat, TO_UP), sin_elevation)
        store(rays, (sat, PIERCE_LAT_DEG), atan2_deg(point[2], sqrt(point[0] * point[0] + point[1] * point[1])))
        store(rays, (sat, PIERCE_LON_DEG), atan2_deg(point[1], point[0]))
        store(rays, (sat, OBLIQUITY), obliquity)
        store(rays, (sat, OTHER_M2), other_m2)
    for sat in range(len(rays)):
        if any_lane(load(rays, (sat, WEIGHT)) > 0.0):
            add_ionosphere(sky.iono_source, sheet, rays, sat)


@inline
def _look_up(table: Array, fraction: Lanes) -> Lanes:
    position = fraction * TABLE_STEPS
    below = take(table, position)
    return below + (position - floor(position)) * (take(table, position + 1.0) - below)


@inline
def add_ionosphere(source: int, sheet: Array, rays: Array, sat: int) -> None:
    """Turn the in-view flag into a weight. σ²_UIRE is the obliquity squared times σ²_UIVE."""
    store(rays, (sat, UIVE_M2), 0.0)
    if source == IONO_FROM_GRID:
        for lane in range(WIDTH):
            if rays[sat, WEIGHT, lane] > 0:
                lat_deg, lon_deg = rays[sat, PIERCE_LAT_DEG, lane], rays[sat, PIERCE_LON_DEG, lane]
                rays[sat, UIVE_M2, lane] = interpolate(sheet, lat_deg, lon_deg)
    elif source == IONO_FROM_LATITUDE:
        bound_m = _bound_without_grid_m(load(rays, (sat, PIERCE_LAT_DEG)), load(rays, (sat, PIERCE_LON_DEG)))
        store(rays, (sat, UIVE_M2), bound_m * bound_m)
    uive_m2, obliquity = load(rays, (sat, UIVE_M2)), load(rays, (sat, OBLIQUITY))
    weight = 1.0 / (load(rays, (sat, OTHER_M2)) + obliquity * obliquity * uive_m2)
    store(rays, (sat, WEIGHT), where((load(rays, (sat, WEIGHT)) > 0.0) & (weight > 0.0), weight, 0.0))


@inline
def _bound_without_grid_m(lat_deg: Lanes, lon_deg: Lanes) -> Lanes:
    """τ_vert of a non-precision approach, by the pierce point's magnetic latitude."""
    magnetic_lat_deg = absolute(lat_deg + 11.52 * cos_turns((lon_deg - 291.06) / 360))
    return where(magnetic_lat_deg <= 20.0, 9.0, where(magnetic_lat_deg <= 55.0, 4.5, 6.0))
