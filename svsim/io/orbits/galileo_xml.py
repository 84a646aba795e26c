"""Galileo almanacs as the European GNSS Service Centre publishes them. Angles are in semicircles."""

import math
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from svsim.geometry.gpstime import WEEK_S, gps_seconds
from svsim.geometry.kepler import node_at_epoch_rad
from svsim.io.faults import fault, quoted, sound
from svsim.io.orbits.common import (
    ECCENTRICITY_RANGE,
    RATE_RANGE_RAD_S,
    OrbitRequest,
    Record,
    almanac_record,
)
from svsim.io.spelling import to_datetime
from svsim.io.text import number, parse_xml

_NOMINAL_AXIS_M, _NOMINAL_INCLINATION_DEG = 29_600_000.0, 56.0
_WEEKS_COUNTED = 4
_FIELDS = {
    "SVID": (1, 99), "aSqRoot": (-500, 500), "ecc": ECCENTRICITY_RANGE, "deltai": (-1, 1), "omega0": (-2, 2),
    "omegaDot": RATE_RANGE_RAD_S, "w": (-2, 2), "m0": (-2, 2), "t0a": (0, WEEK_S), "wna": (0, 9999),
    "statusE1B": (0, 3), "statusE5a": (0, 3),
}  # fmt: skip


def is_galileo_xml(head: str) -> bool:
    return "<signalData" in head or "<svAlmanac" in head


def read_galileo_xml(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    found = []
    for almanac in parse_xml(path, text):
        try:
            issued_s = gps_seconds(to_datetime(almanac.findtext(".//issueDate", "").strip()[:10]))
        except ValueError:
            raise fault(
                path, None, "has no issueDate, which tells its week. Use the file as published."
            ) from None
        found += sound(partial(_record, path, issued_s), almanac.iter("svAlmanac"), "satellites")
    return found


def _record(path: Path, issued_s: float, satellite: ElementTree.Element) -> Record:
    which = f" of SVID {quoted(satellite.findtext('.//SVID', ''))}"
    own = {
        name: number(path, 0, satellite.findtext(f".//{name}", ""), name + which, *limits)
        for name, limits in _FIELDS.items()
    }
    epoch_s, cycle_s = own["wna"] * WEEK_S + own["t0a"], _WEEKS_COUNTED * WEEK_S
    return almanac_record(
        f"E{int(own['SVID']):02d}",
        own["statusE1B"] == own["statusE5a"] == 0,
        epoch_s=epoch_s + cycle_s * round((issued_s - epoch_s) / cycle_s),
        semi_major_axis_m=(math.sqrt(_NOMINAL_AXIS_M) + own["aSqRoot"]) ** 2,
        eccentricity=own["ecc"],
        inclination_rad=math.radians(_NOMINAL_INCLINATION_DEG) + math.pi * own["deltai"],
        node_rad=node_at_epoch_rad(math.pi * own["omega0"], own["t0a"]),
        node_rate_rad_s=math.pi * own["omegaDot"],
        perigee_rad=math.pi * own["w"],
        mean_anomaly_rad=math.pi * own["m0"],
    )
