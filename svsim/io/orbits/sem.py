"""SEM almanacs (ICD-GPS-240). Angles are in semicircles."""

import math
import re
from functools import partial
from itertools import chain
from pathlib import Path

from svsim.geometry.gpstime import WEEK_S, resolve_week
from svsim.geometry.kepler import node_at_epoch_rad
from svsim.io.faults import fault, sound
from svsim.io.orbits.common import (
    ECCENTRICITY_RANGE,
    RATE_RANGE_RAD_S,
    SQRT_AXIS_RANGE,
    OrbitRequest,
    Record,
    almanac_record,
)
from svsim.io.rinex import groups
from svsim.io.text import number
from svsim.remarks import warn

_OPENING = re.compile(
    r"^[ \t]*(\d{1,3})([ \t]+\S[^\n]*|[ \t]*)\n\s*(\d{1,4})[ \t]+(\d{1,6})[ \t]*$",
    re.MULTILINE | re.ASCII,
)
_ANY = (-math.inf, math.inf)
_FIELDS = {
    "PRN": (1, 99), "SVN": _ANY, "URA": _ANY,
    "eccentricity": ECCENTRICITY_RANGE, "inclination offset": (-1, 1), "node rate": RATE_RANGE_RAD_S,
    "SQRT(A)": SQRT_AXIS_RANGE, "node": (-2, 2), "perigee": (-2, 2),
    "mean anomaly": (-2, 2), "af0": _ANY, "af1": _ANY,
    "health": (0, 255), "configuration": _ANY,
}  # fmt: skip
_NOMINAL_INCLINATION = 0.30


def is_sem(head: str) -> bool:
    return bool(_OPENING.search(head))


def read_sem(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    found, openings = [], list(_OPENING.finditer(text))
    for opening, stop in zip(
        openings, [*(own.start() for own in openings[1:]), len(text)], strict=True
    ):
        first_line = text.count("\n", 0, opening.end())
        second = number(path, first_line + 1, opening[4], "the time of applicability", 0, WEEK_S)
        lines = [
            (first_line + n, line)
            for n, line in enumerate(text[opening.end() : stop].split("\n"), 1)
        ]
        records = _split(lines)
        epoch_s = resolve_week(int(opening[3]), second, request.near_s)
        found += sound(
            partial(_record, path, request.system or "G", epoch_s), records, "satellites"
        )
        if len(records) < int(opening[1]):
            warn(
                f"{path.name} has {len(records)} of the {opening[1]} satellites that it announces. It may be truncated."
            )
    return found


def _split(lines: list[tuple[int, str]]) -> list[list[tuple[int, str]]]:
    """The words of each satellite. Without blank lines between them, they can only be counted off."""
    words = [
        [(n, word) for n, line in own for word in line.split()]
        for own in groups(lines, lambda line: not line.strip())
    ]
    if any(len(own) == len(_FIELDS) for own in words):
        return list(filter(None, words))
    joined = list(chain.from_iterable(words))
    return [joined[first : first + len(_FIELDS)] for first in range(0, len(joined), len(_FIELDS))]


def _record(path: Path, letter: str, epoch_s: float, words: list[tuple[int, str]]) -> Record:
    if len(words) != len(_FIELDS):
        raise fault(
            path,
            words[0][0],
            f"this satellite has {len(words)} values, not {len(_FIELDS)}. The file may be truncated.",
        )
    own = {
        name: number(path, line, word.replace(",", "."), name, *limits)
        for (name, limits), (line, word) in zip(_FIELDS.items(), words, strict=True)
    }
    return almanac_record(
        f"{letter}{int(own['PRN']):02d}",
        own["health"] == 0,
        epoch_s=epoch_s,
        semi_major_axis_m=own["SQRT(A)"] ** 2,
        eccentricity=own["eccentricity"],
        inclination_rad=math.pi * (_NOMINAL_INCLINATION + own["inclination offset"]),
        node_rad=node_at_epoch_rad(math.pi * own["node"], epoch_s % WEEK_S),
        node_rate_rad_s=math.pi * own["node rate"],
        perigee_rad=math.pi * own["perigee"],
        mean_anomaly_rad=math.pi * own["mean anomaly"],
    )
