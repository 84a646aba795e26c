"""The satellites of a run."""

from collections import Counter
from collections.abc import Iterable, Sequence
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
    is_geo,
    walker,
)
from svsim.ground.outages import Outage
from svsim.inputs.constellations import check_constellations, system_names
from svsim.inputs.ledger import Ledger
from svsim.inputs.notices import NoticeBoard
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
from svsim.scenario.space import Geo, GeoFile, OrbitFile, Space, Walker
from svsim.simulation.plan import Epochs


def corrected_systems(scenario: Scenario) -> str:
    """The letters of the systems that a simulated service takes from a mixed file."""
    if scenario.users.frequency == "l1l5":
        return "GECJ"  # GLONASS has no L5.
    return "".join(SYSTEM_LETTERS[name] for name in scenario.space.l1_systems)


def load_constellations(
    space: Space,
    epochs: Epochs,
    ledger: Ledger,
    systems: str,
    *,
    real: bool = False,
    vouched_for: bool = False,
    notices: NoticeBoard | None = None,
) -> list[Orbits]:
    """Mixed files give only the `systems` with these letters.

    `real` says that the orbits go with real data, and `vouched_for` that those data tell which
    satellites are fit. `notices` may return to service one that an almanac calls unhealthy.
    """
    designed: list[Orbits] = []
    records: list[Record] = []
    for entry in dict.fromkeys(space.orbits):
        if isinstance(entry, Walker):
            designed.append(_walker_orbits(entry))
            continue
        name = entry if isinstance(entry, str) else entry.file
        system = SYSTEM_LETTERS[entry.system] if isinstance(entry, OrbitFile) else None
        found = _read_records(name, OrbitRequest(epochs.start_s, system), ledger)
        if name in builtin_files("orbits") and not real:
            designed += _in_formation(found, epochs.start_s)
        elif system:
            records += found
        else:
            records += _of_the_service(Path(name).name, found, systems, vouched_for)

    use_unhealthy = vouched_for if space.use_unhealthy is None else space.use_unhealthy
    middle_s = (epochs.start_s + epochs.last_s) / 2
    if notices and not use_unhealthy:
        records = notices.with_returns(records, middle_s)
    from_files = sources_from(records, middle_s, use_unhealthy)
    _check_no_system_lost(records, from_files)

    # GPS goes first, since GEOs share the first one's clock.
    sources = sorted(designed + from_files, key=lambda source: not source.names[0].startswith("G"))
    twice = _repeated(name for source in sources for name in source.names)
    if twice:
        raise InputError(
            f"space.orbits: two sources both hold {some(twice)}. "
            "Remove one, or give it another system.",
        )
    check_constellations(sources, from_files, epochs, use_unhealthy)
    return sources


def _walker_orbits(entry: Walker) -> Almanac:
    count, planes, phasing = map(int, entry.walker.split("/"))
    return walker(
        letter=SYSTEM_LETTERS[entry.system],
        pattern=(count, planes, phasing),
        altitude_km=entry.altitude_km,
        inclination_deg=entry.inclination_deg,
        epoch_s=gps_seconds(entry.epoch) if entry.epoch else DEFAULT_START_S,
    )


def _read_records(pattern: str, request: OrbitRequest, ledger: Ledger) -> list[Record]:
    records: list[Record] = []
    for path in ledger.files("space.orbits", [pattern], "orbits"):
        records += ledger.read(read_orbit_records, path, request)
    return records


def _in_formation(records: list[Record], time_s: float) -> list[Orbits]:
    sources = sources_from(records, time_s)
    return [KeptInFormation(source) for source in sources if isinstance(source, Almanac)]


def _check_no_system_lost(records: list[Record], sources: list[Orbits]) -> None:
    in_files = {record.name[0] for record in records}
    healthy = {name[0] for source in sources for name in source.names}
    lost = in_files - healthy
    if not lost:
        return
    message = (
        f"space.orbits has no healthy satellite of {system_names(lost)}. "
        "Use other files, or set space.use_unhealthy = true."
    )
    if not sources:
        raise InputError(message)
    warn(message)


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _of_the_service(
    name: str,
    records: list[Record],
    systems: str,
    vouched_for: bool,
) -> list[Record]:
    """A file of one constellation was named on purpose. A mixed one, or a glob of them, was not."""
    letters = {record.name[0] for record in records}
    others = letters - set(systems)
    if not others:
        return records
    if len(letters) == 1:
        if not vouched_for:
            warn(
                f"{name} holds {system_names(others)}, which this service is not known to correct. "
                "It counts, since it is named alone. "
                "To confirm that, write { file = …, system = … }.",
                "validity",
            )
        return records
    if letters == others:
        raise InputError(
            f"space.orbits: {name} has no {system_names(systems)}. "
            "Choose a system with { file = …, system = … }.",
        )
    remark = note if vouched_for else warn
    remark(
        f"{name}: left out {system_names(others)}, which this service does not correct. "
        "To count a system, name it with { file = …, system = … }.",
    )
    return [record for record in records if record.name[0] in systems]


def load_geos(space: Space, ledger: Ledger) -> list[Geo]:
    geos = space.geos
    if geos is None:
        return []
    if isinstance(geos, str):
        geos = GeoFile(file=geos)
    if isinstance(geos, GeoFile):
        path = ledger.file("space.geos", geos.file)
        geos = [Geo(**entry) for entry in read_geos(path, geos.prns)]
    twice = _repeated(str(geo.prn) for geo in geos)
    if twice:
        raise InputError(f"space.geos: PRN {twice[0]} is listed twice. Remove one.")
    return geos


def geostationary(geos: Sequence[Geo]) -> Geostationary:
    names = tuple(geo_name(geo.prn) for geo in geos)
    lon_deg = np.array([geo.lon_deg for geo in geos])
    radius_km = np.array([geo.radius_km for geo in geos])
    return Geostationary(names, lon_deg, radius_km)


def load_outages(scenario: Scenario, names: Sequence[str], *, stations: bool) -> tuple[Outage, ...]:
    """The outages of stations, or else of satellites and GEOs, under their names in `names`."""
    known = {name.casefold(): name for name in names}
    kind = "station" if stations else "satellite"
    outages = []
    for number, outage in enumerate(scenario.outages):
        if (outage.station is not None) != stations:
            continue
        name = outage.station or outage.satellite or ""
        if outage.geo:
            name = geo_name(outage.geo)
        if name.casefold() not in known:
            lacking = f"outages[{number}]: the scenario has no {kind}"
            if outage.geo:
                prns = [f"1{sat.removeprefix('S')}" for sat in names if is_geo(sat)]
                raise InputError(f"{lacking} PRN {outage.geo}. Choose from: {some(prns)}.")
            raise InputError(f"{lacking} {name}. {suggest(name, names)}")
        start_s = gps_seconds(outage.start) if outage.start else -np.inf
        end_s = gps_seconds(outage.end) if outage.end else np.inf
        outages.append(Outage(known[name.casefold()], start_s, end_s))
    return tuple(outages)


def load_orbits(
    source: Paths,
    date: Any,
    *,
    system: str | None = None,
    use_unhealthy: bool = False,
) -> Orbits:
    """Load orbits, for `svsim.geometry.satellite_positions_m`.

    Parameters
    ----------
    source : str, path, or a list of them
        Orbit files, globs, or built-in constellations such as "gps-2020".
    date : str, datetime or numpy.datetime64
        About when the orbits will be used, in GPS time. It resolves an almanac's ten-bit week, and
        files of another day get a warning. A time with a zone is converted.
    system : {"gps", "glonass", "galileo", "beidou", "qzss"}, optional
        Whose satellites an almanac or TLE file holds, or which to take from a mixed file.
    use_unhealthy : bool, default False
        Also use the satellites that their file calls unhealthy.

    Returns
    -------
    Orbits
        Its `names` are the satellites', such as "G01".

    Examples
    --------
    >>> load_orbits("galileo-24", "2020-01-01").names[:2]
    ('E01', 'E02')
    """
    entries = [{"file": name, "system": system} if system else name for name in as_names(source)]
    settings = {"space.orbits": entries, "space.use_unhealthy": use_unhealthy}
    space = load_scenario("waas", settings).space
    time_s = float(checked_seconds(date, "date").mean())
    epoch = Epochs(start_s=time_s, step_s=1, total=1)
    every_system = "".join(SYSTEM_LETTERS.values())
    return Fleet(load_constellations(space, epoch, Ledger(), every_system))
