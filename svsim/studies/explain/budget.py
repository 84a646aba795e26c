"""One epoch at one place: each satellite's error budget, and the grid points that it leans on."""

from dataclasses import replace
from typing import Any

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import lat_lon_deg
from svsim.geometry.sight import angles_deg, look
from svsim.geometry.sites import Sites
from svsim.mops.indices import UDREI_DO_NOT_USE, UDREI_NOT_MONITORED
from svsim.protection.budget import (
    airborne_variance_m2,
    dual_frequency_iono_variance_m2,
    troposphere_variance_m2,
)
from svsim.protection.reception import Reception
from svsim.results.causes import Improvements
from svsim.results.provenance import described

# The values of `status` that the sentences and figures tell apart.
USED = "used"
NO_ORBIT = "no orbit"
BELOW_MASK = "below the mask"
OUT_OF_SERVICE = "out of service"
NOT_RANGING = "does not range"


def with_a_geo_in_view(stored: Improvements, place: Sites) -> Reception:
    receiver = replace(stored.receiver, needs_geo=False)
    return Reception(stored.broadcast, stored.position_m, receiver, place)


def budget(stored: Improvements, place: Sites) -> dict[str, Any]:
    """Variables over `sat` and `igp`, for one stored epoch, as if a GEO were in view."""
    reception = with_a_geo_in_view(stored, place)
    rays = reception.rays(0)
    sats = len(stored.broadcast.sats)
    sat, first = np.unique(rays.sat, return_index=True)  # The kernels repeat a lone user.

    def by_sat(of_used: Array, filling: float = np.nan) -> Array:
        spread = np.full((*of_used.shape[:-1], sats), filling)
        spread[..., sat] = of_used
        return spread

    sight = look(place, stored.returned_m)
    azimuth_deg, elevation_deg = angles_deg(place.axes[0], sight.direction[0, :, 0])
    pierce_lat_deg, pierce_lon_deg = lat_lon_deg(sight.pierce_point[0, :, 0])
    status = _statuses(stored, reception, np.isin(np.arange(sats), sat), elevation_deg)

    air_m2 = airborne_variance_m2(elevation_deg[sat], stored.receiver)
    tropo_m2 = troposphere_variance_m2(elevation_deg[sat])
    total_m2 = rays.other_m2[first] + rays.uire_m2[first]
    uire_m2 = rays.uire_m2[first]
    if stored.receiver.dual_frequency:
        uire_m2 = dual_frequency_iono_variance_m2(elevation_deg[sat])
    terms_m2 = {
        "sigma_flt": (total_m2 - uire_m2 - air_m2 - tropo_m2, "clock and orbit"),
        "sigma_uire": (uire_m2, "ionosphere"),
        "sigma_air": (air_m2, "receiver noise and multipath"),
        "sigma_tropo": (tropo_m2, "troposphere"),
        "sigma": (total_m2, "all terms together"),
    }
    share = _vertical_shares(rays.local_direction[first], total_m2, reception.clock[sat])

    # Interpolation is linear in the monitored points, so each is given a value of 1 in turn.
    (igp_variance_m2,) = stored.broadcast.grid_variance_m2()
    ones = np.eye(len(igp_variance_m2))
    leaning = np.nan_to_num(
        reception.interpolate(0, ones, rays.lat_deg[first], rays.lon_deg[first])
    )
    per_igp_m2 = np.nansum(leaning * share * rays.obliquity[first] ** 2 / total_m2, axis=1)
    igp_share = np.nan_to_num(per_igp_m2 * igp_variance_m2.clip(0, 1e9))
    disturbed = stored.disturbed[0].astype(np.uint8)
    return {
        "azimuth": described("sat", azimuth_deg, "degree", "azimuth"),
        "elevation": described("sat", elevation_deg, "degree", "elevation"),
        "status": described("sat", status, "", "used, or why not"),
        "udrei": described("sat", stored.broadcast.udrei[0], "1", "UDRE or DFRE index"),
        **{
            name: described("sat", by_sat(np.sqrt(variance_m2)), "m", meaning)
            for name, (variance_m2, meaning) in terms_m2.items()
        },
        "sat_share": described("sat", by_sat(share), "1", "share of the vertical variance"),
        "pierce_lat": described("sat", pierce_lat_deg, "degree", "latitude of the pierce point"),
        "pierce_lon": described("sat", pierce_lon_deg, "degree", "longitude of the pierce point"),
        "givei": described("igp", stored.broadcast.givei[0], "1", "GIVE index"),
        "disturbed": described("igp", disturbed, "1", "1 where the ionosphere is disturbed"),
        "igp_weight": described(
            "igp sat", by_sat(leaning, 0.0), "1", "weight in the interpolation at the pierce point"
        ),
        "igp_share": described("igp", igp_share, "1", "share of the vertical variance"),
    }


def _vertical_shares(local_direction: Array, variance_m2: Array, clock: Index) -> Array:
    """S²_up·σ² for each ray, over their sum; NaN without a solution."""
    geometry = np.column_stack([local_direction, clock[:, None] == np.unique(clock)])
    rays, unknowns = geometry.shape
    if rays < max(unknowns, 4):
        return np.full(rays, np.nan)
    up_row = np.linalg.pinv(geometry / np.sqrt(variance_m2)[:, None])[2]
    return up_row**2 / (up_row**2).sum()


def _statuses(
    stored: Improvements, reception: Reception, used: Flags, elevation_deg: Array
) -> list[str]:
    broadcast = stored.broadcast
    udrei = broadcast.udrei[0]
    unbounded = np.isnan(reception.sigma_udre_m[0])
    not_monitored = UDREI_DO_NOT_USE if broadcast.dual_frequency else UDREI_NOT_MONITORED
    timed_out = np.zeros(len(udrei), bool)
    if broadcast.degradation is not None:
        timed_out = np.isnan(broadcast.degradation[0]).any(axis=1)
    reasons = {
        USED: used,
        NO_ORBIT: np.isnan(elevation_deg),
        BELOW_MASK: elevation_deg < stored.receiver.mask_deg,
        OUT_OF_SERVICE: np.isnan(stored.position_m[0, :, 0]),
        NOT_RANGING: stored.is_geo & (udrei >= UDREI_NOT_MONITORED) & unbounded,
        "not monitored": udrei == not_monitored,
        "do not use": udrei == UDREI_DO_NOT_USE,
        "corrections missing or timed out": timed_out,
        "UDRE too large for precision approach": unbounded,
    }
    return np.select(list(reasons.values()), list(reasons), "no grid at its pierce point").tolist()
