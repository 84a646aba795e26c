"""Telling an orbit file's format from its content."""

from collections.abc import Callable
from pathlib import Path

from svsim.io.faults import fault, quoted
from svsim.io.orbits.common import OrbitRequest, Record
from svsim.io.orbits.elements import is_element_table, read_element_table
from svsim.io.orbits.galileo_xml import is_galileo_xml, read_galileo_xml
from svsim.io.orbits.navigation import is_navigation, read_navigation
from svsim.io.orbits.sem import is_sem, read_sem
from svsim.io.orbits.sp3 import is_sp3, read_sp3
from svsim.io.orbits.tle import is_omm, is_tle, read_omm, read_tle
from svsim.io.orbits.yuma import is_yuma, read_yuma
from svsim.io.packing import read_members
from svsim.io.text import as_text, decode
from svsim.remarks import warn

_FORMATS: dict[
    str, tuple[Callable[[str], bool], Callable[[Path, str, OrbitRequest], list[Record]]]
] = {
    "RINEX navigation": (is_navigation, read_navigation),
    "SP3": (is_sp3, read_sp3),
    "Galileo XML": (is_galileo_xml, read_galileo_xml),
    "YUMA": (is_yuma, read_yuma),
    "TLE": (is_tle, read_tle),
    "OMM": (is_omm, read_omm),
    "a table of elements": (is_element_table, read_element_table),
    "SEM": (is_sem, read_sem),
}


def orbit_format(text: str) -> str | None:
    return next(
        (name for name, (recognises, _) in _FORMATS.items() if recognises(text[:4000])), None
    )


def read_orbit_records(path: Path, request: OrbitRequest) -> list[Record]:
    """Those of the system that is asked for. The files of an archive may each have their own format."""
    members, records = read_members(path), []
    for text in (
        [as_text(path, members)]
        if "xl/workbook.xml" in members
        else [decode(path, own) for own in members.values()]
    ):
        if name := orbit_format(text):
            records += _FORMATS[name][1](path, text, request)
        elif len(members) == 1:
            found = "is not an orbit file that svsim knows" if text.strip() else "is empty"
            raise fault(path, None, f"{found}. Use one of: {', '.join(_FORMATS)}.")
        else:
            warn(f"{path.name} also holds a file that has no orbits. It begins {quoted(text)}.")
    if not (records := [record for record in records if request.wants(record.name)]):
        raise fault(path, None, "has no orbit of the system asked for. Use another file.")
    return records
