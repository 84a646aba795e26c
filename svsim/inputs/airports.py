"""The airports of an area, and places that may be named by their area."""

import os
from collections.abc import Callable, Iterable
from itertools import compress
from pathlib import Path

import numpy as np
import shapely

from svsim.arrays import Array, Flags
from svsim.errors import InputError
from svsim.inputs.ledger import Ledger
from svsim.inputs.users import MOST_USERS
from svsim.io.airports import airports
from svsim.io.builtin import builtin_files
from svsim.io.regions import read_region
from svsim.io.sites import read_sites
from svsim.remarks import remarks
from svsim.scenario.ground import Site

Area = Callable[[Array, Array], Flags]
"""Whether it holds each latitude and longitude."""


def airports_in(area: Area) -> list[str]:
    """The ICAO codes of those that also have an IATA code, which are the larger ones."""
    by_code = {code: airport for code, airport in airports().items() if airport["iata"]}
    lat_deg = np.array([airport["lat"] for airport in by_code.values()])
    lon_deg = np.array([airport["lon"] for airport in by_code.values()])
    return list(compress(by_code, area(lat_deg, lon_deg)))


def region_area(key: str, region: str, ledger: Ledger) -> Area:
    outline = ledger.read(read_region, ledger.file(key, region, "regions"))
    return lambda lat_deg, lon_deg: np.asarray(shapely.contains_xy(outline, lon_deg, lat_deg))


def with_regions_as_airports(key: str, entries: Iterable[str | Site]) -> list[str | Site]:
    """Entries for `users.places`, each once."""
    places: list[str | Site] = []
    for entry in entries:
        if isinstance(entry, Site) or not _is_a_region(entry):
            is_code = isinstance(entry, str) and entry.isalnum()
            places.append(str(entry).upper() if is_code else entry)
            continue
        # The list of airports has a few stand-ins for codes, such as _MLH.
        codes = list(filter(str.isalnum, airports_in(region_area(key, entry, Ledger()))))
        if not codes:
            raise InputError(f"{key}: {entry} has no airport with an IATA code. Name places.")
        places += codes
    return list(dict.fromkeys(places))


def _is_a_region(name: str) -> bool:
    """A map file may hold either. If it holds neither, reading it as places says why."""
    if name in builtin_files("regions"):
        return True
    if not os.path.isfile(name):  # noqa: PTH113  It never raises.
        return False
    holds_places = _can_read(lambda: read_sites(Path(name), MOST_USERS))
    return not holds_places and _can_read(lambda: read_region(Path(name)))


def _can_read(read: Callable[[], object]) -> bool:
    try:
        with remarks(pass_on=False):
            read()
    except InputError:
        return False
    return True
