"""The satellites of a run."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from svsim.errors import InputError, some, suggest
from svsim.geometry.blocks import checked_seconds
from svsim.geometry.ephemerides import Ephemerides
from svsim.geometry.gpstime import DAY_S, gps_seconds, label
from svsim.geometry.orbits import (
    SYSTEM_LETTERS,
    Almanac,
    Fleet,
    Geostationary,
    KeptInFormation,
    Orbits,
    geo_name,
    walker,
)
from svsim.geometry.tabulated import Tabulated
from svsim.ground.outages import Outage
from svsim.inputs.ledger import Ledger
from svsim.inputs.sources import Paths, as_names
from svsim.inputs.timing import DEFAULT_START_S
from svsim.io.builtin import builtin_files
from svsim.io.geos import read_geos
from svsim.io.orbits.common import OrbitRequest
from svsim.io.orbits.detect import merged, read_orbits
from svsim.scenario.loading import load_scenario
from svsim.scenario.schema import Scenario
from svsim.scenario.space import Geo, GeoFile, Space, Walker
from svsim.simulation.plan import Epochs

_STALE_DAYS = 60
_FEWEST_SATELLITES = 20
_MOST_EPOCHS_CHECKED = 2000


def load_constellations(
    space: Space, epochs: Epochs, ledger: Ledger, *, real: bool = False, vouched_for: bool = False
) -> list[Orbits]:
    """`real` says that the orbits go with real data, and `vouched_for` that those tell which satellites are fit."""
    use_unhealthy = vouched_for if space.use_unhealthy is None else space.use_unhealthy
    sources: list[Orbits] = []
    for entry in space.orbits:
        if isinstance(entry, Walker):
            count, planes, phasing = map(int, entry.walker.split("/"))
            epoch_s = gps_seconds(entry.epoch) if entry.epoch else DEFAULT_START_S
            letter = SYSTEM_LETTERS[entry.system]
            sources.append(walker(letter, (count, planes, phasing), entry.altitude_km, entry.inclination_deg, epoch_s))
            continue
        name, system = (entry, None) if isinstance(entry, str) else (entry.file, SYSTEM_LETTERS[entry.system])
        for path in ledger.files("space.orbits", [name], "orbits"):
            source, remarks = ledger.read(_read, path, epochs.start_s, system, use_unhealthy)
            if name in builtin_files("orbits") and isinstance(source, Almanac) and not real:
                source = KeptInFormation(source)
            sources.append(source)
            _check_age(path.name, source, epochs, ledger)
            for message in remarks:
                ledger.warn(message)
    sources = merged(sources)
    if twice := [name for name, count in Counter(n for source in sources for n in source.names).items() if count > 1]:
        raise InputError(f"space.orbits: two sources both hold {some(twice)}. Remove one, or give it another system.")
    for source in sources:
        _check_covers(source, epochs)
    if (count := sum(len(source.names) for source in sources)) < _FEWEST_SATELLITES:
        ledger.warn(f"space.orbits holds only {count} usable satellites. A file may be truncated.")
    return sources


def load_geos(space: Space, ledger: Ledger) -> list[Geo]:
    geos = GeoFile(file=space.geos) if isinstance(space.geos, str) else space.geos or []
    if isinstance(geos, GeoFile):
        geos = [Geo(**entry) for entry in read_geos(ledger.file("space.geos", geos.file), geos.prns)]
    if twice := [prn for prn, count in Counter(geo.prn for geo in geos).items() if count > 1]:
        raise InputError(f"space.geos: PRN {twice[0]} is listed twice. Remove one.")
    return geos


def geostationary(geos: Sequence[Geo]) -> Geostationary:
    names = tuple(geo_name(geo.prn) for geo in geos)
    return Geostationary(names, np.array([geo.lon_deg for geo in geos]), np.array([geo.radius_km for geo in geos]))


def load_outages(scenario: Scenario, names: Sequence[str], *, stations: bool) -> tuple[Outage, ...]:
    """The outages of stations, or else those of satellites and GEOs, under their names in `names`."""
    known, outages = {name.casefold(): name for name in names}, []
    for number, outage in enumerate(scenario.outages):
        if (outage.station is not None) != stations:
            continue
        name = geo_name(outage.geo) if outage.geo else outage.station or outage.satellite or ""
        if name.casefold() not in known:
            hint = suggest(name, names)
            if outage.geo:
                name, hint = (
                    f"PRN {outage.geo}",
                    f"Choose from: {some(f'1{own[1:]}' for own in names if own[0] == 'S')}.",
                )
            raise InputError(
                f"outages[{number}]: the scenario has no {'station' if stations else 'satellite'} {name}. {hint}"
            )
        start_s = gps_seconds(outage.start) if outage.start else -np.inf
        outages.append(Outage(known[name.casefold()], start_s, gps_seconds(outage.end) if outage.end else np.inf))
    return tuple(outages)


def _read(path: Path, near_s: float, system: str | None, use_unhealthy: bool) -> tuple[Orbits, list[str]]:
    request = OrbitRequest(near_s, system, use_unhealthy)
    return read_orbits(path, request), request.warnings


def _check_age(name: str, source: Orbits, epochs: Epochs, ledger: Ledger) -> None:
    if source.epoch_s is not None:
        days = max(abs(epochs.start_s - source.epoch_s), abs(epochs.last_s - source.epoch_s)) / DAY_S
        if days > _STALE_DAYS:
            ledger.warn(
                f"{name} dates from {label(source.epoch_s)[:10]}, up to {days:.0f} days from the run. Its satellites "
                "will not be where the real ones are. Use a nearer one, or change time.start."
            )


def _check_covers(source: Orbits, epochs: Epochs) -> None:
    if isinstance(source, Ephemerides | Tabulated):
        checked = np.unique(np.linspace(0, epochs.total - 1, _MOST_EPOCHS_CHECKED).round())
        time_s = epochs.start_s + epochs.step_s * checked
        if (empty := np.isnan(source.position_m(time_s)[..., 0]).all(axis=1)).any():
            raise InputError(
                f"space.orbits: the files have no orbit for {label(time_s[empty][0])}. "
                "Add files that cover the run, or change time.start and time.duration_s."
            )


def load_orbits(source: Paths, date: Any, *, system: str | None = None, use_unhealthy: bool = False) -> Orbits:
    """Orbit files or built-in constellations, for `svsim.geometry.satellite_positions_m`, with their `.names`.

    `date` is about when they will be used: it resolves an almanac's ten-bit week, and files of another day get a
    warning. `system` takes one constellation, as in `space.orbits`.

    >>> load_orbits("galileo-24", "2020-01-01").names[:2]
    ('E01', 'E02')
    """
    entries = [{"file": name, "system": system} if system else name for name in as_names(source)]
    space = load_scenario("waas", {"space.orbits": entries, "space.use_unhealthy": use_unhealthy}).space
    return Fleet(load_constellations(space, Epochs(float(checked_seconds(date).mean()), 1, 1), Ledger()))
