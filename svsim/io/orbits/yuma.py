"""YUMA almanacs, also as MAAST extends them to other constellations."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache, partial
from pathlib import Path

from svsim.geometry.gpstime import WEEK_S, WEEKS_PER_ERA, resolve_week
from svsim.geometry.kepler import node_at_epoch_rad
from svsim.io.faults import fault, sound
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
from svsim.io.text import each_line, number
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


def is_yuma(head: str) -> bool:
    return bool(re.search(r"^\s*ID\s*:", head, re.MULTILINE | re.IGNORECASE))


def read_yuma(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    # A record begins at its ID, or at the row of stars above a record that has lost its ID.
    parts = groups(each_line(text), lambda line: line.lstrip().startswith("*") or is_yuma(line))
    lines = [
        own
        for own in parts
        if len(own) > 1 and any(_field(line.partition(":")[0]) for _, line in own[1:])
    ]
    records = sound(partial(_fields, path), lines, "satellites")
    identifiers = _numbering(path, {int(own["ID"]) for _, own in records}, request.system)
    weeks = Counter(own["week"] for _, own in records)
    return sound(
        lambda own: _record(path, *own, identifiers, weeks, request.near_s), records, "satellites"
    )


def _numbering(path: Path, found: set[int], system: str | None) -> Mapping[str, range]:
    """Whose each ID is; the first that fits counts. MAAST's numbers for BeiDou run through QZSS's."""
    only_qzss = found <= set(_QZSS_IDS)
    if found and only_qzss and system is None:
        warn(
            f'{path.name} has only IDs 193 to 202, so it is read as QZSS. Say system = "qzss" or "beidou" to be sure.'
        )
    has_beidou = bool(found & set(_MAAST_IDS["C"]) - set(_QZSS_IDS)) or (
        only_qzss and system == "C"
    )
    numbering = _MAAST_IDS if has_beidou else {"J": _QZSS_IDS} | _MAAST_IDS
    if system is None or found & set(numbering.get(system, ())):
        return numbering
    return {system: range(1, 100)}  # An almanac of one system, with its own PRNs.


def _fields(path: Path, lines: list[tuple[int, str]]) -> tuple[int, dict[str, float]]:
    found: dict[str, float] = {}
    for line, content in lines:
        label, _, value = content.partition(":")
        if name := _field(label):
            if name in found:
                raise fault(
                    path, line, f"a second {name} for one satellite. An ID line may be missing."
                )
            found[name] = number(
                path, line, value.partition("*")[0].replace(",", "."), name, *_FIELDS[name]
            )
    if missing := [name for name in _FIELDS if name not in found]:
        raise fault(
            path,
            lines[0][0],
            f"this satellite has no {missing[0]} line. The file may be truncated.",
        )
    return lines[0][0], found


def _record(
    path: Path,
    line: int,
    own: dict[str, float],
    identifiers: Mapping[str, range],
    weeks: Counter[float],
    near_s: float,
) -> Record:
    usual_week, second = weeks.most_common(1)[0][0], own["Time of Applicability"]
    if (
        weeks[own["week"]] == 1
        and 26 < (own["week"] - usual_week) % WEEKS_PER_ERA < WEEKS_PER_ERA - 26
    ):
        raise fault(
            path,
            line,
            f"week {own['week']:g} is far from the others' {usual_week:g}. The file may be truncated.",
        )
    return almanac_record(
        _name(path, line, int(own["ID"]), identifiers),
        own["Health"] == 0,
        epoch_s=resolve_week(int(own["week"]), second, near_s),
        semi_major_axis_m=own["SQRT(A)"] ** 2,
        eccentricity=own["Eccentricity"],
        inclination_rad=own["Orbital Inclination"],
        node_rad=node_at_epoch_rad(own["Right Ascen at"], second),
        node_rate_rad_s=own["Rate of Right Ascen"],
        perigee_rad=own["Argument of Perigee"],
        mean_anomaly_rad=own["Mean Anom"],
    )


@lru_cache(maxsize=64)
def _field(label: str) -> str | None:
    label = " ".join(label.lower().split())
    return next(
        (
            name
            for name in _FIELDS
            if (label == "id" if name == "ID" else label.startswith(name.lower()))
        ),
        None,
    )


def _name(path: Path, line: int, identifier: int, numbering: Mapping[str, range]) -> str:
    for letter, identifiers in numbering.items():
        if identifier in identifiers:
            return f"{letter}{identifier - identifiers.start + 1:02d}"
    raise fault(
        path,
        line,
        f"ID {identifier} fits no constellation here. Name one with {{ file = …, system = … }}; "
        "SBAS satellites belong in space.geos.",
    )
