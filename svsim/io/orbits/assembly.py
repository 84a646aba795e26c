"""From records to sources of positions. How the records were split, ordered or repeated makes no difference."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from svsim.errors import InputError, some
from svsim.geometry.ephemerides import Ephemerides
from svsim.geometry.orbits import Almanac, Orbits, in_usual_order
from svsim.geometry.tabulated import POINTS_INTERPOLATED, Tabulated
from svsim.geometry.two_line import TwoLineElements
from svsim.io.orbits.common import Record
from svsim.remarks import warn

_SAME_ORBIT_M = 3e6
_SAME_HEALTH_S = 4 * 3600.0


def sources_from(
    records: Iterable[Record], near_s: float, use_unhealthy: bool = False
) -> list[Orbits]:
    """One source for each kind of record that has a usable satellite."""
    kinds: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        kinds[record.kind].append(record._replace(healthy=True) if use_unhealthy else record)
    builders = {"almanac": _almanac, "two-line": _two_line, "position": _table}
    sources = [builders.get(kind, _ephemerides)(own, near_s) for kind, own in kinds.items()]
    return sorted(
        (own for own in sources if own.names), key=lambda own: (own.names[0][0] != "G", own.names)
    )


def _by_name(records: Iterable[Record]) -> dict[str, list[Record]]:
    """Each in order of time. Of two for the same time, the unhealthy one comes first."""
    found = defaultdict(list)
    for record in sorted(
        records, key=lambda own: (own.epoch_s, own.healthy, own.message, _content(own))
    ):
        found[record.name].append(record)
    return {name: found[name] for name in in_usual_order(found)}


def _content(record: Record) -> bytes:
    return (
        record.orbit.tobytes()
        if isinstance(record.orbit, np.ndarray)
        else repr(record.orbit).encode()
    )


def _nearest(records: list[Record], time_s: float) -> Record:
    return min(records, key=lambda own: abs(own.epoch_s - time_s))


def _almanac(records: list[Record], near_s: float) -> Almanac:
    by_name = _by_name(records)
    repeated = {name: own for name, own in by_name.items() if len(own) > 1}
    if (
        len(differing := [name for name, own in repeated.items() if _differ(own[0], own[1])])
        > len(repeated) / 2
    ):
        raise InputError(
            f"space.orbits: two almanacs hold different orbits for {some(differing)}. Remove one, or give it another "
            "system."
        )
    usable = [
        own for own in (_nearest(listed, near_s) for listed in by_name.values()) if own.healthy
    ]
    return Almanac(tuple(own.name for own in usable), np.array([own.orbit for own in usable]))


def _differ(earlier: Record, later: Record) -> bool:
    both = Almanac((earlier.name, later.name), np.array([earlier.orbit, later.orbit]))
    return math.dist(*both.position_m(np.array([later.epoch_s]))[0]) > _SAME_ORBIT_M


def _two_line(records: list[Record], near_s: float) -> TwoLineElements:
    """One set for each catalogue number. Those without a PRN take the lowest free numbers."""
    by_number = _by_name(
        own._replace(name=f"{own.issue:010.0f}", message=own.name) for own in records
    )
    chosen = [
        _nearest(own, near_s)._replace(name=max((it.message for it in own), key=len))
        for own in by_number.values()
    ]
    named = {name: _nearest(own, near_s) for name, own in _by_name(chosen).items() if len(name) > 1}
    if unnamed := [own for own in chosen if len(own.name) == 1]:
        warn(
            f"The element sets give no PRN for {len(unnamed)} satellites, so these are numbered in the catalogue's "
            "order."
        )
    for own in unnamed:
        if not (
            free := [name for prn in range(1, 100) if (name := f"{own.name}{prn:02d}") not in named]
        ):
            raise InputError(
                "space.orbits: the element sets hold over 99 satellites of one system. Keep its own."
            )
        named[free[0]] = own
    names = in_usual_order(named)
    return TwoLineElements(names, tuple(named[name].orbit for name in names))


def _table(records: list[Record], _: float) -> Tabulated:
    tracks = {name: {it.epoch_s: it.orbit for it in own} for name, own in _by_name(records).items()}
    if max(map(len, tracks.values())) < POINTS_INTERPOLATED:
        raise InputError(
            f"space.orbits: SP3 orbits need {POINTS_INTERPOLATED} epochs, to interpolate. Use a longer file."
        )
    return Tabulated(
        tuple(tracks),
        [np.array(list(own)) for own in tracks.values()],
        [np.array(list(own.values())) for own in tracks.values()],
    )


def _ephemerides(records: list[Record], _: float) -> Ephemerides:
    sets = []
    for own in _by_name(records).values():
        # Corrections refer to the older messages, so the newer ones serve only where there is no other.
        own = [it for it in own if not it.message.startswith("CN")] or own
        by_message = [
            [it for it in own if it.message == message] for message in {it.message for it in own}
        ]
        unhealthy_s = {it.epoch_s for it in own if not it.healthy}
        for record in own:
            # Each of Galileo's two messages tells the health of its own signals alone.
            others = (
                (_nearest(listed, record.epoch_s) for listed in by_message) if unhealthy_s else ()
            )
            healthy = all(
                it.healthy or abs(it.epoch_s - record.epoch_s) > _SAME_HEALTH_S for it in others
            )
            healthy &= record.epoch_s not in unhealthy_s
            sets.append((record.name, record.orbit, healthy, record.issue))
    return Ephemerides(*map(np.array, zip(*sets, strict=True)))
