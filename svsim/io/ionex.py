"""IONEX maps of total electron content."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Singles
from svsim.errors import InputError
from svsim.geometry.gpstime import label as time_label
from svsim.io.faults import fault, parse_each
from svsim.io.rinex import LABEL_COLUMN, Header, groups, label_of, read_headers, time_stamp_s
from svsim.io.text import Line, number, read_text
from svsim.remarks import warn
from svsim.truth.background import TecMaps

_NO_VALUE = 9999
_VALUE_WIDTH = 5
_USUAL_EXPONENT = -1.0
_MOST_NODES = 4000
_POLAR_DEG = 60
# A row's angles are written with one decimal.
_TOLERANCE_DEG = 0.051
# A row of values runs on into the columns of the labels, so only letters there make a label.
_LABEL = re.compile(r"[A-Z]{3}")


class _WrittenMap(NamedTuple):
    lines: list[Line]
    exponent: float
    """The one in force where the map begins."""


def read_ionex_headers(path: Path, text: str) -> list[Header]:
    if "IONEX VERSION" not in text[:4000]:
        raise fault(path, None, "is not an IONEX file. Name a file of TEC maps.")
    return read_headers(path, text)


def read_tec_maps(paths: Sequence[Path]) -> TecMaps:
    """The maps of all files. Of two with the same epoch, the file that begins with it serves."""
    files: list[TecMaps] = []
    heights_km = set()
    for path in paths:
        for header in read_ionex_headers(path, read_text(path)):
            files.append(_one_file(header))
            heights_km |= _shell_heights_km(header)
    if len(heights_km) > 1:
        listed = " and ".join(f"{height_km:g}" for height_km in sorted(heights_km))
        warn(f"The IONEX files have shells at {listed} km, and are read alike. Use one product.")
    # The content breaks ties, so that the order of the files never does.
    files.sort(key=lambda file: (file.time_s[0], file.tec_tecu.tobytes()))
    _warn_of_rivals(files)

    lat_deg = files[0].lat_deg
    lon_deg = files[0].lon_deg
    by_time: dict[float, Singles] = {}
    for file in files:
        if not (np.array_equal(file.lat_deg, lat_deg) and np.array_equal(file.lon_deg, lon_deg)):
            raise InputError(
                f"truth.files: {paths[0].name} and the others have different grids. "
                "Use files of one product."
            )
        by_time.update(zip(file.time_s, file.tec_tecu, strict=True))
    time_s, tec_tecu = _in_order_of_time(by_time)
    return TecMaps(time_s, lat_deg, lon_deg, tec_tecu)


def _shell_heights_km(header: Header) -> set[float]:
    return {
        number(header.path, line.number, line.text[2:8], "the shell's height")
        for line in header.all("HGT1 / HGT2")
    }


def _warn_of_rivals(files: list[TecMaps]) -> None:
    """A day's last map is at the time of the next day's first. More overlap is another product."""
    for earlier, later in pairwise(files):
        overlaps = later.time_s[0] < earlier.time_s[-1]
        if overlaps and not np.array_equal(earlier.tec_tecu, later.tec_tecu, equal_nan=True):
            warn(
                f"Two IONEX files both have maps from {time_label(later.time_s[0])} on, and only "
                "one serves for each epoch. Use one product."
            )
            return


def _in_order_of_time(by_time: dict[float, Singles]) -> tuple[Array, Singles]:
    times_s = sorted(by_time)
    return np.array(times_s), np.array([by_time[time_s] for time_s in times_s])


def _one_file(header: Header) -> TecMaps:
    path = header.path
    if any(line.text.split() != ["2"] for line in header.all("MAP DIMENSION")):
        raise fault(path, None, "has maps of three dimensions. Use a file with one shell.")
    lat_deg = _axis_deg(header, "LAT1 / LAT2", 90)
    lon_deg = _axis_deg(header, "LON1 / LON2", 360)
    written = list(_written_maps(header))
    by_time = dict(parse_each(partial(_one_map, path, lat_deg, lon_deg), written, "maps"))
    _check_count(header, len(written))

    time_s, tec_tecu = _in_order_of_time(by_time)
    rows = np.argsort(lat_deg)
    columns = np.argsort(lon_deg)
    tec_tecu = tec_tecu[:, rows][:, :, columns]
    maps = TecMaps(time_s, lat_deg[rows], lon_deg[columns], tec_tecu)
    _fill_near_the_poles(path, maps)
    return maps


def _written_maps(header: Header) -> Iterator[_WrittenMap]:
    """Those of TEC. An exponent holds until the next one, also from one map to the next."""
    stated = header.all("EXPONENT")
    exponent = _exponent(header.path, stated[0]) if stated else _USUAL_EXPONENT
    for lines in groups(header.body, lambda text: "START OF" in text):
        if "START OF TEC" in lines[0].text:
            yield _WrittenMap(lines, exponent)
        if stated := [line for line in lines if "EXPONENT" in line.text]:
            exponent = _exponent(header.path, stated[-1])


def _check_count(header: Header, count: int) -> None:
    path = header.path
    line = header.first("# OF MAPS")
    announced = number(path, line.number, line.text, "the number of maps", 1)
    if not count:
        raise fault(path, None, "has no maps. It is truncated; download it again.")
    if count < announced:
        warn(f"{path.name} has {count} of its {announced:g} maps. It may be truncated.")


def _fill_near_the_poles(path: Path, maps: TecMaps) -> None:
    """Few rays pass there, and some producers leave cells out.

    Each takes the value of the next one towards the equator.
    """
    tec_tecu = maps.tec_tecu
    missing_before = np.isnan(tec_tecu).sum()
    for row in np.argsort(np.abs(maps.lat_deg)):
        lat_deg = maps.lat_deg[row]
        inner_row = row - 1 if lat_deg > 0 else row + 1
        if abs(lat_deg) >= _POLAR_DEG and 0 <= inner_row < len(maps.lat_deg):
            cells = tec_tecu[:, row]
            np.copyto(cells, tec_tecu[:, inner_row], where=np.isnan(cells))
    filled = missing_before - np.isnan(tec_tecu).sum()
    if filled:
        warn(
            f"{path.name}: {filled:,} cells beyond {_POLAR_DEG}° of latitude have no value, "
            "and take a neighbour's."
        )


def _exponent(path: Path, line: Line) -> float:
    return number(path, line.number, line.text[:LABEL_COLUMN], "the exponent", -9, 9)


def _axis_deg(header: Header, label: str, most_deg: float) -> Array:
    line = header.first(label)
    fields = [line.text[start : start + 6] for start in (2, 8, 14)]
    first_deg, last_deg, step_deg = (
        number(header.path, line.number, field, label, -most_deg, most_deg) for field in fields
    )
    steps = (last_deg - first_deg) / step_deg if step_deg else 0
    if not 1 <= steps < _MOST_NODES:
        raise fault(header.path, line.number, "these numbers make no grid. Correct the line.")
    return first_deg + step_deg * np.arange(round(steps) + 1)


def _one_map(
    path: Path,
    lat_deg: Array,
    lon_deg: Array,
    written: _WrittenMap,
) -> tuple[float, Singles]:
    """Its time, and its values in the file's order."""
    time_s = None
    exponent = written.exponent
    rows: list[str] = []
    row_scales = []
    for line in written.lines:
        text = line.text
        if not _LABEL.search(text, LABEL_COLUMN):
            if rows:
                rows[-1] += text.rstrip()
            continue
        label = label_of(text)
        if label.startswith("END OF"):
            break
        if label.startswith("EXPONENT"):
            exponent = _exponent(path, line)
        elif label.startswith("EPOCH OF CURRENT"):
            time_s = time_stamp_s(path, line.number, text[:LABEL_COLUMN])
        elif label.startswith("LAT/LON"):
            _check_latitude(path, line, lat_deg, row=len(rows))
            _check_longitudes(path, line, lon_deg)
            rows.append("")
            row_scales.append(10**exponent)

    row_length = _VALUE_WIDTH * len(lon_deg)
    is_whole = len(rows) == len(lat_deg) and all(len(row) == row_length for row in rows)
    if time_s is not None and is_whole:
        with suppress(ValueError):
            return time_s, _tec_tecu(rows, row_scales)
    message = "this map lacks its epoch or some values. The file may be truncated."
    raise fault(path, written.lines[0].number, message)


def _check_latitude(path: Path, line: Line, lat_deg: Array, row: int) -> None:
    if row < len(lat_deg):
        stated_deg = number(path, line.number, line.text[2:8], "the latitude")
        if abs(stated_deg - lat_deg[row]) <= _TOLERANCE_DEG:
            return
    message = "this row is not the next of the header's grid. A row may be missing."
    raise fault(path, line.number, message)


def _check_longitudes(path: Path, line: Line, lon_deg: Array) -> None:
    stated_deg = number(path, line.number, line.text[8:14], "the first longitude")
    if abs(stated_deg - lon_deg[0]) % 360 > _TOLERANCE_DEG:
        message = "this row begins at another longitude than the header's grid. Correct it."
        raise fault(path, line.number, message)


def _tec_tecu(rows: list[str], row_scales: list[float]) -> Singles:
    """Raises ValueError if a field is not a whole number."""
    fields = np.frombuffer("".join(rows).encode("ascii"), f"S{_VALUE_WIDTH}")
    counts = fields.astype(np.int32).reshape(len(rows), -1)
    tec_tecu = counts * np.array(row_scales)[:, None]
    tec_tecu[counts == _NO_VALUE] = np.nan
    return tec_tecu.astype(np.float32)
