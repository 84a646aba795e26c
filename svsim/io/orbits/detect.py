"""Telling an orbit file's format from its content."""

from collections.abc import Callable
from pathlib import Path

from svsim.geometry.orbits import Orbits
from svsim.io.orbits.common import OrbitRequest
from svsim.io.orbits.elements import is_element_table, read_element_table
from svsim.io.orbits.sem import is_sem, read_sem
from svsim.io.orbits.yuma import is_yuma, read_yuma
from svsim.io.text import fault, read_text

_FORMATS: dict[str, tuple[Callable[[str], bool], Callable[[Path, str, OrbitRequest], Orbits]]] = {
    "YUMA": (is_yuma, read_yuma),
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
