"""Galileo almanacs as the European GNSS Service Centre publishes them, angles in semicircles."""

import math
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from svsim.geometry.gpstime import WEEK_S, gps_seconds
from svsim.geometry.kepler import node_at_epoch_rad
from svsim.io.faults import fault, parse_each, quoted
from svsim.io.orbits.common import (
    ECCENTRICITY_RANGE,
    RATE_RANGE_RAD_S,
    OrbitRequest,
    Record,
    almanac_record,
)
from svsim.io.spelling import to_datetime
from svsim.io.text import number, parse_xml

_NOMINAL_AXIS_M = 29_600_000.0
_NOMINAL_INCLINATION_DEG = 56.0
# An almanac's week number has two bits.
_WEEK_CYCLE_S = 4 * WEEK_S
_RANGES = {
    "SVID": (1, 99),
    "aSqRoot": (-500, 500),
    "ecc": ECCENTRICITY_RANGE,
    "deltai": (-1, 1),
    "omega0": (-2, 2),
    "omegaDot": RATE_RANGE_RAD_S,
    "w": (-2, 2),
    "m0": (-2, 2),
    "t0a": (0, WEEK_S),
    "wna": (0, 9999),
    "statusE1B": (0, 3),
    "statusE5a": (0, 3),
}


def is_galileo_xml(head: str) -> bool:
    return "<signalData" in head or "<svAlmanac" in head


def read_galileo_xml(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    records = []
    for almanac in parse_xml(path, text):
        parse = partial(_record, path, _issued_s(path, almanac))
        records += parse_each(parse, almanac.iter("svAlmanac"), "satellites")
    return records


def _issued_s(path: Path, almanac: ElementTree.Element) -> float:
    stamp = almanac.findtext(".//issueDate", "").strip()
    date = stamp[: len("2020-01-31")]
    try:
        return gps_seconds(to_datetime(date))
    except ValueError:
        message = "has no issueDate, which tells its week. Use the file as published."
        raise fault(path, None, message) from None


def _record(path: Path, issued_s: float, satellite: ElementTree.Element) -> Record:
    svid = quoted(satellite.findtext(".//SVID", ""))
    values = {}
    for tag, (low, high) in _RANGES.items():
        text = satellite.findtext(f".//{tag}", "")
        values[tag] = number(path, 0, text, f"{tag} of SVID {svid}", low, high)

    counted_s = values["wna"] * WEEK_S + values["t0a"]
    cycles = round((issued_s - counted_s) / _WEEK_CYCLE_S)
    sqrt_axis = math.sqrt(_NOMINAL_AXIS_M) + values["aSqRoot"]
    return almanac_record(
        f"E{int(values['SVID']):02d}",
        healthy=values["statusE1B"] == values["statusE5a"] == 0,
        epoch_s=counted_s + cycles * _WEEK_CYCLE_S,
        semi_major_axis_m=sqrt_axis**2,
        eccentricity=values["ecc"],
        inclination_rad=math.radians(_NOMINAL_INCLINATION_DEG) + math.pi * values["deltai"],
        node_rad=node_at_epoch_rad(math.pi * values["omega0"], values["t0a"]),
        node_rate_rad_s=math.pi * values["omegaDot"],
        perigee_rad=math.pi * values["w"],
        mean_anomaly_rad=math.pi * values["m0"],
    )
