"""YUMA almanacs, also as MAAST extends them to other constellations."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from svsim.geometry.gpstime import WEEK_S, WEEKS_PER_ERA, resolve_week
from svsim.geometry.kepler import node_at_epoch_rad
from svsim.io.faults import fault, parse_each
from svsim.io.orbits.common import (
    ANGLE_RANGE_RAD,
    ECCENTRICITY_RANGE,
    RATE_RANGE_RAD_S,
    SQRT_AXIS_RANGE,
    OrbitRequest,
    Record,
    almanac_record,
)
from svsim.io.rinex import groups
from svsim.io.text import Line, each_line, number
from svsim.remarks import warn

# How each line's label begins, and the range of its value.
_FIELDS = {
    "ID": (1, 255),
    "Health": (0, 999),
    "Eccentricity": ECCENTRICITY_RANGE,
    "Time of Applicability": (0, WEEK_S),
    "Orbital Inclination": (-3.2, 3.2),
    "Rate of Right Ascen": RATE_RANGE_RAD_S,
    "SQRT(A)": SQRT_AXIS_RANGE,
    "Right Ascen at": ANGLE_RANGE_RAD,
    "Argument of Perigee": ANGLE_RANGE_RAD,
    "Mean Anom": ANGLE_RANGE_RAD,
    "week": (0, 9999),
}
_MAAST_IDS = {"G": range(1, 38), "R": range(38, 75), "E": range(75, 112), "C": range(174, 211)}
_QZSS_IDS = range(193, 203)
# A week that only one satellite has, and that is further from the others', was cut short.
_MOST_WEEKS_APART = 26


class _Satellite(NamedTuple):
    line_number: int
    values: dict[str, float]
    """By the names of `_FIELDS`."""


def is_yuma(head: str) -> bool:
    return bool(re.search(r"^\s*ID\s*:", head, re.MULTILINE | re.IGNORECASE))


def read_yuma(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    written = filter(_has_fields, groups(each_line(text), _begins_satellite))
    satellites = parse_each(partial(_satellite, path), written, "satellites")
    identifiers = {int(satellite.values["ID"]) for satellite in satellites}
    numbering = _numbering(path, identifiers, request.system)
    weeks = Counter(satellite.values["week"] for satellite in satellites)

    def record(satellite: _Satellite) -> Record:
        _check_week(path, satellite, weeks)
        return _record(_name(path, satellite, numbering), satellite.values, request.near_s)

    return parse_each(record, satellites, "satellites")


def _begins_satellite(text: str) -> bool:
    """Its ID does, or the row of stars above one that has lost its ID."""
    return text.lstrip().startswith("*") or is_yuma(text)


def _has_fields(lines: list[Line]) -> bool:
    for line in lines[1:]:
        label, _, _ = line.text.partition(":")
        if _field_named_by(label):
            return True
    return False


@lru_cache(maxsize=64)
def _field_named_by(label: str) -> str | None:
    label = " ".join(label.lower().split())
    if label == "id":
        return "ID"
    for name in _FIELDS:
        if name != "ID" and label.startswith(name.lower()):
            return name
    return None


def _satellite(path: Path, lines: list[Line]) -> _Satellite:
    values: dict[str, float] = {}
    for line in lines:
        label, _, rest = line.text.partition(":")
        name = _field_named_by(label)
        if name is None:
            continue
        if name in values:
            message = f"a second {name} for one satellite. An ID line may be missing."
            raise fault(path, line.number, message)
        text, _, _ = rest.partition("*")  # The first stars of a joined file may follow.
        values[name] = number(path, line.number, text.replace(",", "."), name, *_FIELDS[name])

    first_line = lines[0].number
    for name in _FIELDS:
        if name not in values:
            message = f"this satellite has no {name} line. The file may be truncated."
            raise fault(path, first_line, message)
    return _Satellite(first_line, values)


def _numbering(path: Path, identifiers: set[int], system: str | None) -> Mapping[str, range]:
    """Whose each ID is; the first that fits counts. MAAST's IDs for BeiDou run through QZSS's."""
    all_fit_qzss = identifiers <= set(_QZSS_IDS)
    if identifiers and all_fit_qzss and system is None:
        warn(
            f"{path.name} has only IDs 193 to 202, so it is read as QZSS. "
            'Say system = "qzss" or "beidou" to be sure.'
        )
    only_beidou_ids = set(_MAAST_IDS["C"]) - set(_QZSS_IDS)
    has_beidou = bool(identifiers & only_beidou_ids) or (all_fit_qzss and system == "C")
    numbering = _MAAST_IDS if has_beidou else {"J": _QZSS_IDS} | _MAAST_IDS
    if system is None or identifiers.intersection(numbering.get(system, ())):
        return numbering
    return {system: range(1, 100)}  # An almanac of one system, with its own PRNs.


def _check_week(path: Path, satellite: _Satellite, weeks: Counter[float]) -> None:
    week = satellite.values["week"]
    usual_week, _ = weeks.most_common(1)[0]
    weeks_ahead = (week - usual_week) % WEEKS_PER_ERA
    weeks_apart = min(weeks_ahead, WEEKS_PER_ERA - weeks_ahead)
    if weeks[week] == 1 and weeks_apart > _MOST_WEEKS_APART:
        raise fault(
            path,
            satellite.line_number,
            f"week {week:g} is far from the others' {usual_week:g}. The file may be truncated.",
        )


def _name(path: Path, satellite: _Satellite, numbering: Mapping[str, range]) -> str:
    identifier = int(satellite.values["ID"])
    for letter, identifiers in numbering.items():
        if identifier in identifiers:
            prn = identifiers.index(identifier) + 1
            return f"{letter}{prn:02d}"
    raise fault(
        path,
        satellite.line_number,
        f"ID {identifier} fits no constellation here. Name one with {{ file = …, system = … }}; "
        "SBAS satellites belong in space.geos.",
    )


def _record(name: str, values: dict[str, float], near_s: float) -> Record:
    second = values["Time of Applicability"]
    return almanac_record(
        name,
        healthy=values["Health"] == 0,
        epoch_s=resolve_week(int(values["week"]), second, near_s),
        semi_major_axis_m=values["SQRT(A)"] ** 2,
        eccentricity=values["Eccentricity"],
        inclination_rad=values["Orbital Inclination"],
        node_rad=node_at_epoch_rad(values["Right Ascen at"], second),
        node_rate_rad_s=values["Rate of Right Ascen"],
        perigee_rad=values["Argument of Perigee"],
        mean_anomaly_rad=values["Mean Anom"],
    )
