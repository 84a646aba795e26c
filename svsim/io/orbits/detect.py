"""Telling an orbit file's format from its content, and joining files that continue each other."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from svsim.geometry.ephemerides import Ephemerides
from svsim.geometry.orbits import Fleet, Orbits, in_usual_order
from svsim.geometry.tabulated import Tabulated
from svsim.io.orbits.common import OrbitRequest
from svsim.io.orbits.elements import is_element_table, read_element_table
from svsim.io.orbits.galileo_xml import is_galileo_xml, read_galileo_xml
from svsim.io.orbits.navigation import is_navigation, read_navigation
from svsim.io.orbits.sem import is_sem, read_sem
from svsim.io.orbits.sp3 import is_sp3, read_sp3
from svsim.io.orbits.tle import is_tle, read_tle
from svsim.io.orbits.yuma import is_yuma, read_yuma
from svsim.io.text import fault, read_text

_FORMATS: dict[str, tuple[Callable[[str], bool], Callable[[Path, str, OrbitRequest], Orbits]]] = {
    "RINEX navigation": (is_navigation, read_navigation),
    "SP3": (is_sp3, read_sp3),
    "Galileo XML": (is_galileo_xml, read_galileo_xml),
    "YUMA": (is_yuma, read_yuma),
    "TLE": (is_tle, read_tle),
    "a table of elements": (is_element_table, read_element_table),
    "SEM": (is_sem, read_sem),
}


def read_orbits(path: Path, request: OrbitRequest) -> Orbits:
    text = read_text(path)
    for recognises, read in _FORMATS.values():
        if recognises(text[:4000]):
            return read(path, text, request)
    found = "is not an orbit file that svsim knows" if text.strip() else "is empty"
    raise fault(path, None, f"{found}. Use one of: {', '.join(_FORMATS)}.")


def merged(sources: list[Orbits]) -> list[Orbits]:
    """With all ephemerides of one kind as one source, and all SP3 tables as one."""
    groups: dict[object, list] = {}
    for source in (part for own in sources for part in (own.sources if isinstance(own, Fleet) else [own])):
        kind = (
            source.sets.dtype
            if isinstance(source, Ephemerides)
            else Tabulated
            if isinstance(source, Tabulated)
            else id(source)
        )
        groups.setdefault(kind, []).append(source)
    return [
        group[0] if len(group) == 1 else _joined_tables(group) if kind is Tabulated else _joined_ephemerides(group)
        for kind, group in groups.items()
    ]


def _joined_ephemerides(parts: list[Ephemerides]) -> Ephemerides:
    return Ephemerides(
        *(np.concatenate([getattr(part, name) for part in parts]) for name in ("sats", "sets", "healthy", "iode"))
    )


def _joined_tables(parts: list[Tabulated]) -> Tabulated:
    names = in_usual_order(name for part in parts for name in part.names)
    time_s = np.unique(np.concatenate([part.time_s for part in parts]))
    positions_m = np.full((len(time_s), len(names), 3), np.nan)
    for part in parts:
        place = np.ix_(np.searchsorted(time_s, part.time_s), np.array([names.index(name) for name in part.names]))
        positions_m[place] = np.where(np.isnan(part.positions_m), positions_m[place], part.positions_m)
    return Tabulated(names, time_s, positions_m)
