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
from svsim.io.airports import find_airport
from svsim.io.regions import read_region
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
    regions = {}
    keyed = [("users.region", users.region)] * bool(users.region) + [
        ("users.coverage_regions", n) for n in users.coverage_regions
    ]
    for key, name in keyed:
        if name is not None and name not in regions:
            regions[name] = ledger.read(read_region, ledger.file(key, name, "regions"))
    west, east, south, north = users.bounds or enclosing_bounds(
        list(regions.values()), users.step_deg
    )
    if (count := math.prod(grid_shape((west, east, south, north), users.step_deg))) > MOST_USERS:
        raise InputError(
            f"users: the grid has {count:,} points, and the limit is {MOST_USERS:,}. Raise users.step_deg."
        )
    grid = UserGrid.within((west, east, south, north), users.step_deg)
    areas_sr = {} if users.region else {WHOLE_GRID: grid.cell_areas_sr()}
    for name, region in regions.items():
        short = Path(name).stem if Path(name).stem not in areas_sr else name
        areas_sr[short] = grid.cell_areas_sr(region)
        share = areas_sr[short].sum() / area_sr(region)
        if share == 0:
            raise InputError(
                f"users.bounds: the grid lies outside the region {short}. Change one of them."
            )
        if share < 0.995:
            warn(
                f"The grid holds only {share:.0%} of {short}. Its coverage counts that part alone."
            )
    return Audience(grid.sites(), grid, areas_sr)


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
    lat_deg, lon_deg, height_m, names = zip(*rows, strict=True)
    if twice := [
        name for name, count in Counter(name.casefold() for name in names).items() if count > 1
    ]:
        raise InputError(f"{key}: the name {twice[0]!r} is used twice. Remove or rename one.")
    if len(rows) > MOST_USERS:
        raise InputError(
            f"{key}: {len(rows):,} sites, and the limit is {MOST_USERS:,}. Split the table."
        )
    return Sites(
        np.array(lat_deg, float), np.array(lon_deg, float), np.array(height_m, float), names
    )


def stanford_users(scenario: Scenario, audience: Audience, ledger: Ledger) -> dict[str, int]:
    """The user nearest to each place that is to have a Stanford chart."""
    if not scenario.output.stanford_places:
        return {}
    places, nearest = (
        load_places("output.stanford_places", scenario.output.stanford_places, ledger),
        {},
    )
    for name, up in zip(places.names, places.axes[:, 2], strict=True):
        apart_deg = np.degrees(np.linalg.norm(audience.sites.axes[:, 2] - up, axis=1))
        if apart_deg.min() > scenario.users.step_deg:
            warn(f"output.stanford_places: {name} is not among the users, and gets no chart.")
        else:
            nearest[name] = int(apart_deg.argmin())
    return nearest


def make_receiver(users: Users) -> Receiver:
    return Receiver(
        users.receiver,
        users.frequency == "l1l5",
        users.mode == "pa",
        users.mask_deg,
        users.geo_noise_m,
    )


def make_services(scenario: Scenario) -> tuple[Service, ...]:
    """LPV and LPV200 are in every result, although a non-precision receiver never has them."""
    standard = (
        PRECISION_SERVICES
        if scenario.users.mode == "pa"
        else NON_PRECISION_SERVICES + PRECISION_SERVICES[:2]
    )
    return standard + tuple(
        Service(own.name, own.hal_m, own.val_m or math.inf) for own in scenario.services
    )
