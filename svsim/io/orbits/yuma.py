"""YUMA almanacs, also as MAAST extends them to other constellations."""

import re
from functools import lru_cache
from pathlib import Path
from statistics import median

from svsim.geometry.gpstime import WEEK_S, WEEKS_PER_ERA, resolve_week
from svsim.geometry.kepler import elements, node_at_epoch_rad
from svsim.geometry.orbits import Almanac
from svsim.io.orbits.common import (
    ANGLE_RANGE_RAD,
    ECCENTRICITY_RANGE,
    RATE_RANGE_RAD_S,
    SQRT_AXIS_RANGE,
    Entry,
    OrbitRequest,
    almanac,
)
from svsim.io.text import fault, number, numbered_lines, to_number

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


def is_yuma(head: str) -> bool:
    return bool(re.search(r"^\s*ID\s*:", head, re.MULTILINE | re.IGNORECASE))


def read_yuma(path: Path, text: str, request: OrbitRequest) -> Almanac:
    records = _records(path, text)
    system = request.system
    if system is None and all(int(record["ID"]) in _QZSS_IDS for _, record in records):
        system = "J"
        request.warnings.append(
            f'{path.name} has only IDs 193 to 202, so it is read as QZSS. Say system = "qzss" or "beidou" to be sure.'
        )
    usual_week = median(record["week"] for _, record in records)
    entries = []
    for line, record in records:
        if 26 < (record["week"] - usual_week) % WEEKS_PER_ERA < WEEKS_PER_ERA - 26:
            raise fault(
                path,
                line,
                f"week {record['week']:g} is far from the others' {usual_week:g}. The file may be truncated.",
            )
        second = record["Time of Applicability"]
        orbit = elements(
            epoch_s=resolve_week(int(record["week"]), second, request.near_s),
            semi_major_axis_m=record["SQRT(A)"] ** 2,
            eccentricity=record["Eccentricity"],
            inclination_rad=record["Orbital Inclination"],
            node_rad=node_at_epoch_rad(record["Right Ascen at"], second),
            node_rate_rad_s=record["Rate of Right Ascen"],
            perigee_rad=record["Argument of Perigee"],
            mean_anomaly_rad=record["Mean Anom"],
        )
        entries.append(Entry(line, _name(path, line, int(record["ID"]), system), record["Health"] == 0, orbit))
    return almanac(path, entries, request)


def _records(path: Path, text: str) -> list[tuple[int, dict[str, float]]]:
    records: list[tuple[int, dict[str, float]]] = []
    lines = numbered_lines(text)
    for line, content in lines:
        label, _, value = " ".join(content.lower().split()).partition(":")
        name = _field(label)
        if name == "ID" and label.strip() == "id":
            records.append((line, {}))
        if name and records:
            if name in records[-1][1]:
                raise fault(path, line, f"a second {name} for one satellite. Its ID line may be missing.")
            records[-1][1][name] = number(path, line, value.replace(",", "."), name, *_FIELDS[name])
    for line, record in records:
        if missing := [name for name in _FIELDS if name not in record]:
            raise fault(
                path, line, f"this satellite has no {missing[0]} line. The file may be truncated; download it again."
            )
    last = lines[-1][1].strip()
    if not records or (last.startswith(("*", "I")) and to_number(last.partition(":")[2]) is None):
        raise fault(path, lines[-1][0], "the file ends at a satellite's heading. It is truncated; download it again.")
    return records


@lru_cache(maxsize=64)
def _field(label: str) -> str | None:
    return next((name for name in _FIELDS if label.startswith(name.lower())), None)


def _name(path: Path, line: int, identifier: int, system: str | None) -> str:
    for letter, identifiers in (_MAAST_IDS | {"J": _QZSS_IDS}).items():
        if identifier in identifiers and system in (None, letter):
            return f"{letter}{identifier - identifiers.start + 1:02d}"
    if system and identifier < 100:
        return f"{system}{identifier:02d}"
    raise fault(
        path,
        line,
        f"ID {identifier} fits no constellation here. Name one with {{ file = …, system = … }}; "
        "SBAS satellites belong in space.geos.",
    )
