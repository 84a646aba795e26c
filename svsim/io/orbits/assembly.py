"""From records to sources of positions.

How the records were split, ordered or repeated makes no difference.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterable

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
    records: Iterable[Record],
    near_s: float,
    use_unhealthy: bool = False,
) -> list[Orbits]:
    """One source for each kind of record that has a usable satellite. GPS comes first."""
    by_kind: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        if use_unhealthy:
            record = record._replace(healthy=True)
        by_kind[record.kind].append(record)
    sources = [_source(kind, of_kind, near_s) for kind, of_kind in by_kind.items()]
    usable = [source for source in sources if source.names]
    return sorted(usable, key=_gps_first)


def _source(kind: str, records: list[Record], near_s: float) -> Orbits:
    if kind == "almanac":
        return _almanac(records, near_s)
    if kind == "two-line":
        return _two_line(records, near_s)
    if kind == "position":
        return _tabulated(records)
    return _ephemerides(records)


def _gps_first(source: Orbits) -> tuple[bool, tuple[str, ...]]:
    return not source.names[0].startswith("G"), source.names


def _by_name(records: Iterable[Record]) -> dict[str, list[Record]]:
    """Each in order of time. Of two for the same time, the unhealthy one comes first."""
    by_name = defaultdict(list)
    for record in sorted(records, key=_order):
        by_name[record.name].append(record)
    return {name: by_name[name] for name in in_usual_order(by_name)}


def _order(record: Record) -> tuple[float, bool, str, bytes]:
    """The content breaks ties, so that the order in the files never does."""
    orbit = record.orbit
    content = orbit.tobytes() if isinstance(orbit, np.ndarray) else repr(orbit).encode()
    return record.epoch_s, record.healthy, record.message, content


def _nearest(records: list[Record], time_s: float) -> Record:
    return min(records, key=lambda record: abs(record.epoch_s - time_s))


def nearest_almanac_records(records: Iterable[Record], near_s: float) -> list[Record]:
    """The one that counts for each satellite that has an almanac."""
    histories = _by_name(record for record in records if record.kind == "almanac")
    return [_nearest(history, near_s) for history in histories.values()]


def _almanac(records: list[Record], near_s: float) -> Almanac:
    _check_one_constellation(list(_by_name(records).values()))
    nearest = nearest_almanac_records(records, near_s)
    return _almanac_of([record for record in nearest if record.healthy])


def _almanac_of(records: list[Record]) -> Almanac:
    names = tuple(record.name for record in records)
    return Almanac(names, np.array([record.orbit for record in records]))


def _check_one_constellation(histories: list[list[Record]]) -> None:
    """A few PRNs may change hands between two almanacs, but most may not."""
    repeated = [history[:2] for history in histories if len(history) > 1]
    differing = [earlier.name for earlier, later in repeated if _differ(earlier, later)]
    if len(differing) > len(repeated) / 2:
        raise InputError(
            f"space.orbits: two almanacs hold different orbits for {some(differing)}. "
            "Remove one, or give it another system."
        )


def _differ(earlier: Record, later: Record) -> bool:
    both = _almanac_of([earlier, later])
    earlier_m, later_m = both.position_m(np.array([later.epoch_s]))[0]
    return math.dist(earlier_m, later_m) > _SAME_ORBIT_M


def _two_line(records: list[Record], near_s: float) -> TwoLineElements:
    """One set for each catalogue number. Those without a PRN take the lowest free numbers."""
    chosen = _one_for_each_catalogue_number(records, near_s)
    with_prn = [record for record in chosen if len(record.name) > 1]
    without_prn = [record for record in chosen if len(record.name) == 1]
    named = {name: _nearest(rivals, near_s) for name, rivals in _by_name(with_prn).items()}
    if without_prn:
        warn(
            f"The element sets give no PRN for {len(without_prn)} satellites, "
            "so these are numbered in the catalogue's order."
        )
    for record in without_prn:
        named[_first_free_name(record.name, taken=named)] = record
    names = in_usual_order(named)
    return TwoLineElements(names, tuple(named[name].orbit for name in names))


def _one_for_each_catalogue_number(records: list[Record], near_s: float) -> list[Record]:
    """The nearest in time, in the catalogue's order. It has a PRN if any set of its number has."""
    by_number = defaultdict(list)
    for record in sorted(records, key=lambda record: (record.epoch_s, record.name, _order(record))):
        by_number[round(record.issue)].append(record)
    chosen = []
    for _, history in sorted(by_number.items()):
        fullest_name = max((record.name for record in history), key=len)
        chosen.append(_nearest(history, near_s)._replace(name=fullest_name))
    return chosen


def _first_free_name(letter: str, taken: Container[str]) -> str:
    for prn in range(1, 100):
        name = f"{letter}{prn:02d}"
        if name not in taken:
            return name
    raise InputError(
        "space.orbits: the element sets hold over 99 satellites of one system. Keep its own."
    )


def _tabulated(records: list[Record]) -> Tabulated:
    by_name = _by_name(records)
    times_s = []
    positions_m = []
    for history in by_name.values():
        by_time = {record.epoch_s: record.orbit for record in history}
        times_s.append(np.array(list(by_time)))
        positions_m.append(np.array(list(by_time.values())))
    if max(map(len, times_s)) < POINTS_INTERPOLATED:
        raise InputError(
            f"space.orbits: SP3 orbits need {POINTS_INTERPOLATED} epochs, to interpolate. "
            "Use a longer file."
        )
    return Tabulated(tuple(by_name), times_s, positions_m)


def _ephemerides(records: list[Record]) -> Ephemerides:
    kept = []
    healthy = []
    for history in _by_name(records).values():
        # Corrections refer to the older messages, so the newer serve only where there is no other.
        older = [record for record in history if not record.message.startswith("CN")]
        history = older or history
        kept += history
        healthy += _health(history)
    return Ephemerides(
        sats=np.array([record.name for record in kept]),
        sets=np.array([record.orbit for record in kept]),
        healthy=np.array(healthy),
        iode=np.array([record.issue for record in kept]),
    )


def _health(history: list[Record]) -> list[bool]:
    """Whether all of one satellite's messages call it healthy, at the time of each record.

    Each of Galileo's two messages tells the health of its own signals alone.
    """
    unhealthy_s = {record.epoch_s for record in history if not record.healthy}
    if not unhealthy_s:
        return [True] * len(history)
    by_message = defaultdict(list)
    for record in history:
        by_message[record.message].append(record)

    def is_healthy(time_s: float) -> bool:
        for of_message in by_message.values():
            nearest = _nearest(of_message, time_s)
            if not nearest.healthy and abs(nearest.epoch_s - time_s) <= _SAME_HEALTH_S:
                return False
        return time_s not in unhealthy_s

    return [is_healthy(record.epoch_s) for record in history]
