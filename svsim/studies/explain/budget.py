"""One epoch at one place: each satellite's error budget, and the grid points that the solution leans on."""

from typing import Any

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import lat_lon_deg
from svsim.geometry.sight import angles_deg, look
from svsim.geometry.sites import Sites
from svsim.mops.interpolation import interpolate_grid
from svsim.protection.budget import (
    Receiver,
    airborne_variance_m2,
    dual_frequency_iono_variance_m2,
    troposphere_variance_m2,
)
from svsim.protection.rays import (
    OBLIQUITY,
    OTHER_M2,
    PIERCE_LAT_DEG,
    PIERCE_LON_DEG,
    TO_EAST,
    TO_UP,
    UIVE_M2,
    WEIGHT,
)
from svsim.protection.user_rays import UserRays
from svsim.results.causes import Trials
from svsim.results.provenance import described

USED = "used"


def budget(trials: Trials, place: Sites, receiver: Receiver) -> dict[str, Any]:
    """Variables over `sat` and `igp`, for the trials' one epoch. Satellites are taken as if a GEO were in view."""
    sky = trials.sky
    rays = UserRays(sky._replace(is_geo=np.ones_like(sky.is_geo)), place, 0).of_first_user()
    used, sight = rays[WEIGHT] > 0, look(place, trials.returned_m)
    rays[:, ~used] = np.nan
    azimuth_deg, elevation_deg = angles_deg(place.axes[0], sight.direction[0, :, 0])
    above_deg = np.where(used, elevation_deg, np.nan)
    air_m2, tropo_m2 = airborne_variance_m2(above_deg, receiver), troposphere_variance_m2(above_deg)
    # What two frequencies leave of the ionosphere is among the terms that depend on elevation.
    left_m2 = dual_frequency_iono_variance_m2(above_deg) * receiver.dual_frequency
    terms_m2 = {
        "flt": (rays[OTHER_M2] - air_m2 - tropo_m2 - left_m2, "clock and orbit"),
        "uire": (rays[OBLIQUITY] ** 2 * rays[UIVE_M2] + left_m2, "ionosphere"),
        "air": (air_m2, "receiver noise and multipath"),
        "tropo": (tropo_m2, "troposphere"),
    }
    share = np.full(len(used), np.nan)
    share[used] = _vertical_shares(rays[:, used], sky.clock[used])
    pierce_deg = lat_lon_deg(sight.pierce_point[0, :, 0])
    leaning = _weights(
        sky.igp_nodes, sky.igp_variance_m2[0], rays[[PIERCE_LAT_DEG, PIERCE_LON_DEG]]
    )
    by_igp = np.nansum(
        leaning * share * rays[WEIGHT] * rays[OBLIQUITY] ** 2, axis=1
    ) * sky.igp_variance_m2[0].clip(0, 1e9)
    return {
        "azimuth": described("sat", azimuth_deg, "degree", "azimuth"),
        "elevation": described("sat", elevation_deg, "degree", "elevation"),
        "status": described(
            "sat", _statuses(trials, used, elevation_deg, receiver), "", "used, or why not"
        ),
        "udrei": described("sat", trials.broadcast.udrei[0], "1", "UDRE or DFRE index"),
        **{
            f"sigma_{name}": described("sat", np.sqrt(own), "m", what)
            for name, (own, what) in terms_m2.items()
        },
        "sigma": described("sat", rays[WEIGHT] ** -0.5, "m", "all terms together"),
        "sat_share": described("sat", share, "1", "share of the vertical variance"),
        "pierce_lat": described("sat", pierce_deg[0], "degree", "latitude of the pierce point"),
        "pierce_lon": described("sat", pierce_deg[1], "degree", "longitude of the pierce point"),
        "givei": described("igp", trials.broadcast.givei[0], "1", "GIVE index"),
        "disturbed": described(
            "igp", trials.disturbed[0].astype(np.uint8), "1", "1 where the ionosphere is disturbed"
        ),
        "igp_weight": described(
            "igp sat", leaning, "1", "weight in the interpolation at the pierce point"
        ),
        "igp_share": described("igp", np.nan_to_num(by_igp), "1", "share of the vertical variance"),
    }


def _vertical_shares(rays: Array, clock: Array) -> Array:
    """S²_up·σ² for each ray, over their sum; NaN without a solution."""
    geometry = np.column_stack(
        [*rays[TO_EAST : TO_UP + 1], *(clock == own for own in np.unique(clock))]
    )
    if len(geometry) < max(geometry.shape[1], 4):
        return np.full(len(geometry), np.nan)
    parts = np.linalg.pinv(geometry * np.sqrt(rays[WEIGHT])[:, None])[2] ** 2
    return parts / parts.sum()


def _weights(nodes: Any, variance_m2: Array, pierce_deg: Array) -> Array:
    """(igp, sat). Interpolation is linear in the monitored points, so each is given a value of 1 in turn."""
    units = np.where(np.isfinite(variance_m2), np.eye(len(variance_m2)), variance_m2)
    return np.nan_to_num(interpolate_grid(nodes, units, *pierce_deg))


def _statuses(trials: Trials, used: Any, elevation_deg: Array, receiver: Receiver) -> list[str]:
    sky, udrei = trials.sky, trials.broadcast.udrei[0]
    unbounded = np.isnan(sky.sigma_udre_m[0])
    reasons = {
        USED: used,
        "no orbit": np.isnan(elevation_deg),
        "below the mask": elevation_deg < receiver.mask_deg,
        "out of service": np.isnan(sky.position_m[0, :, 0]),
        "does not range": sky.is_geo & (udrei >= 14) & unbounded,
        "not monitored": udrei == 14 + receiver.dual_frequency,
        "do not use": udrei == 15,
        "corrections missing or timed out": np.isnan(sky.degradation[0]).any(axis=1),
        "UDRE too large for precision approach": unbounded,
    }
    return np.select(list(reasons.values()), list(reasons), "no grid at its pierce point").tolist()
