"""A scenario for one UTC day at some places, with that day's almanac and notices."""

import math
import os
import re
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from svsim.errors import InputError
from svsim.geometry.gpstime import DAY_S, gps_seconds
from svsim.inputs.airports import with_regions_as_airports
from svsim.inputs.constellations import STALE_DAYS
from svsim.inputs.misreadings import serves_any_date
from svsim.inputs.sources import Paths, as_list, as_names
from svsim.inputs.timing import DEFAULT_START_S
from svsim.io.downloads import cached_almanac, cached_notices
from svsim.remarks import warn
from svsim.scenario.ground import Site
from svsim.scenario.schema import Scenario, attached

STEP_S = 60


def scenario_of_day(
    scenario: Scenario, day: date, at: Any, orbits: Paths | None, notices: Paths | None
) -> Scenario:
    if scenario.broadcast.files:
        raise InputError(
            "broadcast.files: a recording is no forecast. Replay it with svsim run, or make a "
            "scenario of it with svsim learn."
        )
    settings = {
        "time.start": datetime(day.year, day.month, day.day, tzinfo=UTC),
        "time.duration_s": DAY_S,
        "users.places": _places(scenario, at),
        "space.orbits": as_names(orbits) if orbits else _orbits(scenario, day),
        "space.notices": as_names(notices) if notices else _notices(scenario, day),
        "output.store": "all",
    }
    asked_s = scenario.time.step_s
    if "time.step_s" not in attached(scenario).typed or asked_s is None:
        settings["time.step_s"] = STEP_S
    elif not math.isclose(DAY_S / asked_s, round(DAY_S / asked_s)):
        raise InputError(
            f"time.step_s: steps of {asked_s:g} s do not end at midnight, so a window would not "
            "either. Choose one that divides the day, such as 60 or 300."
        )
    return scenario.with_settings(settings)


def _places(scenario: Scenario, at: Any) -> list[str | Site]:
    """By default the scenario's own, or its region's airports."""
    if at is None:
        at = scenario.users.places or scenario.users.region
    if not at:
        raise InputError(
            "The scenario names no places or region. Give airports, a table of places, or a "
            "region with --at."
        )
    entries: list[str | Site] = []
    for entry in [at] if isinstance(at, Site) else as_list(at):
        if isinstance(entry, Site):
            entries.append(entry)
        elif not isinstance(entry, str | os.PathLike):
            raise InputError(f"at: {entry!r} is no code, table or region. Put it in a table.")
        elif Path(entry).exists():
            entries.append(os.fspath(entry))
        else:
            entries += filter(None, re.split(r"\s*,\s*", os.fspath(entry).strip()))
    return with_regions_as_airports("at", entries)


def _orbits(scenario: Scenario, day: date) -> list[Any]:
    """The scenario's files; or else the cache's almanac, in place of the built-in GPS."""
    entries = list(scenario.space.orbits)
    is_day_of_built_in = abs(gps_seconds(str(day)) - DEFAULT_START_S) <= STALE_DAYS * DAY_S
    if not serves_any_date(scenario) or is_day_of_built_in:
        return entries
    almanac = cached_almanac(day)
    if almanac is None:
        raise InputError(
            f"A forecast needs an almanac of about {day}. Name one with --orbits, or run: "
            f"svsim fetch almanac notices --day {day}"
        )
    others = [entry for entry in entries if entry not in ("gps-2020", "gps-24")]
    return [str(almanac), *others]


def _notices(scenario: Scenario, day: date) -> list[str]:
    names = scenario.space.notices or as_names(cached_notices(day))
    if not names:
        warn(
            "No notices were given, so this forecast misses any satellite outage that has been "
            f"announced. Name them with --notices, or run: svsim fetch notices --day {day}",
            "validity",
        )
    return names
