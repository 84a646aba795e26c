"""The satellites of a run."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from svsim.errors import InputError, some, suggest
from svsim.geometry.blocks import checked_seconds
from svsim.geometry.gpstime import gps_seconds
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
from svsim.ground.outages import Outage
from svsim.inputs.constellations import check_constellations, system_names
from svsim.inputs.ledger import Ledger
from svsim.inputs.sources import Paths, as_names
from svsim.inputs.timing import DEFAULT_START_S
from svsim.io.builtin import builtin_files
from svsim.io.geos import read_geos
from svsim.io.orbits.assembly import sources_from
from svsim.io.orbits.common import OrbitRequest, Record
from svsim.io.orbits.detect import read_orbit_records
from svsim.remarks import note, warn
from svsim.scenario.loading import load_scenario
from svsim.scenario.schema import Scenario
from svsim.scenario.space import Geo, GeoFile, Space, Walker
from svsim.simulation.plan import Epochs


def corrected_systems(scenario: Scenario) -> str:
    """The letters of the systems that a simulated service takes from a mixed file. GLONASS has no L5."""
    return (
        "GECJ"
        if scenario.users.frequency == "l1l5"
        else "".join(SYSTEM_LETTERS[name] for name in scenario.space.l1_systems)
    )


def load_constellations(
    space: Space,
    epochs: Epochs,
    ledger: Ledger,
    systems: str,
    *,
    real: bool = False,
    vouched_for: bool = False,
) -> list[Orbits]:
    """Mixed files give only the `systems` with these letters.

    `real` says that the orbits go with real data, and `vouched_for` that those tell which satellites are fit.
    """
    use_unhealthy = vouched_for if space.use_unhealthy is None else space.use_unhealthy
    designed: list[Orbits] = []
    records: list[Record] = []
    for entry in dict.fromkeys(space.orbits):
        if isinstance(entry, Walker):
            count, planes, phasing = map(int, entry.walker.split("/"))
            epoch_s = gps_seconds(entry.epoch) if entry.epoch else DEFAULT_START_S
            letter = SYSTEM_LETTERS[entry.system]
            designed.append(
                walker(
                    letter,
                    (count, planes, phasing),
                    entry.altitude_km,
                    entry.inclination_deg,
                    epoch_s,
                )
            )
            continue
        name, system = (
            (entry, None) if isinstance(entry, str) else (entry.file, SYSTEM_LETTERS[entry.system])
        )
        request, paths = (
            OrbitRequest(epochs.start_s, system),
            ledger.files("space.orbits", [name], "orbits"),
        )
        found = [
            record for path in paths for record in ledger.read(read_orbit_records, path, request)
        ]
        if name in builtin_files("orbits") and not real:
            designed += [
                KeptInFormation(own)
                for own in sources_from(found, epochs.start_s)
                if isinstance(own, Almanac)
            ]
        else:
            records += (
                found
                if system
                else _of_the_service(Path(name).name, found, systems, ledger, vouched_for)
            )
    from_files = sources_from(records, (epochs.start_s + epochs.last_s) / 2, use_unhealthy)
    if lost := {own.name[0] for own in records} - {
        name[0] for source in from_files for name in source.names
    }:
        message = (
            f"space.orbits has no healthy satellite of {system_names(lost)}. Use other files, or set "
            "space.use_unhealthy = true."
        )
        if not from_files:
            raise InputError(message)
        warn(message)
    sources = sorted(
        designed + from_files, key=lambda own: own.names[0][0] != "G"
    )  # GEOs share the first one's clock.
    if twice := [
        name
        for name, count in Counter(n for source in sources for n in source.names).items()
        if count > 1
    ]:
        raise InputError(
            f"space.orbits: two sources both hold {some(twice)}. Remove one, or give it another system."
        )
    check_constellations(sources, from_files, epochs, use_unhealthy)
    return sources


def _of_the_service(
    name: str, records: list[Record], systems: str, ledger: Ledger, vouched_for: bool
) -> list[Record]:
    """A file of one constellation was named on purpose. A mixed one, or a glob of several, was not."""
    letters = {own.name[0] for own in records}
    if not (others := letters - set(systems)):
        return records
    if len(letters) == 1:
        if not vouched_for:
            warn(
                f"{name} holds {system_names(others)}, which this service is not known to correct. It counts, since it "
                "is named alone. To confirm that, write { file = …, system = … }."
            )
        return records
    if letters == others:
        raise InputError(
            f"space.orbits: {name} has no {system_names(systems)}. Choose a system with {{ file = …, system = … }}."
        )
    (note if vouched_for else warn)(
        f"{name}: left out {system_names(others)}, which this service does not correct. To count a system, name it "
        "with { file = …, system = … }."
    )
    return [own for own in records if own.name[0] in systems]


def load_geos(space: Space, ledger: Ledger) -> list[Geo]:
    geos = GeoFile(file=space.geos) if isinstance(space.geos, str) else space.geos or []
    if isinstance(geos, GeoFile):
        geos = [
            Geo(**entry) for entry in read_geos(ledger.file("space.geos", geos.file), geos.prns)
        ]
    if twice := [prn for prn, count in Counter(geo.prn for geo in geos).items() if count > 1]:
        raise InputError(f"space.geos: PRN {twice[0]} is listed twice. Remove one.")
    return geos


def geostationary(geos: Sequence[Geo]) -> Geostationary:
    names = tuple(geo_name(geo.prn) for geo in geos)
    return Geostationary(
        names, np.array([geo.lon_deg for geo in geos]), np.array([geo.radius_km for geo in geos])
    )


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
        outages.append(
            Outage(
                known[name.casefold()], start_s, gps_seconds(outage.end) if outage.end else np.inf
            )
        )
    return tuple(outages)


def load_orbits(
    source: Paths, date: Any, *, system: str | None = None, use_unhealthy: bool = False
) -> Orbits:
    """Orbit files or built-in constellations, for `svsim.geometry.satellite_positions_m`, with their `.names`.

    `date` is about when they will be used: it resolves an almanac's ten-bit week, and files of another day get a
    warning. `system` takes one constellation, as in `space.orbits`.

    >>> load_orbits("galileo-24", "2020-01-01").names[:2]
    ('E01', 'E02')
    """
    entries = [{"file": name, "system": system} if system else name for name in as_names(source)]
    space = load_scenario(
        "waas", {"space.orbits": entries, "space.use_unhealthy": use_unhealthy}
    ).space
    return Fleet(
        load_constellations(
            space,
            Epochs(float(checked_seconds(date, "date").mean()), 1, 1),
            Ledger(),
            "".join(SYSTEM_LETTERS.values()),
        )
    )
