"""A broadcast and its satellites' positions, in the plain arrays that the user kernels read."""

import math
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.geometry.orbits import is_geo
from svsim.kernels.lanes import WIDTH
from svsim.mops.broadcast import ADDED_VARIANCE_M2, DEGRADATION_TERMS, REGION_FIELDS, Broadcast
from svsim.mops.indices import UDREI_WORST_PRECISION, udre_sigmas_m
from svsim.mops.interpolation import sheet_nodes
from svsim.mops.services import K_HORIZONTAL_NON_PRECISION, K_HORIZONTAL_PRECISION, K_VERTICAL
from svsim.protection.budget import Receiver, elevation_variance_table_m2, geo_variance_m2

IONO_FROM_GRID, IONO_FROM_LATITUDE, IONO_LEFT_OUT = range(3)


class Sky(NamedTuple):
    """What every user shares. Arrays run over epochs first, then satellites or grid points."""

    position_m: Array
    directions: Array
    """(time, sat, group, xyz, lane) from each user, in place of the positions'; or empty."""
    is_geo: Flags
    needs_geo: bool
    clock: Index
    clocks: int
    sigma_udre_m: Array
    """NaN for a satellite that may not be used."""
    mt28_covariance: Array
    degradation: Array
    mt27_regions: Array
    mt27_scales_mt28: Flags
    igp_nodes: Index
    igp_variance_m2: Array
    iono_source: int
    elevation_variance_m2: Array
    sin_mask: float
    k_vertical: float
    k_horizontal: float


def make_sky(broadcast: Broadcast, position_m: Array, receiver: Receiver) -> Sky:
    """`position_m` holds (time, sat, xyz) for the broadcast's satellites."""
    sigma_udre_m = udre_sigmas_m(broadcast.dual_frequency)[broadcast.udrei]
    if broadcast.dfre_sigma_m is not None:
        sigma_udre_m = np.where(np.isnan(sigma_udre_m), np.nan, broadcast.dfre_sigma_m)
    if receiver.precision_approach and not broadcast.dual_frequency:
        sigma_udre_m[broadcast.udrei > UDREI_WORST_PRECISION] = np.nan
    degradation, regions = broadcast.degradation, broadcast.mt27_regions
    if regions is None:
        regions = np.zeros((len(position_m), 0, REGION_FIELDS))
    if degradation is None:
        degradation = np.zeros((*sigma_udre_m.shape, DEGRADATION_TERMS))
    sigma_udre_m[np.isnan(degradation.sum(axis=-1) + position_m[..., 0])] = np.nan
    geos = np.array([is_geo(name) for name in broadcast.sats])
    if receiver.geo_noise_m is not None:
        degradation = degradation.copy()
        degradation[:, geos, ADDED_VARIANCE_M2] += geo_variance_m2(receiver)
    without_grid = IONO_LEFT_OUT if receiver.dual_frequency else IONO_FROM_LATITUDE
    is_precise = receiver.precision_approach
    clock = _clocks(broadcast.sats)
    return Sky(
        position_m=_plain(position_m),
        directions=np.zeros((0, 0, 0, 3, WIDTH)),
        is_geo=geos,
        needs_geo=receiver.needs_geo,
        clock=clock,
        clocks=int(clock.max()) + 1,
        sigma_udre_m=_plain(sigma_udre_m),
        mt28_covariance=_plain(broadcast.mt28_covariance),
        degradation=_plain(degradation),
        mt27_regions=_plain(regions),
        mt27_scales_mt28=np.ascontiguousarray(broadcast.goes_by_region()),
        igp_nodes=sheet_nodes(broadcast.igp_lat_deg, broadcast.igp_lon_deg),
        igp_variance_m2=_plain(broadcast.grid_variance_m2()),
        iono_source=IONO_FROM_GRID if receiver.uses_grid else without_grid,
        elevation_variance_m2=elevation_variance_table_m2(receiver),
        sin_mask=math.sin(math.radians(receiver.mask_deg)),
        k_vertical=K_VERTICAL if is_precise else math.nan,
        k_horizontal=K_HORIZONTAL_PRECISION if is_precise else K_HORIZONTAL_NON_PRECISION,
    )


def _plain(values: Array) -> Array:
    """One layout for all arrays, so that each kernel is compiled once."""
    return np.require(values, dtype=float, requirements=["C", "W"])


def _clocks(sats: tuple[str, ...]) -> Index:
    """One receiver clock for each constellation. GEOs share the first one's."""
    systems = list(dict.fromkeys(name[0] for name in sats if not is_geo(name)))
    return np.array([0 if is_geo(name) else systems.index(name[0]) for name in sats], dtype=np.intp)
