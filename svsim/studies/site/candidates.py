"""The sites to choose from, and the grid points that a mask could gain."""

import os
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from svsim.arrays import Array, Flags
from svsim.errors import InputError, some
from svsim.geometry.frames import unit_vector, wrap_lon_deg
from svsim.geometry.sites import Sites
from svsim.inputs.airports import airports_in, airports_of_region
from svsim.inputs.ledger import Ledger
from svsim.inputs.stations import ONE_SITE_M
from svsim.inputs.users import Audience, load_places, sites_of
from svsim.io.airports import find_airport
from svsim.mops.bands import standard_points
from svsim.remarks import note, warn
from svsim.scenario.ground import Site

AIRPORTS_TRIED = 200
MOST_CANDIDATES = 1500
# A ray at 5° pierces the shell 14° away, and the far corner of a 5° cell is 7° further.
_USERS_REACH_DEG = 21
_NEAR_A_PLACE_DEG = 10
_MOST_SITES_SAMPLED = 2000


def load_candidates(
    region: str | None, audience: Audience, stations: Sites, given: Any, ledger: Ledger
) -> Sites:
    """Without those at a station's site, and under names that no station has."""
    if given is None:
        sites = _default_candidates(_airports_in(region, audience, ledger), stations)
    else:
        sites = _given_candidates(given, stations, ledger)
    taken = {name.casefold() for name in stations.names}
    names = [f"{name} (new)" if name.casefold() in taken else name for name in sites.names]
    return replace(sites, names=tuple(names))


def _given_candidates(given: Any, stations: Sites, ledger: Ledger) -> Sites:
    if isinstance(given, str | os.PathLike):
        given = [given]
    entries = [entry if isinstance(entry, Site) else os.fspath(entry) for entry in given]
    sites = load_places("candidates", entries, ledger)
    free = apart(sites, stations)
    if not free.all():
        left_out = some(sites.select(~free).names)
        warn(f"candidates: these are at a station's site, and are left out: {left_out}.", "idle")
    sites = sites.select(free)
    if len(sites) > MOST_CANDIDATES:
        raise InputError(
            f"candidates: {len(sites):,} sites, and the limit is {MOST_CANDIDATES:,}. "
            "Thin the table."
        )
    return sites


def _default_candidates(airports: Sites, stations: Sites) -> Sites:
    sites = airports.select(apart(airports, stations))
    if len(sites) <= AIRPORTS_TRIED:
        return sites
    note(
        f"Of the region's {len(sites):,} airports, {AIRPORTS_TRIED} are tried, spread as evenly "
        "as can be.",
        "validity",
    )
    return sites.select(_spread(sites.position_m, AIRPORTS_TRIED))


def apart(sites: Sites, stations: Sites) -> Flags:
    """Whether each would count as a station of its own."""
    is_apart = np.ones(len(sites), bool)
    for station_m in stations.position_m:
        is_apart &= np.linalg.norm(sites.position_m - station_m, axis=1) > ONE_SITE_M
    return is_apart


def farthest(sites: Sites, stations: Sites) -> int:
    """The site that lies farthest from any station. Without stations, the most central one."""
    if not stations:
        middle_m = sites.position_m.mean(axis=0)
        return int(np.linalg.norm(sites.position_m - middle_m, axis=1).argmin())
    distances_m = np.linalg.norm(sites.position_m[:, None] - stations.position_m, axis=2)
    return int(distances_m.min(axis=1).argmax())


def extended_mask(mask_deg: Array, users: Sites) -> Array:
    """(igp, lat/lon): the mask's points, then the standard's others that users could lean on."""
    standard_deg = np.array(standard_points(), float)
    known = {(lat_deg, lon_deg) for lat_deg, lon_deg in mask_deg}
    is_new = [(lat_deg, lon_deg) not in known for lat_deg, lon_deg in standard_deg]
    in_reach = _near(standard_deg[:, 0], standard_deg[:, 1], users, _USERS_REACH_DEG)
    return np.vstack([mask_deg, standard_deg[in_reach & is_new]])


def _near(lat_deg: Array, lon_deg: Array, sites: Sites, within_deg: float) -> Flags:
    """Whether each point is that near to any site. A sample stands for very many sites."""
    stride = len(sites) // _MOST_SITES_SAMPLED + 1
    sites_up = sites.axes[::stride, 2]
    cos_to_nearest = [(sites_up @ up).max() for up in unit_vector(lat_deg, lon_deg)]
    return np.array(cos_to_nearest) >= np.cos(np.radians(within_deg))


def _airports_in(region: str | None, audience: Audience, ledger: Ledger) -> Sites:
    """Those with an IATA code, which are the likeliest to have power and a data line."""
    if region:
        codes = airports_of_region("region", region, ledger)
    else:
        codes = airports_in(partial(_among_users, audience))
    if not codes:
        raise InputError("candidates: the region has no airport. Name a table of sites.")
    return sites_of("candidates", [find_airport("candidates", code) for code in codes])


def _among_users(audience: Audience, lat_deg: Array, lon_deg: Array) -> Flags:
    """Whether each point is near one of the places, or else in the grid's bounds."""
    grid = audience.grid
    if grid is None:
        return _near(lat_deg, lon_deg, audience.sites, _NEAR_A_PLACE_DEG)
    in_latitudes = (grid.lat_deg[0] <= lat_deg) & (lat_deg <= grid.lat_deg[-1])
    in_longitudes = wrap_lon_deg(lon_deg, grid.lon_deg[0]) <= grid.lon_deg[-1]
    return in_latitudes & in_longitudes


def _spread(position_m: Array, count: int) -> list[int]:
    """Each next one is the farthest from those so far."""
    chosen = [0]
    to_nearest_m = np.full(len(position_m), np.inf)
    while len(chosen) < count:
        to_last_m = np.linalg.norm(position_m - position_m[chosen[-1]], axis=1)
        to_nearest_m = np.minimum(to_nearest_m, to_last_m)
        chosen.append(int(to_nearest_m.argmax()))
    return sorted(chosen)
