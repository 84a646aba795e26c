"""The ground segment that a scenario asks for."""

import difflib
from collections.abc import Sequence

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError, some
from svsim.geometry.frames import unit_vector
from svsim.geometry.orbits import geo_name
from svsim.geometry.sites import Sites, first_at_site
from svsim.ground.grid_mask import derive_mask
from svsim.ground.network import Network
from svsim.ground.noise import NoiseModel
from svsim.ground.outages import Outage
from svsim.ground.udre import UdreModel
from svsim.inputs.iono import make_give_model
from svsim.inputs.ledger import Ledger
from svsim.inputs.plug_ins import load_plug_in
from svsim.inputs.space import load_outages
from svsim.inputs.users import make_receiver, sites_of
from svsim.io.igps import read_igps
from svsim.io.sites import read_sites
from svsim.iono.cells import grid_cells
from svsim.mops import mt28
from svsim.mops.indices import UDREI_DO_NOT_USE
from svsim.remarks import note, warn
from svsim.scenario.schema import Scenario
from svsim.scenario.space import Geo
from svsim.simulation.ground import GridBounds, Ground, SatelliteBounds
from svsim.simulation.observers import NetworkObserver, Observer, TableObserver
from svsim.truth.ionosphere import Ionosphere
from svsim.truth.measurements import Measurements

MOST_STATIONS = 2000
ONE_SITE_M, _SMALLEST_NETWORK_M = 5e3, 200e3
_NEAR_THE_GRID = np.cos(np.radians(7))
_NO_STATIONS = (
    "ground.stations is missing. Name the stations, or use constant models in [udre] and [iono]."
)


def make_ground(
    scenario: Scenario,
    sats: tuple[str, ...],
    geos: Sequence[Geo],
    sat_outages: tuple[Outage, ...],
    ionosphere: Ionosphere | None,
    table: Measurements | None,
    ledger: Ledger,
) -> Ground:
    iono, uses_grid = scenario.iono, make_receiver(scenario.users).uses_grid
    fits = uses_grid and iono.estimator != "constant"
    network, station_outages = load_network(scenario, table, sat_outages, ledger)
    if network is None and scenario.udre.model != "constant":
        raise InputError(
            _NO_STATIONS
            if table is None
            else "ground.stations is missing. A table gives no UDREs: name stations, or set udre.model = constant."
        )
    if table is not None and network is not None and fits:
        warn(
            f"GIVEs come from the table's {len(table.station_names)} stations alone. "
            "ground.stations serves only the UDREs."
        )
    if station_outages and not fits and scenario.udre.model == "constant":
        raise InputError(
            "outages: a station's outage cannot change constant UDREs and GIVEs. Use udre.model = covariance."
        )
    sites = table or (network.stations if network else None)
    igp_lat_deg, igp_lon_deg = load_igps(scenario, sites, ledger) if uses_grid else np.zeros((2, 0))
    grid: GridBounds | int = iono.givei
    if fits:
        observer = make_observer(
            scenario, network, table, sats, ionosphere, station_outages, sat_outages
        )
        cells = (
            grid_cells(igp_lat_deg, igp_lon_deg, iono.bound == "tight")
            if iono.bound != "point"
            else None
        )
        grid = GridBounds(
            make_give_model(scenario, ledger), observer, cells, iono.quantise, not iono.grid
        )
    elif iono.estimator == "plug-in":
        raise InputError(
            "These users need no ionospheric grid, so a plug-in estimator would have no effect."
        )
    elif ionosphere is not None:
        warn(
            "The truth has no effect: nothing is estimated with constant GIVEs, two frequencies or non-precision users."
        )
    satellites = _satellite_bounds(scenario, sats, geos, ledger)
    return Ground(
        network,
        satellites,
        igp_lat_deg,
        igp_lon_deg,
        grid,
        ionosphere if fits and table is None else None,
    )


def load_network(
    scenario: Scenario, table: Measurements | None, sat_outages: tuple[Outage, ...], ledger: Ledger
) -> tuple[Network | None, tuple[Outage, ...]]:
    """The network if the scenario has stations, and the outages of its stations and the table's."""
    stations = _load_stations(scenario, ledger)
    names = stations.names if stations else ()
    outages = load_outages(
        scenario, (*(table.station_names if table else ()), *names), stations=True
    )
    if stations is None:
        return None, outages
    noise = NoiseModel(**scenario.ground.noise.model_dump())
    udre_only = _udre_only(scenario.ground.udre_only, names, ledger)
    return Network(
        stations, noise, scenario.ground.mask_deg, _among(outages, names), sat_outages, udre_only
    ), outages


def _udre_only(chosen: Sequence[str], names: Sequence[str], ledger: Ledger) -> tuple[int, ...]:
    numbers = {name.casefold(): number for number, name in enumerate(names)}
    for name in chosen:
        if name.casefold() not in numbers:
            # A scenario with stations of its own inherits names that it has no use for. A near miss is a slip.
            near = difflib.get_close_matches(name, names, n=1, cutoff=0.7)
            lacking = f"ground.udre_only names {name}, which is not among the stations."
            warn(f"{lacking} Did you mean {near[0]}?") if near else note(lacking)
    return tuple(numbers[name.casefold()] for name in chosen if name.casefold() in numbers)


def make_observer(
    scenario: Scenario,
    network: Network | None,
    table: Measurements | None,
    sats: tuple[str, ...],
    ionosphere: Ionosphere | None,
    station_outages: tuple[Outage, ...],
    sat_outages: tuple[Outage, ...],
) -> Observer:
    if table is not None and ionosphere is not None:
        return TableObserver(
            table,
            ionosphere,
            _among(station_outages, table.station_names),
            _among(sat_outages, table.sat_names),
        )
    if network is None:
        raise InputError(_NO_STATIONS)
    return NetworkObserver(network, sats, ionosphere, scenario.truth.noise)


def _among(outages: Sequence[Outage], names: Sequence[str]) -> tuple[Outage, ...]:
    return tuple(outage for outage in outages if outage.name in names)


def _load_stations(scenario: Scenario, ledger: Ledger) -> Sites | None:
    ground, rows = scenario.ground, []
    if ground.stations is not None:
        listed = ledger.read(
            read_sites, ledger.file("ground.stations", ground.stations, "stations"), MOST_STATIONS
        )
        rows = list(zip(listed.lat_deg, listed.lon_deg, listed.height_m, listed.names, strict=True))
    if ground.stations == "egnos":
        note(
            "The built-in EGNOS stations are approximate: town positions, not checked against the operator's list."
        )
    rows += [(site.lat_deg, site.lon_deg, site.height_m, site.name) for site in ground.add_stations]
    if len(rows) > MOST_STATIONS:
        raise InputError(
            f"ground.stations: {len(rows):,} stations, and the limit is {MOST_STATIONS:,}. Use fewer."
        )
    if not rows:
        return None
    # The model takes stations' errors as independent, and receivers at one site see the same rays.
    stations = sites_of("ground.stations", rows)
    site = first_at_site(stations.position_m, ONE_SITE_M)
    if others := [
        f"{stations.names[own]} with {stations.names[first]}"
        for own, first in enumerate(site)
        if own != first
    ]:
        warn(f"ground.stations: receivers that share a site count as one station ({some(others)}).")
    if (
        len(set(site)) > 1
        and np.linalg.norm(np.ptp(stations.position_m, axis=0)) < _SMALLEST_NETWORK_M
    ):
        warn(
            "ground.stations: all lie within 200 km, too close to observe orbits. UDREs rest on udre.orbit_prior_m."
        )
    return sites_of("ground.stations", [rows[first] for first in np.unique(site)])


def load_igps(
    scenario: Scenario, stations: Sites | Measurements | None, ledger: Ledger
) -> tuple[Array, Array]:
    places_deg = (
        np.unique(np.column_stack([stations.lat_deg, stations.lon_deg]).round(2), axis=0).T
        if stations
        else None
    )
    reach_km = scenario.iono.fit.max_radius_km
    if scenario.ground.igps == "auto":
        if places_deg is None:
            raise InputError(
                "ground.igps is missing. Name a grid mask, or name ground.stations to derive one from."
            )
        lat_deg, lon_deg = derive_mask(places_deg[0], places_deg[1], reach_km)
        if not len(lat_deg):
            raise InputError(
                f"ground.igps: too few stations for a grid; no point has two within {reach_km:g} km. Add stations."
            )
        return lat_deg, lon_deg
    lat_deg, lon_deg = map(
        np.array, ledger.read(read_igps, ledger.file("ground.igps", scenario.ground.igps, "igps"))
    )
    if places_deg is not None and scenario.iono.estimator != "constant":
        igp_up = unit_vector(lat_deg, lon_deg)
        given, swapped = (
            (unit_vector(*own) @ igp_up.T).max(axis=1) > _NEAR_THE_GRID
            for own in (places_deg, places_deg[::-1])
        )
        if given.mean() < 0.5 and swapped.mean() > 0.8:
            raise InputError(
                "ground.stations: most lie far from ground.igps. Latitude and longitude look swapped."
            )
        if given.mean() < 0.5:
            warn(
                'Most stations lie far from every point of ground.igps. For a new network, set ground.igps = "auto".'
            )
    return lat_deg, lon_deg


def _satellite_bounds(
    scenario: Scenario, sats: tuple[str, ...], geos: Sequence[Geo], ledger: Ledger
) -> SatelliteBounds:
    udre = scenario.udre
    udrei, shapes = np.full(len(sats), udre.udrei, np.uint8), np.full((len(sats), 4, 4), np.nan)
    for geo in geos:
        column = sats.index(geo_name(geo.prn))
        udrei[column] = udre.geo_udrei if geo.ranging else UDREI_DO_NOT_USE
        if geo.mt28 is not None and geo.mt28_scale_exponent is not None:
            shapes[column] = mt28.covariance(geo.mt28, geo.mt28_scale_exponent)
    model = (
        UdreModel(
            **udre.model_dump(exclude={"model", "plug_in", "udrei", "geo_udrei", "degradation_m"})
        )
        if udre.model != "constant"
        else None
    )
    plug_in = load_plug_in(scenario, "udre", ledger) if udre.model == "plug-in" else None
    return SatelliteBounds(
        model, udrei, shapes, scenario.users.frequency == "l1l5", udre.degradation_m, plug_in
    )
