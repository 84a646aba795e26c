"""The sites to choose from, and the grid points that a mask could gain."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from svsim.arrays import Array, Flags
from svsim.errors import InputError, some
from svsim.geometry.frames import unit_vector, wrap_lon_deg
from svsim.geometry.sites import Sites
from svsim.inputs.ledger import Ledger
from svsim.inputs.stations import ONE_SITE_M
from svsim.inputs.users import load_places, sites_of
from svsim.io.airports import airports, find_airport
from svsim.io.regions import read_region
from svsim.mops.bands import standard_points
from svsim.remarks import note, warn
from svsim.scenario.ground import Site
from svsim.simulation.plan import Plan

AIRPORTS_TRIED, MOST_CANDIDATES = 200, 1500
# A ray at 5° pierces the shell 14° away, and the far corner of a 5° cell is 7° further.
_USERS_REACH_DEG = 21
_NEAR_A_PLACE_DEG = 10


def load_candidates(plan: Plan, stations: Sites, given: Any, ledger: Ledger) -> Sites:
    """Without those at a station's site, and under names that no station has."""
    if given is None:
        found = _airports_in(plan, ledger)
    else:
        listed: Sequence[Any] = [given] if isinstance(given, str | os.PathLike) else given
        found = load_places(
            "candidates",
            [own if isinstance(own, Site) else os.fspath(own) for own in listed],
            ledger,
        )
    if not (free := apart(found, stations)).all() and given is not None:
        warn(
            f"candidates: these are at a station's site, and are left out: {some(found.select(~free).names)}."
        )
    found = found.select(free)
    if given is None and len(found) > AIRPORTS_TRIED:
        note(
            f"Of the region's {len(found):,} airports, {AIRPORTS_TRIED} are tried, spread as evenly as can be."
        )
        found = found.select(_spread(found.position_m, AIRPORTS_TRIED))
    if len(found) > MOST_CANDIDATES:
        raise InputError(
            f"candidates: {len(found):,} sites, and the limit is {MOST_CANDIDATES:,}. Thin the table."
        )
    taken = {name.casefold() for name in stations.names}
    names = tuple(f"{name} (new)" if name.casefold() in taken else name for name in found.names)
    return Sites(found.lat_deg, found.lon_deg, found.height_m, names)


def apart(sites: Sites, stations: Sites) -> Flags:
    """Whether each would count as a station of its own."""
    return np.all(
        [
            np.linalg.norm(sites.position_m - own_m, axis=1) > ONE_SITE_M
            for own_m in stations.position_m
        ],
        0,
    )


def extended_mask(plan: Plan, users: Sites) -> Array:
    """(igp, lat/lon): the plan's grid points, then the standard's others that these users could lean on."""
    own, standard = np.column_stack(plan.igps_deg), np.array(standard_points(), float)
    known = set(map(tuple, own.tolist()))
    is_new = [point not in known for point in map(tuple, standard.tolist())]
    return np.vstack([own, standard[_near(standard, users, _USERS_REACH_DEG) & is_new]])


def _near(points_deg: Array, sites: Sites, within_deg: float) -> Flags:
    up = sites.axes[:: len(sites) // 2000 + 1, 2]
    return np.array([(up @ own).max() for own in unit_vector(*points_deg.T)]) >= np.cos(
        np.radians(within_deg)
    )


def _airports_in(plan: Plan, ledger: Ledger) -> Sites:
    """Those with an IATA code, which are the likeliest to have power and a data line."""
    codes = [code for code, own in airports().items() if own["iata"]]
    lat_deg, lon_deg = np.array(
        [(airports()[code]["lat"], airports()[code]["lon"]) for code in codes]
    ).T
    if (grid := plan.user_grid) is None:
        inside = _near(np.column_stack([lat_deg, lon_deg]), plan.system.users, _NEAR_A_PLACE_DEG)
    elif region := plan.scenario.users.region:
        inside = shapely.contains_xy(
            ledger.read(read_region, ledger.file("region", region, "regions")), lon_deg, lat_deg
        )
    else:
        inside = (grid.lat_deg[0] <= lat_deg) & (lat_deg <= grid.lat_deg[-1])
        inside &= wrap_lon_deg(lon_deg, grid.lon_deg[0]) <= grid.lon_deg[-1]
    if not inside.any():
        raise InputError("candidates: the region has no airport. Name a table of sites.")
    return sites_of(
        "candidates",
        [find_airport("candidates", code) for code in np.array(codes)[inside].tolist()],
    )


def _spread(position_m: Array, count: int) -> list[int]:
    """Each next one is the farthest from those so far."""
    chosen, distance_m = [0], np.full(len(position_m), np.inf)
    while len(chosen) < count:
        distance_m = np.minimum(
            distance_m, np.linalg.norm(position_m - position_m[chosen[-1]], axis=1)
        )
        chosen.append(int(distance_m.argmax()))
    return sorted(chosen)
