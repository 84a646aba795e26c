"""RINEX observation files of versions 2 to 4, also in Hatanaka's form: GPS L1 and L2."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.geometry.gpstime import leap_seconds
from svsim.io.rinex import Header, read_header, sat_name, time_stamp_s
from svsim.io.text import fault, number, quoted, read_text
from svsim.truth.levelling import Track

# Code 1, code 2, carrier 1 and carrier 2, each in order of preference. Published biases belong to the P codes.
_SIGNALS = (
    ("C1W", "C1P", "C1Y", "P1", "C1C", "C1"),
    ("C2W", "C2P", "C2Y", "P2", "C2D", "C2L", "C2X", "C2S", "C2"),
    ("L1C", "L1W", "L1P", "L1"),
    ("L2W", "L2P", "L2Y", "L2D", "L2L", "L2X", "L2S", "L2"),
)
CIVIL_L1, CIVIL_L2 = _SIGNALS[0][4:], _SIGNALS[1][5:]
_FIELD_WIDTH = 16
_Record = tuple[int, float, str, str]
"""A line number, the time, the satellite, and its observations in one row."""


class ObservationFile(NamedTuple):
    station: str
    position_m: Array
    tracks: dict[str, Track]
    codes: dict[str, tuple[str, str]]
    """Which two codes each satellite's track has."""


def read_observations(path: Path) -> ObservationFile:
    text = read_text(path)
    if "CRINEX VERS" in text[:200]:
        text = _expanded(path, text)
    if not any(line[20:21].upper() == "O" and "RINEX VERSION" in line for line in text[:4000].split("\n")):
        raise fault(path, None, "is not a RINEX observation file. Name one; navigation files belong under orbits.")
    header = read_header(path, text)
    types = _types(header)
    wanted = [name for choices in _SIGNALS for name in choices if name in types]
    places, by_sat = [_FIELD_WIDTH * types.index(name) for name in wanted], defaultdict(list)
    for line, time_s, sat, fields in (_records_2 if header.version() < 3 else _records_3)(header, len(types)):
        if sat[0] == "G":
            by_sat[sat].append([time_s, *_values(path, line, fields, places)])
    found = {sat: own for sat, rows in sorted(by_sat.items()) if (own := _track(np.array(rows), wanted))}
    if not found:
        raise fault(
            path,
            None,
            f"is single-frequency or has no GPS data (its GPS signals: {' '.join(types) or 'none'}). "
            "The ionosphere needs code and carrier on both L1 and L2.",
        )
    line, content = header.first("APPROX POSITION")
    position_m = np.array([number(path, line, content[at : at + 14], "the position") for at in (0, 14, 28)])
    if not 6.3e6 < math.hypot(*position_m) < 6.4e6:
        raise fault(path, line, "the station's position is not on the Earth's surface. Fill it in.")
    marker = " ".join(content for _, content in header.all("MARKER NAME")).split() or [path.name[:4]]
    name = marker[0][:4] if len(marker[0]) == 9 and marker[0][4:6].isdigit() else marker[0]
    in_utc = any("GLO" in content for _, content in header.all("TIME OF FIRST OBS"))
    tracks = {
        sat: own._replace(time_s=own.time_s + in_utc * leap_seconds(own.time_s)) for sat, (own, _) in found.items()
    }
    return ObservationFile(name.upper(), position_m, tracks, {sat: codes for sat, (_, codes) in found.items()})


def _expanded(path: Path, text: str) -> str:
    import hatanaka

    try:
        with warnings.catch_warnings(action="error"):
            return str(
                hatanaka.crx2rnx(text.encode("ascii", "replace").rstrip(b"\n") + b"\n").decode("ascii", "replace")
            )
    except (hatanaka.HatanakaException, ValueError, Warning):
        raise fault(path, None, "the Hatanaka file is truncated or damaged. Download it again.") from None


def _types(header: Header) -> list[str]:
    if header.version() < 3:
        header.first("# / TYPES OF OBSERV")
        return [name for _, content in header.all("# / TYPES OF OBSERV") for name in content[6:].split()]
    types, system = [], ""
    for _, content in header.all("SYS / # / OBS TYPES"):
        system = content[:1].strip() or system
        types += content[7:].split() if system == "G" else []
    return types


def _event(header: Header, at: int, flag_and_count: str) -> tuple[int, int]:
    flag = int(number(header.path, at + 1, flag_and_count[:1].strip() or "0", "the epoch flag", 0, 6))
    count = int(number(header.path, at + 1, flag_and_count[1:].strip() or "0", "the number of satellites", 0, 999))
    if flag in (2, 3) or (flag == 4 and any("TYPES" in line[60:] for line in header.lines[at + 1 : at + 1 + count])):
        raise fault(header.path, at + 1, "the antenna moves here, or the observation types change. Split the file.")
    return flag, count


def _ends_early(header: Header, at: int, lines: int) -> None:
    if at + lines > len(header.lines):
        raise fault(header.path, at + 1, "the file ends within this epoch. It is truncated; download it again.")


def _records_3(header: Header, _: int) -> Iterator[_Record]:
    at, lines = header.end, header.lines
    while at < len(lines):
        text, count = lines[at], 0
        if text.strip():
            if not text.startswith(">"):
                raise fault(header.path, at + 1, f"{quoted(text)} should begin an epoch. Lines may be missing.")
            flag, count = _event(header, at, text[31:35])
            _ends_early(header, at, count + 1)
            time_s = time_stamp_s(header.path, at + 1, text[1:29]) if flag <= 1 else 0.0
            for line in range(at + 1, at + 1 + count) if flag <= 1 else ():
                if lines[line].startswith("G"):
                    yield line + 1, time_s, sat_name(lines[line][:3]) or "?", lines[line][3:]
        at += 1 + count


def _records_2(header: Header, types: int) -> Iterator[_Record]:
    at, lines, rows = header.end, header.lines, -(-types // 5)
    while at < len(lines):
        if not lines[at].strip():
            at += 1
            continue
        flag, count = _event(header, at, lines[at][28:32])
        listing = max(-(-count // 12), 1)
        length = count + 1 if flag in (4, 5) else listing + count * rows
        _ends_early(header, at, length)
        if flag <= 1:
            time_s, names = (
                time_stamp_s(header.path, at + 1, lines[at][:26]),
                "".join(line[32:68].ljust(36) for line in lines[at : at + listing]),
            )
            for sat in range(count):
                first = at + listing + sat * rows
                yield (
                    first + 1,
                    time_s,
                    sat_name(names[3 * sat : 3 * sat + 3]) or "?",
                    "".join(line[:80].ljust(80) for line in lines[first : first + rows]),
                )
        at += length


def _values(path: Path, line: int, fields: str, places: list[int]) -> list[float]:
    """Each signal's value, zero if it is missing; then whether it lost lock."""
    texts = [fields[at : at + 14] for at in places]
    try:
        if any(text[10:11] != "." or len(text.rstrip()) < 14 for text in texts if text.strip()):
            raise ValueError
        return [float(text) if text.strip() else 0.0 for text in texts] + [
            fields[at + 14 : at + 15] in ("1", "3", "5", "7") for at in places
        ]
    except ValueError:
        raise fault(
            path, line, "an observation is cut short or out of its columns. The file may be truncated."
        ) from None


def _track(rows: Array, wanted: list[str]) -> tuple[Track, tuple[str, str]] | None:
    """Of the best signals that are there at least half as often as any other."""
    time_s, once = np.unique(rows[:, 0].round(1), return_index=True)
    values, lost = np.split(rows[once, 1:].T, 2)
    there, chosen = np.isfinite(values) & (values != 0), []
    for choices in _SIGNALS:
        counts = {at: there[at].sum() for at, name in enumerate(wanted) if name in choices}
        chosen += [at for at, count in counts.items() if count and 2 * count >= max(counts.values())][:1]
    if len(chosen) < len(_SIGNALS) or not (whole := there[chosen].all(axis=0)).any():
        return None
    # A lock lost at an epoch that is left out still breaks the arc.
    losses = np.cumsum(lost[chosen[2:]].any(axis=0))[whole]
    code1_m, code2_m, carrier1, carrier2 = values[chosen][:, whole]
    return Track(time_s[whole], code1_m, code2_m, carrier1, carrier2, np.diff(losses, prepend=0) > 0), (
        wanted[chosen[0]],
        wanted[chosen[1]],
    )
