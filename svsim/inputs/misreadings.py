"""Warnings about settings that are allowed, but would make a result that is easy to misread."""

import math
from datetime import UTC, datetime

import numpy as np

from svsim.errors import some
from svsim.geometry.gpstime import DAY_S, gps_seconds, label
from svsim.geometry.orbits import is_geo
from svsim.geometry.sight import sin_elevations
from svsim.inputs.constellations import STALE_DAYS
from svsim.inputs.timing import DEFAULT_START_S
from svsim.io.builtin import builtin_files
from svsim.remarks import note, warn
from svsim.scenario.relevance import idle_settings
from svsim.scenario.schema import Scenario, attached
from svsim.scenario.space import Walker
from svsim.simulation.plan import Epochs, System


def serves_any_date(scenario: Scenario) -> bool:
    walkers = [entry for entry in scenario.space.orbits if isinstance(entry, Walker)]
    return len(walkers) + len(_built_in_orbits(scenario)) == len(scenario.space.orbits)


def warn_of_misreadings(scenario: Scenario, system: System, epochs: Epochs) -> None:
    if not _anyone_sees_a_geo(system, epochs):
        warn("No user sees a GEO, so nobody has service. Check space.geos.")
    if scenario.users.mode == "npa" and any(service.val_m for service in scenario.services):
        warn("Non-precision users have no VPL, so a service with val_m is never available to them.")
    if scenario.users.frequency == "l1l5" and system.ground:
        note(
            "Dual-frequency bounds use MAAST's default DFRE table, and the ground model fitted to "
            "L1 broadcasts.",
            "validity",
        )
    for message in idle_settings(scenario, attached(scenario).typed):
        warn(message, "idle")
    _warn_of_idle_outages(scenario, epochs)
    _warn_of_idealised_orbits(scenario, epochs)


def _built_in_orbits(scenario: Scenario) -> list[str]:
    names = [entry for entry in scenario.space.orbits if isinstance(entry, str)]
    return [name for name in names if name in builtin_files("orbits")]


def _anyone_sees_a_geo(system: System, epochs: Epochs) -> bool:
    position_m = system.fleet.position_m(np.array([epochs.start_s, epochs.last_s]))
    geo_m = position_m[:, [is_geo(name) for name in system.fleet.names]]
    sin_mask = np.sin(np.radians(system.receiver.mask_deg))
    return bool((sin_elevations(system.users, geo_m) >= sin_mask).any())


def _warn_of_idle_outages(scenario: Scenario, epochs: Epochs) -> None:
    for number, outage in enumerate(scenario.outages):
        start_s = max(gps_seconds(outage.start) if outage.start else 0, epochs.start_s)
        end_s = gps_seconds(outage.end) if outage.end else math.inf
        if start_s > epochs.last_s or end_s <= epochs.start_s:
            warn(
                f"outages[{number}] lies outside the run, which begins at {label(epochs.start_s)}.",
                "idle",
            )
        elif epochs.falls_between(start_s, end_s):
            warn(
                f"outages[{number}] falls between two epochs, so it has no effect on any of them. "
                "Shorten time.step_s.",
                "idle",
            )


def _warn_of_idealised_orbits(scenario: Scenario, epochs: Epochs) -> None:
    """Statistics over a region hold for any date. A forecast, or a place's outages, do not."""
    now_s = gps_seconds(datetime.now(UTC).replace(tzinfo=None))
    is_forecast = epochs.start_s > now_s - 2 * DAY_S
    is_another_day = abs(epochs.start_s - DEFAULT_START_S) > STALE_DAYS * DAY_S
    names = _built_in_orbits(scenario)
    is_about_the_day = is_forecast or scenario.users.places or scenario.space.notices
    if names and is_another_day and is_about_the_day:
        warn(
            f"The built-in orbits {some(names)} are idealised, and not those of "
            f"{label(epochs.start_s)[:10]}, so the times of outages are no forecast. For one, name "
            "that day's almanac in space.orbits.",
            "validity",
        )
