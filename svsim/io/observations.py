"""RINEX observation files of versions 2 to 4, also in Hatanaka's form: GPS on L1, and L2 or L5."""

import math
import re
import warnings
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags
from svsim.io.faults import fault, parse_each, quoted
from svsim.io.observation_epochs import Row, read_epochs, split_by_setup
from svsim.io.rinex import DOMES_NUMBER, LONG_NAME, Header, groups, read_headers, short_name
from svsim.io.text import Line, number, read_text
from svsim.remarks import warn
from svsim.truth.levelling import Track

# The tracking modes of each band's code (C) and carrier (L), in order of preference.
# Most published biases belong to the P codes.
_MODES = {
    "C1": "WPYCLXS",
    "C2": "WPYDLXSC",
    "C5": "QXI",
    "L1": "CWPYLXS",
    "L2": "WPYDLXSC",
    "L5": "QXI",
}
_PREFERRED_TYPES = [signal + mode for signal, modes in _MODES.items() for mode in modes]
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

# A field is a value with three decimals, a digit that tells of a lost lock, and one for strength.
_FIELD_WIDTH = 16
_VALUE_WIDTH = 14
_POINT_COLUMN = 10
_LOST_LOCK = ("1", "3", "5", "7")

_MOST_LINES_IN_HATANAKA_EPOCH = 120


class Marker(NamedTuple):
    name: str
    """Of nine letters, if the file tells them."""
    domes_number: str

    @property
    def station(self) -> str:
        return short_name(self.name)


class ObservationFile(NamedTuple):
    marker: Marker
    receiver: str
    """Its serial number and type."""
    position_m: Array
    band: str
    """The second one: 2 or 5."""
    tracks: dict[str, Track]
    codes: dict[str, tuple[str, str]]
    """Which two codes each satellite's track has."""

    @property
    def span_s(self) -> tuple[float, float]:
        first_s = min(track.time_s[0] for track in self.tracks.values())
        last_s = max(track.time_s[-1] for track in self.tracks.values())
        return first_s, last_s


class _Series(NamedTuple):
    """One satellite's observations, over (type, time)."""

    time_s: Array
    values: Array
    lost_lock: Flags


def read_observations(path: Path) -> list[ObservationFile]:
    """One for each of the files that were joined into this one, and for each change of header."""
    text = read_text(path)
    if "CRINEX VERS" in text[:200]:
        parts = re.split(r"(?m)^(?=.{60}CRINEX VERS)", text)
        text = "".join(_expanded(path, part) for part in parts if part.strip())
    if not any(map(_opens_observations, text[:4000].split("\n"))):
        message = "is not a RINEX observation file. Name one; navigation files belong under orbits."
        raise fault(path, None, message)
    setups = []
    for header in read_headers(path, text):
        setups += split_by_setup(header)
    return parse_each(_one_file, setups, "joined files")


def _opens_observations(text: str) -> bool:
    file_type = text[20:21].upper()
    return file_type == "O" and "RINEX VERSION" in text


def _expanded(path: Path, text: str) -> str:
    """A file that is cut short is expanded as far as its epochs are whole."""
    import hatanaka

    lines = text.encode("ascii", "replace").rstrip(b"\n").split(b"\n")
    for dropped in range(min(len(lines), _MOST_LINES_IN_HATANAKA_EPOCH)):
        kept = len(lines) - dropped
        try:
            with warnings.catch_warnings(action="error"):
                expanded: bytes = hatanaka.crx2rnx(b"\n".join(lines[:kept]) + b"\n")
        except (hatanaka.HatanakaException, ValueError, Warning):
            continue
        if dropped:
            warn(f"{path}, line {kept + 1}: the last epoch is cut off, and is skipped.")
        return expanded.decode("ascii", "replace")
    raise fault(path, None, "the Hatanaka file is truncated or damaged. Download it again.")


def _one_file(header: Header) -> ObservationFile:
    _warn_if_corrected(header)
    types = _types(header)
    wanted = [name for name in _PREFERRED_TYPES if name in types]
    by_sat = _series_by_sat(header, types, wanted)
    for band in ("2", "5"):
        tracks = {}
        codes = {}
        for sat, series in by_sat.items():
            if found := _track(series, wanted, band):
                tracks[sat], codes[sat] = found
        if tracks:
            return ObservationFile(
                marker=_marker(header),
                receiver=" ".join(_words(header, "REC # / TYPE", width=40)),
                position_m=_position_m(header),
                band=band,
                tracks=tracks,
                codes=codes,
            )
    raise fault(
        header.path,
        None,
        f"is single-frequency or has no GPS data (its GPS signals: {' '.join(types) or 'none'}). "
        "The ionosphere needs code and carrier on L1, and on L2 or L5.",
    )


def _words(header: Header, label: str, width: int = 60) -> list[str]:
    return " ".join(line.text[:width] for line in header.all(label)).upper().split()


def _marker(header: Header) -> Marker:
    """The file's name stands in for the marker's, and may complete its four letters."""
    file_name = header.path.name.upper()
    name, *_ = _words(header, "MARKER NAME") or [file_name[:4]]
    long_name = LONG_NAME.match(file_name)
    if long_name and name == file_name[:4]:
        name = long_name.group()
    domes = DOMES_NUMBER.search(" ".join(_words(header, "MARKER NUMBER")))
    return Marker(name, domes.group() if domes else "")


def _warn_if_corrected(header: Header) -> None:
    for line in header.all("SYS / DCBS APPLIED"):
        program = line.text[1:].strip()
        if line.text.startswith("G") and program:
            warn(
                f"{header.path.name} says that code biases were already applied "
                f"({quoted(program)}), so some may be taken off twice. Use the uncorrected file."
            )


def _position_m(header: Header) -> Array:
    line = header.first("APPROX POSITION")
    fields = [line.text[start : start + 14] for start in (0, 14, 28)]
    position_m = [number(header.path, line.number, field, "the position") for field in fields]
    if not 6.3e6 < math.hypot(*position_m) < 6.4e6:
        message = "the station's position is not on the Earth's surface. Fill it in."
        raise fault(header.path, line.number, message)
    return np.array(position_m)


def _entries_of_gps(header: Header, label: str) -> list[list[Line]]:
    """The header's entries for GPS, each with its continuation lines."""
    entries = groups(header.all(label), lambda text: text[:1].strip())
    return [entry for entry in entries if entry[0].text.startswith("G")]


def _types(header: Header) -> list[str]:
    """GPS's observation types in the order of their fields, by the names of version 3."""
    types = []
    if header.version() < 3:
        header.first("# / TYPES OF OBSERV")  # There must be one.
        for line in header.all("# / TYPES OF OBSERV"):
            types += [_VERSION_2_NAMES.get(name, name) for name in line.text[6:].split()]
    else:
        latest = _entries_of_gps(header, "SYS / # / OBS TYPES")[-1:]
        for entry in latest:
            for line in entry:
                types += line.text[7:].split()
    return types


def _scale_factors(header: Header, types: list[str]) -> dict[str, float]:
    """What each type's values were multiplied by. An entry that lists no types is for all."""
    entries = _entries_of_gps(header, "SYS / SCALE FACTOR")
    entries += [[line] for line in header.all("OBS SCALE FACTOR")]
    factors: dict[str, float] = {}
    for entry in entries:
        first = entry[0]
        factor = number(header.path, first.number, first.text[1:6], "the scale factor", 1, 1000)
        words = " ".join(line.text[6:] for line in entry).split()
        listed = [_VERSION_2_NAMES.get(word, word) for word in words if not word.isdigit()]
        factors |= dict.fromkeys(listed or types, factor)
    return factors


def _series_by_sat(header: Header, types: list[str], wanted: list[str]) -> dict[str, _Series]:
    """The wanted types of each GPS satellite, in the order of the satellites' names."""
    stamped_rows = []
    for epoch in read_epochs(header, len(types)):
        stamped_rows += [(epoch.time_s, row) for row in epoch.rows if row.sat.startswith("G")]
    starts = [_FIELD_WIDTH * types.index(name) for name in wanted]
    parse = partial(_numbers, header.path, starts)
    by_sat = defaultdict(list)
    for sat, numbers in parse_each(parse, stamped_rows, "observations"):
        by_sat[sat].append(numbers)

    factors = _scale_factors(header, types)
    scales = np.array([factors.get(name, 1) for name in wanted])
    return {sat: _series(np.array(by_sat[sat]), scales) for sat in sorted(by_sat)}


def _numbers(path: Path, starts: list[int], stamped: tuple[float, Row]) -> tuple[str, list[float]]:
    """The satellite, with the time, each type's value, and then whether each lost lock."""
    time_s, (line_number, sat, fields) = stamped
    try:
        values = [_value(fields[start : start + _VALUE_WIDTH]) for start in starts]
    except ValueError:
        message = "an observation is cut short or out of its columns. The file may be truncated."
        raise fault(path, line_number, message) from None
    lock_digits = fields[_VALUE_WIDTH:]
    lost_lock = [lock_digits[start : start + 1] in _LOST_LOCK for start in starts]
    return sat, [time_s, *values, *lost_lock]


def _value(text: str) -> float:
    """Zero if it is missing."""
    text = text.rstrip()
    if not text:
        return 0.0
    if len(text) < _VALUE_WIDTH or text[_POINT_COLUMN] != ".":
        raise ValueError
    return float(text)


def _series(numbers: Array, scales: Array) -> _Series:
    """From one satellite's rows of `_numbers`. An epoch that is repeated counts once."""
    time_s, first_rows = np.unique(numbers[:, 0].round(1), return_index=True)
    values, lost_lock = np.split(numbers[first_rows, 1:].T, 2)
    return _Series(time_s, values / scales[:, None], lost_lock > 0)


def _track(series: _Series, types: list[str], band: str) -> tuple[Track, tuple[str, str]] | None:
    """The epochs that have code and carrier on L1 and on this band, and the two codes' names."""
    is_there = np.isfinite(series.values) & (series.values != 0)
    chosen = []
    for signal in ("C1", f"C{band}", "L1", f"L{band}"):
        best = _best_type(signal, types, is_there)
        if best is None:
            return None
        chosen.append(best)
    is_whole = is_there[chosen].all(axis=0)
    if not is_whole.any():
        return None

    code1, code2, carrier1, carrier2 = chosen
    # A lock lost at an epoch that is left out still breaks the arc.
    lost_either = series.lost_lock[carrier1] | series.lost_lock[carrier2]
    losses_so_far = np.cumsum(lost_either)[is_whole]
    track = Track(
        time_s=series.time_s[is_whole],
        code1_m=series.values[code1, is_whole],
        code2_m=series.values[code2, is_whole],
        carrier1_cycles=series.values[carrier1, is_whole],
        carrier2_cycles=series.values[carrier2, is_whole],
        lost_lock=np.diff(losses_so_far, prepend=0) > 0,
    )
    return track, (types[code1], types[code2])


def _best_type(signal: str, types: list[str], is_there: Flags) -> int | None:
    """The row of the signal's first type that is there at least half as often as any other."""
    rows = [row for row, name in enumerate(types) if name.startswith(signal)]
    counts = is_there[rows].sum(axis=1)
    for row, count in zip(rows, counts, strict=True):
        if count and 2 * count >= counts.max():
            return row
    return None
