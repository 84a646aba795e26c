"""SEM almanacs (ICD-GPS-240). Angles are in semicircles."""

import math
import re
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from svsim.geometry.gpstime import WEEK_S, resolve_week
from svsim.geometry.kepler import node_at_epoch_rad
from svsim.io.faults import fault, parse_each
from svsim.io.orbits.common import (
    ECCENTRICITY_RANGE,
    RATE_RANGE_RAD_S,
    SQRT_AXIS_RANGE,
    OrbitRequest,
    Record,
    almanac_record,
)
from svsim.io.rinex import groups
from svsim.io.text import Line, number
from svsim.remarks import warn

# An almanac begins with a line of its count and title, and one of its week and second.
_OPENING = re.compile(
    r"^[ \t]*(?P<count>\d{1,3})([ \t]+\S[^\n]*|[ \t]*)\n"
    r"\s*(?P<week>\d{1,4})[ \t]+(?P<second>\d{1,6})[ \t]*$",
    re.MULTILINE | re.ASCII,
)
_ANY = (-math.inf, math.inf)
# Each satellite's values in their order, and their ranges.
_FIELDS = {
    "PRN": (1, 99),
    "SVN": _ANY,
    "URA": _ANY,
    "eccentricity": ECCENTRICITY_RANGE,
    "inclination offset": (-1, 1),
    "node rate": RATE_RANGE_RAD_S,
    "SQRT(A)": SQRT_AXIS_RANGE,
    "node": (-2, 2),
    "perigee": (-2, 2),
    "mean anomaly": (-2, 2),
    "af0": _ANY,
    "af1": _ANY,
    "health": (0, 255),
    "configuration": _ANY,
}
_NOMINAL_INCLINATION = 0.30


class _Word(NamedTuple):
    line_number: int
    text: str


def is_sem(head: str) -> bool:
    return bool(_OPENING.search(head))


def read_sem(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    """Several almanacs may have been joined."""
    records = []
    openings = list(_OPENING.finditer(text))
    for opening, following in zip_longest(openings, openings[1:]):
        end = following.start() if following else len(text)
        week_line = text.count("\n", 0, opening.end()) + 1
        body = text[opening.end() : end].split("\n")
        lines = [Line(*numbered) for numbered in enumerate(body, week_line)]
        records += _one_almanac(path, opening, lines, request)
    return records


def _one_almanac(
    path: Path,
    opening: re.Match[str],
    lines: list[Line],
    request: OrbitRequest,
) -> list[Record]:
    """`lines` begin with the blank rest of the week's line."""
    week_line = lines[0].number
    second = number(path, week_line, opening["second"], "the time of applicability", 0, WEEK_S)
    epoch_s = resolve_week(int(opening["week"]), second, request.near_s)
    satellites = _words_by_satellite(lines)
    parse = partial(_record, path, request.system or "G", epoch_s)
    records = parse_each(parse, satellites, "satellites")
    if len(satellites) < int(opening["count"]):
        warn(
            f"{path.name} has {len(satellites)} of the {opening['count']} satellites that it "
            "announces. It may be truncated."
        )
    return records


def _words_by_satellite(lines: list[Line]) -> list[list[_Word]]:
    """Without blank lines between the satellites, their words can only be counted off."""
    count = len(_FIELDS)
    paragraphs = [_words(paragraph) for paragraph in groups(lines, lambda text: not text.strip())]
    if any(len(words) == count for words in paragraphs):
        return [words for words in paragraphs if words]
    words = _words(lines)
    return [words[first : first + count] for first in range(0, len(words), count)]


def _words(lines: list[Line]) -> list[_Word]:
    return [_Word(line.number, word) for line in lines for word in line.text.split()]


def _record(path: Path, letter: str, epoch_s: float, words: list[_Word]) -> Record:
    if len(words) != len(_FIELDS):
        raise fault(
            path,
            words[0].line_number,
            f"this satellite has {len(words)} values, not {len(_FIELDS)}. "
            "The file may be truncated.",
        )
    values = {}
    for name, word in zip(_FIELDS, words, strict=True):
        text = word.text.replace(",", ".")
        values[name] = number(path, word.line_number, text, name, *_FIELDS[name])
    return almanac_record(
        f"{letter}{int(values['PRN']):02d}",
        healthy=values["health"] == 0,
        epoch_s=epoch_s,
        semi_major_axis_m=values["SQRT(A)"] ** 2,
        eccentricity=values["eccentricity"],
        inclination_rad=math.pi * (_NOMINAL_INCLINATION + values["inclination offset"]),
        node_rad=node_at_epoch_rad(math.pi * values["node"], epoch_s % WEEK_S),
        node_rate_rad_s=math.pi * values["node rate"],
        perigee_rad=math.pi * values["perigee"],
        mean_anomaly_rad=math.pi * values["mean anomaly"],
    )
