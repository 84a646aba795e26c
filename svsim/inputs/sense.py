"""Warnings about settings that are allowed, but would make a result that is easy to misread."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from svsim.errors import some
from svsim.geometry.frames import geomagnetic_lat_deg
from svsim.geometry.gpstime import DAY_S, gps_seconds, label
from svsim.geometry.orbits import is_geo
from svsim.geometry.sight import sin_elevations
from svsim.inputs.constellations import STALE_DAYS
from svsim.inputs.ledger import Ledger
from svsim.inputs.timing import DEFAULT_START_S
from svsim.io.builtin import builtin_files
from svsim.remarks import note, warn
from svsim.scenario.relevance import idle_settings
from svsim.scenario.schema import Scenario, attached
from svsim.scenario.space import Walker
from svsim.simulation.ground import GridBounds
from svsim.simulation.observers import TableObserver
from svsim.simulation.plan import Epochs, System

_EQUATORIAL_DEG = 20.0


def serves_any_date(scenario: Scenario) -> bool:
    builtin = builtin_files("orbits")
    return all(
        isinstance(entry, Walker) or (isinstance(entry, str) and entry in builtin)
        for entry in scenario.space.orbits
    )


def check_sense(scenario: Scenario, system: System, epochs: Epochs, ledger: Ledger) -> None:
    position_m = system.fleet.position_m(np.array([epochs.start_s, epochs.last_s]))
    geo_m = position_m[:, [is_geo(name) for name in system.fleet.names]]
    if not (
        sin_elevations(system.users, geo_m) >= np.sin(np.radians(system.receiver.mask_deg))
    ).any():
        warn("No user sees a GEO, so nobody has service. Check space.geos.")
    if scenario.users.mode == "npa" and any(service.val_m for service in scenario.services):
        warn("Non-precision users have no VPL, so a service with val_m is never available to them.")
    if scenario.users.frequency == "l1l5" and system.ground:
        note(
            "Dual-frequency bounds use MAAST's default DFRE table, and the ground model fitted to L1 broadcasts."
        )
    for message in (
        *idle_settings(scenario, attached(scenario).typed),
        *_idle_outages(scenario, epochs),
        *_dated(scenario, epochs),
        *_equatorial(scenario, system),
    ):
        warn(message)


def _idle_outages(scenario: Scenario, epochs: Epochs) -> Iterator[str]:
    for number, outage in enumerate(scenario.outages):
        start_s = max(gps_seconds(outage.start) if outage.start else 0, epochs.start_s)
        end_s = gps_seconds(outage.end) if outage.end else math.inf
        if start_s > epochs.last_s or end_s <= epochs.start_s:
            yield f"outages[{number}] lies outside the run, which begins at {label(epochs.start_s)}."
        elif start_s + (epochs.start_s - start_s) % epochs.step_s >= end_s:
            yield (
                f"outages[{number}] falls between two epochs, so it has no effect on any of them. Shorten time.step_s."
            )


def _dated(scenario: Scenario, epochs: Epochs) -> Iterator[str]:
    """Statistics over a region hold for any date. A forecast, or the times of outages at a place, do not."""
    is_forecast = epochs.start_s > gps_seconds(datetime.now(UTC).replace(tzinfo=None)) - 2 * DAY_S
    names = [
        own
        for own in scenario.space.orbits
        if isinstance(own, str) and own in builtin_files("orbits")
    ]
    if (
        names
        and (is_forecast or scenario.users.places)
        and abs(epochs.start_s - DEFAULT_START_S) > STALE_DAYS * DAY_S
    ):
        yield (
            f"The built-in orbits {some(names)} are idealised, and not those of {label(epochs.start_s)[:10]}, so the "
            "times of outages are no forecast. For one, name that day's almanac in space.orbits."
        )


def _equatorial(scenario: Scenario, system: System) -> Iterator[str]:
    ground = system.ground
    if (
        ground
        and isinstance(ground.grid, GridBounds)
        and scenario.iono.threat in builtin_files("threats")
    ):
        observer = ground.grid.observer
        sites = observer.table if isinstance(observer, TableObserver) else observer.network.stations
        if (
            np.mean(np.abs(geomagnetic_lat_deg(sites.lat_deg, sites.lon_deg)) < _EQUATORIAL_DEG)
            > 0.15
        ):
            yield (
                f"The threat table {scenario.iono.threat} is for mid-latitudes, and this service lies near the "
                "magnetic equator, where the ionosphere is far rougher. Availability is optimistic. Build a table "
                "from local data with svsim threat build."
            )
