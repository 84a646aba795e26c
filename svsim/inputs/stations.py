"""A scenario's reference stations, and its grid mask."""

import difflib
from collections.abc import Sequence

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError, some
from svsim.geometry.frames import unit_vector
from svsim.geometry.sites import Sites, first_at_site
from svsim.ground.grid_mask import derive_mask
from svsim.ground.network import Network
from svsim.ground.noise import NoiseModel
from svsim.ground.outages import Outage
from svsim.inputs.iono import estimates
from svsim.inputs.ledger import Ledger
from svsim.inputs.space import load_outages
from svsim.inputs.users import sites_of
from svsim.io.igps import read_igps
from svsim.io.sites import read_sites
from svsim.remarks import note, warn
from svsim.scenario.schema import Scenario
from svsim.truth.measurements import Measurements

MOST_STATIONS = 2000
ONE_SITE_M = 5e3
_SMALLEST_NETWORK_M = 200e3
_COS_NEAR_THE_GRID = np.cos(np.radians(7))


class TooFewStationsError(InputError):
    """The network gives no service, and more stations would let it run."""


def load_network(
    scenario: Scenario, table: Measurements | None, sat_outages: tuple[Outage, ...], ledger: Ledger
) -> tuple[Network | None, tuple[Outage, ...]]:
    """The network if the scenario has stations, and the outages of its stations and the table's."""
    stations = load_stations(scenario, ledger)
    names = stations.names if stations else ()
    in_table = table.station_names if table else ()
    outages = load_outages(scenario, (*in_table, *names), stations=True)
    if stations is None:
        return None, outages
    network = Network(
        stations=stations,
        noise=NoiseModel(**scenario.ground.noise.model_dump()),
        mask_deg=scenario.ground.mask_deg,
        station_outages=among(outages, names),
        sat_outages=sat_outages,
        udre_only=_udre_only(scenario.ground.udre_only, names),
    )
    return network, outages


def among(outages: Sequence[Outage], names: Sequence[str]) -> tuple[Outage, ...]:
    return tuple(outage for outage in outages if outage.name in names)


def load_igps(
    scenario: Scenario, stations: Sites | Measurements | None, ledger: Ledger
) -> tuple[Array, Array]:
    if scenario.ground.igps == "auto":
        return _derived_igps(stations, scenario.iono.fit.max_radius_km)
    path = ledger.file("ground.igps", scenario.ground.igps, "igps")
    lat_deg, lon_deg = map(np.array, ledger.read(read_igps, path))
    if stations and estimates(scenario.iono):
        _check_near(stations, unit_vector(lat_deg, lon_deg))
    return lat_deg, lon_deg


def _udre_only(chosen: Sequence[str], names: Sequence[str]) -> tuple[int, ...]:
    """A scenario with its own stations inherits names that it lacks. A near miss is a slip."""
    numbers = {name.casefold(): number for number, name in enumerate(names)}
    found = []
    for name in chosen:
        lacking = f"ground.udre_only names {name}, which is not among the stations."
        if name.casefold() in numbers:
            found.append(numbers[name.casefold()])
        elif near := difflib.get_close_matches(name, names, n=1, cutoff=0.7):
            warn(f"{lacking} Did you mean {near[0]}?", "idle")
        else:
            note(lacking, "idle")
    return tuple(found)


def load_stations(scenario: Scenario, ledger: Ledger) -> Sites | None:
    ground = scenario.ground
    rows = []
    if ground.stations is not None:
        path = ledger.file("ground.stations", ground.stations, "stations")
        listed = ledger.read(read_sites, path, MOST_STATIONS)
        rows = list(zip(listed.lat_deg, listed.lon_deg, listed.height_m, listed.names, strict=True))
    if ground.stations == "egnos":
        note(
            "The built-in EGNOS stations are approximate: town positions, not checked against the "
            "operator's list."
        )
    rows += [(site.lat_deg, site.lon_deg, site.height_m, site.name) for site in ground.add_stations]
    if len(rows) > MOST_STATIONS:
        raise InputError(
            f"ground.stations: {len(rows):,} stations, and the limit is {MOST_STATIONS:,}. "
            "Use fewer."
        )
    return _one_at_each_site(sites_of("ground.stations", rows)) if rows else None


def _one_at_each_site(stations: Sites) -> Sites:
    """Stations' errors count as independent, and receivers at one site see the same rays."""
    site, names = first_at_site(stations.position_m, ONE_SITE_M), stations.names
    sharing = [
        f"{names[station]} with {names[first]}"
        for station, first in enumerate(site)
        if station != first
    ]
    if sharing:
        warn(
            f"ground.stations: receivers that share a site count as one station ({some(sharing)})."
        )
    extent_m = np.linalg.norm(np.ptp(stations.position_m, axis=0))
    if len(set(site)) > 1 and extent_m < _SMALLEST_NETWORK_M:
        warn(
            "ground.stations: all lie within 200 km, too close to observe orbits. UDREs rest on "
            "udre.orbit_prior_m.",
            "validity",
        )
    return stations.select(np.unique(site))


def _places_deg(stations: Sites | Measurements) -> tuple[Array, Array]:
    """Each once, although a table repeats them for every ray."""
    places_deg = np.column_stack([stations.lat_deg, stations.lon_deg]).round(2)
    lat_deg, lon_deg = np.unique(places_deg, axis=0).T
    return lat_deg, lon_deg


def _derived_igps(stations: Sites | Measurements | None, reach_km: float) -> tuple[Array, Array]:
    if not stations:
        raise TooFewStationsError(
            "ground.igps is missing. Name a grid mask, or name ground.stations to derive one from."
        )
    lat_deg, lon_deg = derive_mask(*_places_deg(stations), reach_km)
    if not len(lat_deg):
        raise TooFewStationsError(
            f"ground.igps: too few stations for a grid; no point has two within {reach_km:g} km. "
            "Add stations."
        )
    return lat_deg, lon_deg


def _check_near(stations: Sites | Measurements, igp_up: Array) -> None:
    def share_near(lat_deg: Array, lon_deg: Array) -> float:
        cosines = unit_vector(lat_deg, lon_deg) @ igp_up.T
        return float((cosines.max(axis=1) > _COS_NEAR_THE_GRID).mean())

    lat_deg, lon_deg = _places_deg(stations)
    if share_near(lat_deg, lon_deg) >= 0.5:
        return
    if share_near(lon_deg, lat_deg) > 0.8:
        raise InputError(
            "ground.stations: most lie far from ground.igps. Latitude and longitude look swapped."
        )
    warn(
        "Most stations lie far from every point of ground.igps. For a new network, set "
        'ground.igps = "auto".'
    )
