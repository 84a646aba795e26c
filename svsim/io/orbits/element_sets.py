"""What two-line sets and OMM share: a check that SGP4 takes a set, and a name from its title."""

import re
from pathlib import Path

import numpy as np

from svsim.errors import some
from svsim.geometry.two_line import ElementSet, TwoLineElements
from svsim.io.faults import fault, quoted
from svsim.io.orbits.common import Record
from svsim.remarks import warn

_SYSTEM_WORDS = {
    "G": "GPS|NAVSTAR",
    "E": "GSAT0|GALILEO",
    "R": "COSMOS|GLONASS",
    "C": "BEIDOU",
    "J": "QZS|MICHIBIKI",
}
_OTHER_SYSTEMS = re.compile("IRNSS|NVS-|WAAS|EGNOS|GAGAN|SDCM|MSAS|KASS|SOUTHPAN")
# As in (PRN 22), (PRN E11) or (C19).
_PRN = re.compile(r"(?:PRN\s*|\((?=[CE]))[GRECJ]?(?P<prn>[0-9]{1,3})\)")
_FIRST_QZSS_PRN = 193
_LATEST_EPOCH_S = 7e9
_SGP4_XP_TYPE = "4"


def check_ephemeris_type(path: Path, line_number: int, ephemeris_type: str) -> None:
    if ephemeris_type.strip() == _SGP4_XP_TYPE:
        message = "this element set is for SGP4-XP (ephemeris type 4). Use one for SGP4."
        raise fault(path, line_number, message)


def titled_record(
    path: Path,
    line_number: int,
    title: str,
    catalogue_number: float,
    orbit: ElementSet,
) -> Record:
    """With the title in the place of the name, until `named_by_titles` has seen them all."""
    alone = TwoLineElements((title,), (orbit,))
    (epoch_s,) = alone.epochs_s
    if not 0 < epoch_s < _LATEST_EPOCH_S or np.isnan(alone.position_m(alone.epochs_s)).any():
        raise fault(path, line_number, "SGP4 cannot use this element set. Remove it.")
    return Record("two-line", title.upper().strip(), epoch_s, orbit, issue=catalogue_number)


def named_by_titles(path: Path, records: list[Record], system: str | None) -> list[Record]:
    """A title gives the system and the PRN. The user's `system` counts where titles tell none."""
    titles_tell = any(_letter_in(record.name) for record in records)
    if records and not titles_tell and system is None:
        raise fault(
            path,
            None,
            f"{quoted(records[0].name)} names no constellation. "
            "Name one with { file = …, system = … }.",
        )
    named = []
    left_out = []
    for record in records:
        title = record.name
        is_of_another_system = (title and titles_tell) or _OTHER_SYSTEMS.search(title)
        letter = _letter_in(title)
        if letter is None and not is_of_another_system:
            letter = system
        if letter is None:
            left_out.append(title or f"number {record.issue:.0f}")
        else:
            named.append(record._replace(name=_name(letter, title)))
    if left_out:
        warn(
            f"{path.name}: left out {some(dict.fromkeys(left_out), 3)}, "
            "whose titles name no constellation that svsim has."
        )
    return named


def _letter_in(title: str) -> str | None:
    for letter, words in _SYSTEM_WORDS.items():
        if re.search(words, title):
            return letter
    return None


def _name(letter: str, title: str) -> str:
    """Only the letter, if the title gives no PRN."""
    match = _PRN.search(title)
    prn = int(match["prn"]) if match else 0
    if letter == "J" and prn >= _FIRST_QZSS_PRN:
        prn -= _FIRST_QZSS_PRN - 1
    return f"{letter}{prn:02d}" if 0 < prn < 100 else letter
