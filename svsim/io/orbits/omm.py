"""Element sets for SGP4 as orbit mean-elements messages (OMM), in CSV, JSON, XML or KVN."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

from svsim.geometry.gpstime import gps_seconds, leap_seconds
from svsim.io.faults import fault, parse_each, quoted
from svsim.io.orbits.common import OrbitRequest, Record
from svsim.io.orbits.element_sets import check_ephemeris_type, named_by_titles, titled_record
from svsim.io.rinex import gps_less_system_s, time_system
from svsim.io.spelling import folded, has_zone, to_datetime
from svsim.io.table import find_table, no_table
from svsim.io.text import each_line, number, parse_json, parse_xml

# Each with the unit that the standard gives it.
_ELEMENTS = {
    "MEAN_MOTION": "rev/day",
    "ECCENTRICITY": "",
    "INCLINATION": "deg",
    "RA_OF_ASC_NODE": "deg",
    "ARG_OF_PERICENTER": "deg",
    "MEAN_ANOMALY": "deg",
}
_REQUIRED = ("EPOCH", "NORAD_CAT_ID", *_ELEMENTS)
# What a message may say of itself, if SGP4 is to give its orbit.
_FOR_SGP4 = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP", "SDP4", "TLE"),
}
_OPTIONAL = ("OBJECT_NAME", "TIME_SYSTEM", "EPHEMERIS_TYPE", *_FOR_SGP4)
_KEY_AND_VALUE = re.compile(r"\s*(?P<key>\w+)\s*=(?P<value>.*)", re.ASCII)
_KVN_ELEMENT = re.compile(r"RA_OF_ASC_NODE[ \t]*=", re.IGNORECASE)
_DAY_OF_YEAR = re.compile(r"(?P<year>\d{4})-(?P<day>\d{3})(?!\d)", re.ASCII)
# Drag is nil at these heights, and the rest is bookkeeping that the library wants to be given.
_UNUSED = {
    "BSTAR": "0",
    "MEAN_MOTION_DOT": "0",
    "MEAN_MOTION_DDOT": "0",
    "CLASSIFICATION_TYPE": "U",
    "OBJECT_ID": "0000-000A",
    "EPHEMERIS_TYPE": "0",
    "ELEMENT_SET_NO": "0",
    "REV_AT_EPOCH": "0",
    "NORAD_CAT_ID": "0",
}


class _WrittenSet(NamedTuple):
    fields: dict[str, str]
    line_number: int = 0
    """Zero in JSON and XML, whose parsers do not tell."""


def is_omm(head: str) -> bool:
    return "raofascnode" in folded(head)


def read_omm(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    if text.lstrip().startswith("<"):
        written = _from_xml(path, text)
    elif text.lstrip().startswith(("[", "{")):
        written = _from_json(path, text)
    elif _KVN_ELEMENT.search(text):
        written = _from_kvn(text)
    else:
        written = _from_table(path, text)
    records = parse_each(partial(_record, path), written, "element sets")
    return named_by_titles(path, records, request.system)


def _from_xml(path: Path, text: str) -> Iterator[_WrittenSet]:
    for segment in parse_xml(path, text).iter("segment"):
        fields = {}
        for element in segment.iter():
            unit = f" [{element.get('units')}]" if element.get("units") else ""
            fields[element.tag] = (element.text or "") + unit
        yield _WrittenSet(fields)


def _from_kvn(text: str) -> Iterator[_WrittenSet]:
    """A message ends where the next one opens, or where a key comes again."""
    messages: list[_WrittenSet] = []
    for line in each_line(text):
        pair = _KEY_AND_VALUE.match(line.text)
        if not pair or pair["key"].upper() == "COMMENT":
            continue
        key = pair["key"].upper()
        if not messages or key == "CCSDS_OMM_VERS" or key in messages[-1].fields:
            messages.append(_WrittenSet({}, line.number))
        messages[-1].fields[key] = pair["value"].strip()
    return iter(messages)


def _from_json(path: Path, text: str) -> Iterator[_WrittenSet]:
    for document in parse_json(path, text):
        entries = document if isinstance(document, list) else [document]
        for entry in entries:
            fields = entry if isinstance(entry, dict) else {}
            yield _WrittenSet(
                {name: str(value) for name, value in fields.items() if value is not None}
            )


def _from_table(path: Path, text: str) -> Iterator[_WrittenSet]:
    columns = dict.fromkeys((*_OPTIONAL, *_REQUIRED), "")
    table = find_table(path, text, columns, _REQUIRED, lenient=True)
    if table is None:
        expected = f"OMM as JSON, XML, KVN, or CSV with the columns {', '.join(_REQUIRED)}"
        raise no_table(path, text, expected)
    cells = table.cells | {name: table.with_points(name) for name in _ELEMENTS}
    is_sound = table.sound_rows()
    for row, line_number in enumerate(table.lines):
        if is_sound[row]:
            yield _WrittenSet({name: column[row] for name, column in cells.items()}, line_number)


def _record(path: Path, written: _WrittenSet) -> Record:
    given, line_number = written
    _check_is_for_sgp4(path, written)
    orbit = dict(_UNUSED)
    for name in _ELEMENTS:
        orbit[name] = str(_element(path, written, name))
    orbit["EPOCH"] = f"{_epoch_utc(path, written):%Y-%m-%dT%H:%M:%S.%f}"

    catalogue_text = given.get("NORAD_CAT_ID", "")
    catalogue_number = number(path, line_number, catalogue_text, "NORAD_CAT_ID", 0, 1e9)
    title = given.get("OBJECT_NAME", "")
    return titled_record(path, line_number, title, catalogue_number, orbit)


def _check_is_for_sgp4(path: Path, written: _WrittenSet) -> None:
    given, line_number = written
    check_ephemeris_type(path, line_number, given.get("EPHEMERIS_TYPE", ""))
    for name, allowed in _FOR_SGP4.items():
        stated = given.get(name, "").strip()
        if stated and stated.upper() not in allowed:
            message = f"{name} is {quoted(stated)}. Use elements for SGP4, which have {allowed[0]}."
            raise fault(path, line_number, message)


def _element(path: Path, written: _WrittenSet, name: str) -> float:
    """A unit may follow it in square brackets."""
    given, line_number = written
    value, _, bracketed = given.get(name, "").partition("[")
    unit = bracketed.strip(" ]")
    usual = _ELEMENTS[name]
    if unit.lower() not in ("", "n/a", usual):
        message = f"{name} is in {quoted(unit)}. Give it in {usual or 'no unit'}, as OMM does."
        raise fault(path, line_number, message)
    return number(path, line_number, value, name, 0, 360)


def _epoch_utc(path: Path, written: _WrittenSet) -> datetime:
    given, line_number = written
    stamp = given.get("EPOCH", "").strip().rstrip("Z")
    if has_zone(stamp):
        message = "EPOCH carries a time zone. Leave it out: TIME_SYSTEM tells its time scale."
        raise fault(path, line_number, message)
    try:
        epoch = to_datetime(_with_month(stamp))
    except ValueError as error:
        raise fault(path, line_number, f"EPOCH {error}.") from None
    system = time_system(path, line_number, given.get("TIME_SYSTEM", "").strip() or "UTC")
    stamp_s = gps_seconds(epoch)
    utc_less_system_s = gps_less_system_s(system, stamp_s) - leap_seconds(stamp_s)
    return epoch + timedelta(seconds=float(utc_less_system_s))


def _with_month(epoch: str) -> str:
    """
    >>> _with_month("2020-064T10:34:41")
    '2020-03-04T10:34:41'
    """
    date = _DAY_OF_YEAR.match(epoch)
    if not date or not 1980 <= int(date["year"]) < 2200:
        return epoch
    new_year = datetime(int(date["year"]), 1, 1)
    day = new_year + timedelta(days=int(date["day"]) - 1)
    if day.year != new_year.year:
        raise ValueError(f"has day {date['day']}, which {new_year.year} has not")
    return f"{day:%Y-%m-%d}{epoch[date.end() :]}"
