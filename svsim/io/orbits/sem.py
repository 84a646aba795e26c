"""SEM almanacs (ICD-GPS-240). Angles are in semicircles."""

import math
import re
from pathlib import Path

from svsim.geometry.gpstime import WEEK_S, resolve_week
from svsim.geometry.kepler import elements, node_at_epoch_rad
from svsim.geometry.orbits import Almanac
from svsim.io.orbits.common import ECCENTRICITY_RANGE, RATE_RANGE_RAD_S, SQRT_AXIS_RANGE, Entry, OrbitRequest, almanac
from svsim.io.text import fault, number, numbered_lines

_OPENING = re.compile(
    r"^[ \t]*(\d{1,3})([ \t]+\S[^\n]*|[ \t]*)\n\s*(\d{1,4})[ \t]+(\d{1,6})[ \t]*$", re.MULTILINE | re.ASCII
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


def read_sem(path: Path, text: str, request: OrbitRequest) -> Almanac:
    opening = _OPENING.search(text)
    assert opening
    count, week, first_line = int(opening[1]), int(opening[3]), text.count("\n", 0, opening.end())
    second = number(path, first_line + 1, opening[4], "the time of applicability", 0, WEEK_S)
    words = [(first_line + n, word) for n, line in numbered_lines(text[opening.end() :]) for word in line.split()]
    if len(words) != count * len(_FIELDS):
        raise fault(
            path,
            words[-1][0] if words else first_line,
            f"the header announces {count} satellites, and there are values for "
            f"{len(words) / len(_FIELDS):.1f}. The file may be truncated; download it again.",
        )
    entries = []
    for first in range(0, len(words), len(_FIELDS)):
        record = {
            name: number(path, line, word.replace(",", "."), name, *limits)
            for (name, limits), (line, word) in zip(_FIELDS.items(), words[first:], strict=False)
        }
        orbit = elements(
            epoch_s=resolve_week(week, second, request.near_s),
            semi_major_axis_m=record["SQRT(A)"] ** 2,
            eccentricity=record["eccentricity"],
            inclination_rad=math.pi * (_NOMINAL_INCLINATION + record["inclination offset"]),
            node_rad=node_at_epoch_rad(math.pi * record["node"], second),
            node_rate_rad_s=math.pi * record["node rate"],
            perigee_rad=math.pi * record["perigee"],
            mean_anomaly_rad=math.pi * record["mean anomaly"],
        )
        name = f"{request.system or 'G'}{int(record['PRN']):02d}"
        entries.append(Entry(words[first][0], name, record["health"] == 0, orbit))
    return almanac(path, entries, request)
