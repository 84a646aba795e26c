"""RINEX observation files of versions 2 to 4, also in Hatanaka's form: GPS on L1, and L2 or L5."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.io.faults import fault, sound
from svsim.io.rinex import Header, gps_less_system_s, groups, read_headers, sat_name, time_stamp_s
from svsim.io.text import number, read_text
from svsim.remarks import warn
from svsim.truth.levelling import Track

# Each band's tracking modes, in order of preference. Most published biases belong to the P codes.
_MODES = {"1": "WPYCLXS", "2": "WPYDLXSC", "5": "QXI"}
_VERSION_2_NAMES = {
    "P1": "C1W",
    "C1": "C1C",
    "P2": "C2W",
    "C2": "C2C",
    "C5": "C5X",
    "L1": "L1C",
    "L2": "L2W",
    "L5": "L5X",
}
_EPOCH_2 = re.compile(r"( [ \d]\d){5} [ \d]\d\.\d{7}  \d| {28}[2-5][ \d]{2}\d", re.ASCII)
_FIELD_WIDTH = 16
_Lines = list[tuple[int, str]]


class ObservationFile(NamedTuple):
    station: str
    position_m: Array
    band: str
    """The second one: 2 or 5."""
    tracks: dict[str, Track]
    codes: dict[str, tuple[str, str]]
    """Which two codes each satellite's track has."""


class _Epoch(NamedTuple):
    line: int
    flag: int
    time_s: float
    rows: list[tuple[int, str, str]]
    """Each satellite's line, name and observations; for an event, its header lines."""


def read_observations(path: Path) -> list[ObservationFile]:
    """One for each of the files that were joined into this one."""
    text = read_text(path)
    if "CRINEX VERS" in text[:200]:
        text = "".join(
            _expanded(path, part)
            for part in re.split(r"(?m)^(?=.{60}CRINEX VERS)", text)
            if part.strip()
        )
    if not any(
        line[20:21].upper() == "O" and "RINEX VERSION" in line for line in text[:4000].split("\n")
    ):
        raise fault(
            path,
            None,
            "is not a RINEX observation file. Name one; navigation files belong under orbits.",
        )
    return sound(_one_file, read_headers(path, text), "joined files")


def _one_file(header: Header) -> ObservationFile:
    path, types = header.path, _types(header)
    wanted = [
        f"{kind}{band}{mode}"
        for kind in "CL"
        for band, modes in _MODES.items()
        for mode in "C" * (kind + band == "L1") + modes
    ]
    wanted = [name for name in dict.fromkeys(wanted) if name in types]
    places, by_sat = [_FIELD_WIDTH * types.index(name) for name in wanted], defaultdict(list)
    rows = [
        (epoch.time_s, *row)
        for epoch in _epochs(header, len(types))
        for row in epoch.rows
        if row[1][0] == "G"
    ]
    for sat, values in sound(
        lambda row: (row[2], [row[0], *_values(path, row[1], row[3], places)]), rows, "observations"
    ):
        by_sat[sat].append(values)
    factors = _scale_factors(header, types)
    scales = np.array([1, *(factors.get(name, 1) for name in wanted), *[1] * len(wanted)])
    for band in "25":
        found = {
            sat: own
            for sat, rows in sorted(by_sat.items())
            if (own := _track(np.array(rows) / scales, wanted, band))
        }
        if found:
            tracks, codes = (
                {sat: own[0] for sat, own in found.items()},
                {sat: own[1] for sat, own in found.items()},
            )
            return ObservationFile(_station(header), _position_m(header), band, tracks, codes)
    raise fault(
        path,
        None,
        f"is single-frequency or has no GPS data (its GPS signals: {' '.join(types) or 'none'}). "
        "The ionosphere needs code and carrier on L1, and on L2 or L5.",
    )


def _expanded(path: Path, text: str) -> str:
    """A file that is cut short is expanded as far as its epochs are whole."""
    import hatanaka

    lines = text.encode("ascii", "replace").rstrip(b"\n").split(b"\n")
    for dropped in range(min(len(lines), 120)):
        with (
            warnings.catch_warnings(action="error"),
            suppress(hatanaka.HatanakaException, ValueError, Warning),
        ):
            expanded = hatanaka.crx2rnx(b"\n".join(lines[: len(lines) - dropped]) + b"\n").decode(
                "ascii", "replace"
            )
            if dropped:
                warn(
                    f"{path}, line {len(lines) - dropped + 1}: the last epoch is cut off, and is skipped."
                )
            return str(expanded)
    raise fault(path, None, "the Hatanaka file is truncated or damaged. Download it again.")


def _station(header: Header) -> str:
    marker = (
        " ".join(content for _, content in header.all("MARKER NAME")).split()
        or [header.path.name[:4]]
    )[0]
    return (marker[:4] if len(marker) == 9 and marker[4:6].isdigit() else marker).upper()


def _position_m(header: Header) -> Array:
    line, content = header.first("APPROX POSITION")
    position_m = np.array(
        [number(header.path, line, content[at : at + 14], "the position") for at in (0, 14, 28)]
    )
    if not 6.3e6 < math.hypot(*position_m) < 6.4e6:
        raise fault(
            header.path, line, "the station's position is not on the Earth's surface. Fill it in."
        )
    return position_m


def _of_gps(header: Header, label: str) -> list[_Lines]:
    """The header's entries for GPS, each with its continuation lines."""
    return [
        own
        for own in groups(header.all(label), lambda content: content[:1].strip())
        if own[0][1][0] == "G"
    ]


def _types(header: Header) -> list[str]:
    if header.version() < 3:
        header.first("# / TYPES OF OBSERV")
        return [
            _VERSION_2_NAMES.get(name, name)
            for _, content in header.all("# / TYPES OF OBSERV")
            for name in content[6:].split()
        ]
    return [
        name
        for entry in _of_gps(header, "SYS / # / OBS TYPES")
        for _, content in entry
        for name in content[7:].split()
    ]


def _scale_factors(header: Header, types: list[str]) -> dict[str, float]:
    """What each type's values were multiplied by. An entry that lists no types is for all."""
    factors: dict[str, float] = {}
    for entry in _of_gps(header, "SYS / SCALE FACTOR") + [
        [own] for own in header.all("OBS SCALE FACTOR")
    ]:
        factor = number(header.path, entry[0][0], entry[0][1][1:6], "the scale factor", 1, 1000)
        listed = [
            _VERSION_2_NAMES.get(word, word)
            for _, content in entry
            for word in content[6:].split()
            if not word.isdigit()
        ]
        factors |= dict.fromkeys(listed or types, factor)
    return factors


def _epochs(header: Header, types: int) -> Iterator[_Epoch]:
    """Those with observations, in GPS time."""
    path, system = (
        header.path,
        next((content[48:51] for _, content in header.all("TIME OF FIRST OBS")), "GPS"),
    )
    if header.version() < 3:
        epochs = sound(
            partial(_epoch_2, path, -(-types // 5)), groups(header.body, _EPOCH_2.match), "epochs"
        )
    else:
        epochs = sound(
            partial(_epoch_3, path),
            groups(header.body, lambda line: line.startswith(">")),
            "epochs",
        )
    begun = moving = False
    for at, epoch in enumerate(epochs):
        changes = epoch.flag in (2, 3) or any(
            re.search("TYPES|SCALE FACTOR", row[2][60:]) for row in epoch.rows if epoch.flag == 4
        )
        moving = epoch.flag == 2 or (moving and epoch.flag != 3)
        if (
            changes and (begun or epoch.flag == 4) and any(own.flag <= 1 for own in epochs[at:])
        ) or (moving and epoch.flag <= 1):
            raise fault(
                path,
                epoch.line,
                "the antenna moves here, or the observation types change. Split the file.",
            )
        if epoch.flag <= 1:
            begun = True
            yield epoch._replace(
                time_s=float(epoch.time_s + gps_less_system_s(system, epoch.time_s))
            )


def _opening(path: Path, lines: _Lines, flag_column: int) -> tuple[int, int, int]:
    line, text = lines[0]
    flag = number(
        path, line, text[flag_column : flag_column + 1].strip() or "0", "the epoch flag", 0, 6
    )
    return (
        line,
        int(flag),
        int(
            number(
                path,
                line,
                text[flag_column + 1 : flag_column + 4].strip() or "0",
                "the number of satellites",
                0,
                999,
            )
        ),
    )


def _check_whole(path: Path, lines: _Lines, expected: int) -> None:
    if len(lines) < expected or any(text.strip() for _, text in lines[expected:]):
        raise fault(
            path,
            lines[0][0],
            f"this epoch has {len(lines)} lines, not {expected}. The file may be truncated.",
        )


def _epoch_3(path: Path, lines: _Lines) -> _Epoch:
    line, flag, count = _opening(path, lines, 31)
    if flag > 1:
        return _Epoch(line, flag, 0.0, [(at, "", text) for at, text in lines[1:]])
    _check_whole(path, lines, count + 1)
    rows = [(at, sat_name(text[:3]) or "?", text[3:]) for at, text in lines[1 : count + 1]]
    return _Epoch(line, flag, time_stamp_s(path, line, lines[0][1][1:29]), rows)


def _epoch_2(path: Path, height: int, lines: _Lines) -> _Epoch:
    line, flag, count = _opening(path, lines, 28)
    if flag > 1:
        return _Epoch(line, flag, 0.0, [(at, "", text) for at, text in lines[1:]])
    listing = max(-(-count // 12), 1)
    _check_whole(path, lines, listing + count * height)
    names, rows = "".join(text[32:68].ljust(36) for _, text in lines[:listing]), []
    for sat in range(count):
        own = lines[listing + sat * height :][:height]
        rows.append(
            (
                own[0][0],
                sat_name(names[3 * sat : 3 * sat + 3]) or "?",
                "".join(text[:80].ljust(80) for _, text in own),
            )
        )
    return _Epoch(line, flag, time_stamp_s(path, line, lines[0][1][:26]), rows)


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
            path,
            line,
            "an observation is cut short or out of its columns. The file may be truncated.",
        ) from None


def _track(rows: Array, wanted: list[str], band: str) -> tuple[Track, tuple[str, str]] | None:
    """Of the best signals that are there at least half as often as any other."""
    time_s, once = np.unique(rows[:, 0].round(1), return_index=True)
    values, lost = np.split(rows[once, 1:].T, 2)
    there, chosen = np.isfinite(values) & (values != 0), []
    for signal in ("C1", f"C{band}", "L1", f"L{band}"):
        counts = {at: there[at].sum() for at, name in enumerate(wanted) if name.startswith(signal)}
        chosen += [
            at for at, count in counts.items() if count and 2 * count >= max(counts.values())
        ][:1]
    if len(chosen) < 4 or not (whole := there[chosen].all(axis=0)).any():
        return None
    # A lock lost at an epoch that is left out still breaks the arc.
    losses = np.cumsum(lost[chosen[2:]].any(axis=0))[whole]
    code1_m, code2_m, carrier1, carrier2 = values[chosen][:, whole]
    track = Track(
        time_s[whole], code1_m, code2_m, carrier1, carrier2, np.diff(losses, prepend=0) > 0
    )
    return track, (wanted[chosen[0]], wanted[chosen[1]])
