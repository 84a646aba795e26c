"""Telling an orbit file's format from its content."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from svsim.io.faults import fault, quoted
from svsim.io.orbits.common import OrbitRequest, Record
from svsim.io.orbits.elements import is_element_table, read_element_table
from svsim.io.orbits.galileo_xml import is_galileo_xml, read_galileo_xml
from svsim.io.orbits.navigation import is_navigation, read_navigation
from svsim.io.orbits.omm import is_omm, read_omm
from svsim.io.orbits.sem import is_sem, read_sem
from svsim.io.orbits.sp3 import is_sp3, read_sp3
from svsim.io.orbits.tle import is_tle, read_tle
from svsim.io.orbits.yuma import is_yuma, read_yuma
from svsim.io.packing import read_members
from svsim.io.text import as_text, decode
from svsim.io.workbook import is_workbook
from svsim.remarks import warn


class _Format(NamedTuple):
    recognises: Callable[[str], bool]
    read: Callable[[Path, str, OrbitRequest], list[Record]]


# They are tried in this order.
_FORMATS = {
    "RINEX navigation": _Format(is_navigation, read_navigation),
    "SP3": _Format(is_sp3, read_sp3),
    "Galileo XML": _Format(is_galileo_xml, read_galileo_xml),
    "YUMA": _Format(is_yuma, read_yuma),
    "TLE": _Format(is_tle, read_tle),
    "OMM": _Format(is_omm, read_omm),
    "a table of elements": _Format(is_element_table, read_element_table),
    "SEM": _Format(is_sem, read_sem),
}


def orbit_format(text: str) -> str | None:
    head = text[:4000]
    for name, candidate in _FORMATS.items():
        if candidate.recognises(head):
            return name
    return None


def read_orbit_records(path: Path, request: OrbitRequest) -> list[Record]:
    """Those of the system that is asked for. An archive's files may each have their own format."""
    members = read_members(path)
    if is_workbook(members):
        texts = [as_text(path, members)]
    else:
        texts = [decode(path, content) for content in members.values()]

    records = []
    for text in texts:
        if name := orbit_format(text):
            records += _FORMATS[name].read(path, text, request)
        elif len(members) == 1:
            found = "is not an orbit file that svsim knows" if text.strip() else "is empty"
            raise fault(path, None, f"{found}. Use one of: {', '.join(_FORMATS)}.")
        else:
            warn(f"{path.name} also holds a file that has no orbits. It begins {quoted(text)}.")

    wanted = [record for record in records if request.wants(record.name)]
    if not wanted:
        raise fault(path, None, "has no orbit of the system asked for. Use another file.")
    return wanted
