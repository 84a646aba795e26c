"""The users of a run: a grid and its regions, or places."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.regions import UserGrid, area_sr, enclosing_bounds, grid_shape
from svsim.geometry.sites import Sites
from svsim.inputs.ledger import Ledger
from svsim.inputs.regions import load_region
from svsim.io.airports import find_airport
from svsim.io.sites import read_sites
from svsim.mops.services import NON_PRECISION_SERVICES, PRECISION_SERVICES, Service
from svsim.protection.budget import Receiver
from svsim.remarks import warn
from svsim.scenario.ground import Site
from svsim.scenario.schema import Scenario
from svsim.scenario.users import Users

MOST_USERS = 2_000_000
WHOLE_GRID = "grid"


class Audience(NamedTuple):
    sites: Sites
    grid: UserGrid | None
    region_areas_sr: dict[str, Array]


def load_users(users: Users, ledger: Ledger) -> Audience:
    if users.places:
        return Audience(load_places("users.places", users.places, ledger), None, {})
    named = [("users.region", users.region)] if users.region else []
    named += [("users.coverage_regions", name) for name in users.coverage_regions]
    loaded = [load_region(key, given, ledger) for key, given in named]
    regions = {region.name: region for region in loaded}

    outlines = [region.outline for region in regions.values()]
    west, east, south, north = users.bounds or enclosing_bounds(outlines, users.step_deg)
    grid = _make_grid((west, east, south, north), users.step_deg)
    areas_sr = {} if users.region else {WHOLE_GRID: grid.cell_areas_sr()}
    for name, region in regions.items():
        stem = Path(name).stem
        title = name if stem in areas_sr or stem in regions else stem
        areas_sr[title] = grid.cell_areas_sr(region.outline)
        _check_share_held(title, areas_sr[title].sum() / area_sr(region.outline))
        if region.country:
            _check_resolved(region.country.title, areas_sr[title], grid)
    return Audience(grid.sites(), grid, areas_sr)


def _make_grid(bounds_deg: tuple[float, float, float, float], step_deg: float) -> UserGrid:
    count = math.prod(grid_shape(bounds_deg, step_deg))
    if count > MOST_USERS:
        raise InputError(
            f"users: the grid has {count:,} points, and the limit is {MOST_USERS:,}. "
            "Raise users.step_deg.",
        )
    return UserGrid.within(bounds_deg, step_deg)


def _check_share_held(region: str, share: float) -> None:
    if share == 0:
        raise InputError(
            f"users.bounds: the grid lies outside the region {region}. Change one of them.",
        )
    if share < 0.995:
        warn(
            f"The grid holds only {share:.0%} of {region}. Its coverage counts that part alone.",
            "validity",
        )


def _check_resolved(country: str, areas_sr: Array, grid: UserGrid) -> None:
    inside = areas_sr > 0
    cells_filled = (areas_sr[inside] / grid.cell_areas_sr()[inside]).sum()
    if cells_filled < 1:
        warn(
            f"A cell of the {grid.step_deg:g}° grid is larger than {country}, whose coverage is "
            "therefore that of the nearest grid points. Lower users.step_deg.",
            "validity",
        )


def load_places(key: str, places: Sequence[str | Site], ledger: Ledger) -> Sites:
    """Tables by their paths, airports by their codes, and sites as they are written."""
    rows: list[tuple[float, float, float, str]] = []
    for place in places:
        if isinstance(place, Site):
            rows.append((place.lat_deg, place.lon_deg, place.height_m, place.name))
        elif place.isalnum():
            rows.append(find_airport(key, place))
        else:
            table = ledger.read(read_sites, ledger.file(key, place, "stations"), MOST_USERS)
            rows += zip(table.lat_deg, table.lon_deg, table.height_m, table.names, strict=True)
    return sites_of(key, rows)


def sites_of(key: str, rows: Sequence[tuple[float, float, float, str]]) -> Sites:
    if not rows:
        raise InputError(f"{key}: the list is empty. Name at least one site.")
    lat_deg, lon_deg, height_m, names = zip(*rows, strict=True)
    uses = Counter(name.casefold() for name in names)
    twice = [name for name, count in uses.items() if count > 1]
    if twice:
        raise InputError(f"{key}: the name {twice[0]!r} is used twice. Remove or rename one.")
    if len(rows) > MOST_USERS:
        raise InputError(
            f"{key}: {len(rows):,} sites, and the limit is {MOST_USERS:,}. Split the table.",
        )
    return Sites(
        lat_deg=np.array(lat_deg, float),
        lon_deg=np.array(lon_deg, float),
        height_m=np.array(height_m, float),
        names=names,
    )


def stanford_users(scenario: Scenario, audience: Audience, ledger: Ledger) -> dict[str, int]:
    """The user nearest to each place that is to have a Stanford chart."""
    if not scenario.output.stanford_places:
        return {}
    places = load_places("output.stanford_places", scenario.output.stanford_places, ledger)
    users_up = audience.sites.axes[:, 2]
    nearest = {}
    for name, up in zip(places.names, places.axes[:, 2], strict=True):
        apart_deg = np.degrees(np.linalg.norm(users_up - up, axis=1))
        if apart_deg.min() > scenario.users.step_deg:
            warn(
                f"output.stanford_places: {name} is not among the users, and gets no chart.",
                "idle",
            )
        else:
            nearest[name] = int(apart_deg.argmin())
    return nearest


def make_receiver(users: Users) -> Receiver:
    return Receiver(
        accuracy=users.receiver,
        dual_frequency=users.frequency == "l1l5",
        precision_approach=users.mode == "pa",
        mask_deg=users.mask_deg,
        geo_noise_m=users.geo_noise_m,
    )


def make_services(scenario: Scenario) -> tuple[Service, ...]:
    """LPV and LPV200 are in every result, although a non-precision receiver never has them."""
    services: list[Service] = list(PRECISION_SERVICES)
    if scenario.users.mode == "npa":
        lpv_services = PRECISION_SERVICES[:2]
        services = [*NON_PRECISION_SERVICES, *lpv_services]
    for custom in scenario.services:
        services.append(Service(custom.name, hal_m=custom.hal_m, val_m=custom.val_m or math.inf))
    return tuple(services)
