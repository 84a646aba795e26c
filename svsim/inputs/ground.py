"""The ground segment that a scenario asks for."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from svsim.errors import InputError
from svsim.geometry.orbits import Fleet, geo_name
from svsim.ground.network import Network
from svsim.ground.outages import Outage
from svsim.ground.satellite_bounds import SatelliteBounds
from svsim.ground.udre import UdreModel
from svsim.inputs.iono import estimates, make_give_model
from svsim.inputs.ledger import Ledger
from svsim.inputs.observed import load_observed, observed_grid
from svsim.inputs.plug_ins import load_plug_in
from svsim.inputs.service_regions import region_table
from svsim.inputs.stations import TooFewStationsError, among, load_igps, load_network
from svsim.inputs.users import make_receiver
from svsim.iono.cells import grid_cells
from svsim.mops import mt28
from svsim.mops.indices import UDREI_DO_NOT_USE
from svsim.observed.model import ObservedModel
from svsim.remarks import warn
from svsim.scenario.base import PLUG_IN
from svsim.scenario.relevance import is_drawn
from svsim.scenario.schema import Scenario
from svsim.scenario.space import Geo
from svsim.simulation.grids import ConstantGrid, FittedGrid, Grid
from svsim.simulation.ground import Ground
from svsim.simulation.observed import ObservedBounds
from svsim.simulation.observers import NetworkObserver, Observer, TableObserver
from svsim.truth.ionosphere import Ionosphere
from svsim.truth.measurements import Measurements

NO_STATIONS = (
    "ground.stations is missing. Name the stations, or use constant models in [udre] and [iono]."
)


def make_ground(
    scenario: Scenario,
    fleet: Fleet,
    geos: Sequence[Geo],
    sat_outages: tuple[Outage, ...],
    ionosphere: Ionosphere | None,
    table: Measurements | None,
    ledger: Ledger,
) -> Ground:
    is_fitted = make_receiver(scenario.users).uses_grid and estimates(scenario.iono)
    observed = load_observed(scenario, ledger)
    network, station_outages = load_network(scenario, table, sat_outages, ledger)
    _check_stations(scenario, network, table, is_fitted, bool(station_outages))
    observer = make_observer(
        scenario, network, table, fleet.names, ionosphere, station_outages, sat_outages
    )
    return Ground(
        fleet=fleet,
        network=network,
        observer=observer,
        grid=_make_grid(scenario, observer, is_fitted, observed, ledger),
        satellites=_satellite_bounds(scenario, fleet, geos, observed, ledger),
        ionosphere=ionosphere if is_fitted and table is None else None,
    )


def make_observer(
    scenario: Scenario,
    network: Network | None,
    table: Measurements | None,
    sats: tuple[str, ...],
    ionosphere: Ionosphere | None,
    station_outages: tuple[Outage, ...],
    sat_outages: tuple[Outage, ...],
) -> Observer | None:
    """None without stations and without a table."""
    if table is not None:
        return TableObserver(
            table=table,
            additions=ionosphere,
            station_outages=among(station_outages, table.station_names),
            sat_outages=among(sat_outages, table.sat_names),
        )
    if network is None:
        return None
    return NetworkObserver(network, sats, ionosphere, scenario.truth.noise)


def _check_stations(
    scenario: Scenario,
    network: Network | None,
    table: Measurements | None,
    is_fitted: bool,
    has_outages: bool,
) -> None:
    if network is None and scenario.udre.model in ("covariance", PLUG_IN):
        if table is None:
            raise TooFewStationsError(NO_STATIONS)
        raise InputError(
            "ground.stations is missing. A table gives no UDREs: name stations, or set "
            "udre.model = constant."
        )
    if table is not None and network is not None and is_fitted:
        warn(
            f"GIVEs come from the table's {len(table.station_names)} stations alone. "
            "ground.stations serves only the UDREs."
        )
    if has_outages and scenario.udre.model == "constant" and not (is_fitted or is_drawn(scenario)):
        raise InputError(
            "outages: a station's outage cannot change constant UDREs and GIVEs. Use "
            "udre.model = covariance."
        )


def _make_grid(
    scenario: Scenario,
    observer: Observer | None,
    is_fitted: bool,
    observed: ObservedModel | None,
    ledger: Ledger,
) -> Grid:
    iono = scenario.iono
    if scenario.truth.model != "none" and not is_fitted and iono.estimator != PLUG_IN:
        warn(
            "The truth has no effect: nothing is estimated with constant or observed GIVEs, two "
            "frequencies or non-precision users.",
            "idle",
        )
    lat_deg = lon_deg = np.zeros(0)
    if make_receiver(scenario.users).uses_grid:
        if observed and iono.estimator == "observed":
            return observed_grid(scenario, observed, ledger)
        if observed and scenario.ground.igps == "auto":
            lat_deg, lon_deg = np.array(observed.grid.lat_deg), np.array(observed.grid.lon_deg)
        else:
            lat_deg, lon_deg = load_igps(scenario, observer.sites if observer else None, ledger)
    if is_fitted:
        if observer is None:
            raise TooFewStationsError(NO_STATIONS)
        is_tight = iono.bound == "tight"
        return FittedGrid(
            lat_deg,
            lon_deg,
            model=make_give_model(scenario, ledger),
            cells=None if iono.bound == "point" else grid_cells(lat_deg, lon_deg, is_tight),
            measured=scenario.truth.model != "none",
            bypassed=not iono.grid,
            quantised=iono.quantise,
        )
    if iono.estimator == PLUG_IN:
        raise InputError(
            "These users need no ionospheric grid, so a plug-in estimator would have no effect."
        )
    return ConstantGrid(lat_deg, lon_deg, iono.givei)


def _satellite_bounds(
    scenario: Scenario,
    fleet: Fleet,
    geos: Sequence[Geo],
    observed: ObservedModel | None,
    ledger: Ledger,
) -> SatelliteBounds:
    udre, sats = scenario.udre, fleet.names
    udrei = np.full(len(sats), udre.udrei, np.uint8)
    shapes = np.full((len(sats), 4, 4), np.nan)
    for geo in geos:
        column = sats.index(geo_name(geo.prn))
        udrei[column] = udre.geo_udrei if geo.ranging else UDREI_DO_NOT_USE
        if geo.mt28 is not None and geo.mt28_scale_exponent is not None:
            shapes[column] = mt28.covariance(geo.mt28, geo.mt28_scale_exponent)
    constants = {field.name for field in fields(UdreModel)}
    model = UdreModel(**udre.model_dump(include=constants))
    bounds = SatelliteBounds(
        sats=sats,
        model=model if udre.model in ("covariance", PLUG_IN) else None,
        fixed_udrei=udrei,
        fixed_mt28=shapes,
        dual_frequency=scenario.users.frequency == "l1l5",
        degradation_m=udre.degradation_m,
        plug_in=load_plug_in(scenario, "udre.model", ledger) if udre.model == PLUG_IN else None,
        regions=region_table(scenario),
    )
    if udre.model != "observed":
        return bounds
    assert observed and observed.satellites, "A scenario without them is refused."
    return ObservedBounds(
        **vars(bounds), observed=observed.satellites, fleet=fleet, seed=scenario.truth.seed
    )
