"""The UDRE model's constants that best explain a recording."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.ground.network import Tracks
from svsim.ground.udre import UdreModel, udre_bounds
from svsim.mops.indices import UDREI_NOT_MONITORED, UDREI_WORST_PRECISION, udre_index, udre_sigmas_m

Array = NDArray[np.float64]

_ORBIT_PRIORS_M, _STATION_SIGMAS_M = (0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0), (0.1, 0.25, 0.5, 1.0, 2.0, 4.0)
_SCALES = np.geomspace(0.3, 30, 120)


def fit_udre(
    tracks: Tracks,
    udrei: NDArray[np.uint8],
    mt28: Array,
    known: NDArray[np.bool_],
    min_udrei: int,
    clock_prior_m: float,
) -> dict[str, Any]:
    """`udrei` and `mt28` are recorded over (time, sat), for the satellites in `known`.

    A grid of priors is searched. For each, the UDREIs fix the size of the UDRE, and the bounds along
    the stations' rays fix how it is shared with type 28. The best has the most UDREIs right or within
    one step, and the least scatter in those bounds.
    """
    stations = np.zeros(udrei.shape, int)
    np.add.at(stations, (tracks.epoch, tracks.sat), 1)
    monitored = known & (udrei < UDREI_NOT_MONITORED)
    min_stations = max(range(1, 21), key=lambda least: (((stations >= least) == monitored) & known).sum())
    both, found = monitored & (stations >= min_stations), []
    rays = tracks.select((both & (udrei <= UDREI_WORST_PRECISION))[tracks.epoch, tracks.sat])
    recorded_m = _ray_bounds_m(rays, udrei, mt28)
    for prior_m, station_m in product(_ORBIT_PRIORS_M, _STATION_SIGMAS_M):
        model = UdreModel(prior_m, clock_prior_m, station_m, inflation=1.0, min_stations=min_stations)
        formal_m, shapes = udre_bounds(tracks, len(udrei), len(known), model)
        off = np.abs(np.maximum(udre_index(_SCALES[:, None] * formal_m[both]), min_udrei).astype(int) - udrei[both])
        score = (off == 0).mean(axis=1) + (off <= 1).mean(axis=1)
        scale = _SCALES[score.argmax()]
        ratios = np.log(recorded_m / _ray_bounds_m(rays, np.maximum(udre_index(scale * formal_m), min_udrei), shapes))
        ratios = ratios[np.isfinite(ratios)] if np.isfinite(ratios).any() else np.zeros(1)
        delta = np.clip(np.exp(np.median(ratios)), 0.1, 10)
        constants = {
            "inflation": round(scale * delta, 2),
            "min_delta_udre": round(delta, 2),
            "orbit_prior_m": prior_m,
            "station_sigma_m": station_m,
        }
        found.append((score.max() - 2 * np.abs(ratios - np.median(ratios)).mean(), constants))
    return max(found, key=lambda own: own[0])[1] | {"min_udrei": min_udrei, "min_stations": min_stations}


def _ray_bounds_m(rays: Tracks, udrei: NDArray[np.uint8], mt28: Array) -> Array:
    """σ_UDRE·δUDRE along each ray."""
    line = np.column_stack([rays.direction, np.ones(len(rays.sat))])
    form = np.einsum("ri,rij,rj->r", line, mt28[rays.epoch, rays.sat], line)
    return udre_sigmas_m()[udrei[rays.epoch, rays.sat]] * np.sqrt(np.nan_to_num(form, nan=1.0).clip(1e-12))
