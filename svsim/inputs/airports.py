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
from svsim.inputs.regions import load_region
from svsim.inputs.users import MOST_USERS
from svsim.io.airports import airports
from svsim.io.builtin import builtin_files
from svsim.io.countries import builtin_region, near_regions, suggest_region
from svsim.io.regions import read_region
from svsim.io.sites import read_sites
from svsim.remarks import remarks, warn
from svsim.scenario.ground import Site

Area = Callable[[Array, Array], Flags]
"""Whether it holds each latitude and longitude."""

# It takes in the atolls that an outline lacks, and not the far islands that it leaves out.
_OFFSHORE_DEG = 5


def airports_in(area: Area) -> list[str]:
    """The ICAO codes of those that also have an IATA code, which are the larger ones."""
    by_code = {code: airport for code, airport in airports().items() if airport["iata"]}
    lat_deg = np.array([airport["lat"] for airport in by_code.values()])
    lon_deg = np.array([airport["lon"] for airport in by_code.values()])
    return list(compress(by_code, area(lat_deg, lon_deg)))


def airports_of_region(key: str, name: str, ledger: Ledger) -> list[str]:
    """A country's go by their listing, since many lie just off its simplified coast."""
    _, outline, country = load_region(key, name, ledger)
    if country is None:
        return airports_in(lambda lat_deg, lon_deg: shapely.contains_xy(outline, lon_deg, lat_deg))
    codes = []
    for code, airport in airports().items():
        if airport["iata"] and airport["country"] == country.alpha2:
            place = shapely.Point(airport["lon"], airport["lat"])
            if outline.distance(place) <= _OFFSHORE_DEG:
                codes.append(code)
    return codes


def with_regions_as_airports(key: str, entries: Iterable[str | Site]) -> list[str | Site]:
    """Entries for `users.places`, each once."""
    places: list[str | Site] = []
    for entry in entries:
        if isinstance(entry, Site) or not _is_a_region(entry):
            if isinstance(entry, str):
                _refuse_near_miss(key, entry)
            is_code = isinstance(entry, str) and entry.isalnum()
            places.append(str(entry).upper() if is_code else entry)
            continue
        # The list of airports has a few stand-ins for codes, such as _MLH.
        codes = list(filter(str.isalnum, airports_of_region(key, entry, Ledger())))
        if not codes:
            raise InputError(f"{key}: {entry} has no airport with an IATA code. Name places.")
        if not Path(entry).is_file():
            _warn_of_iata_code(key, entry)
        places += codes
    return list(dict.fromkeys(places))


def _is_a_region(name: str) -> bool:
    """A map file may hold either. If it holds neither, reading it as places says why."""
    if name in builtin_files("regions"):
        return True
    if not os.path.isfile(name):  # noqa: PTH113  It never raises.
        is_icao_code = name in airports()  # Only in capitals.
        return builtin_region(name) is not None and not is_icao_code
    if not _can_read(lambda: read_region(Path(name))):
        return False
    if not _can_read(lambda: read_sites(Path(name), MOST_USERS)):
        return True
    _warn_of_corners(Path(name))
    return False


def _warn_of_corners(path: Path) -> None:
    """A table without names may as well be an outline."""
    with remarks(pass_on=False):
        names = read_sites(path, MOST_USERS).names
    if names == tuple(str(row + 1) for row in range(len(names))):
        warn(
            f"{path.name}: its {len(names)} rows are taken as places, and not as an outline. For "
            "the airports inside an outline, give it as GeoJSON or KML. For places, add names."
        )


def _refuse_near_miss(key: str, name: str) -> None:
    """A word as short as a code is likelier a slip for an airport."""
    if len(name) > 4 and not os.path.lexists(name) and not Path(name).suffix and near_regions(name):
        raise InputError(f"{key}: {name} is no airport, file or region. {suggest_region(name)}")


def _warn_of_iata_code(key: str, name: str) -> None:
    """FRA is France, and also Frankfurt."""
    for code, airport in airports().items():
        if airport["iata"] == name.upper():
            warn(
                f"{key}: {name} is taken as the country {builtin_region(name)}. "
                f"For {airport['name']}, write {code}."
            )


def _can_read(read: Callable[[], object]) -> bool:
    try:
        with remarks(pass_on=False):
            read()
    except InputError:
        return False
    return True
