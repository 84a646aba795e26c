"""IONEX maps of total electron content."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from svsim.arrays import Array, Singles
from svsim.errors import InputError
from svsim.io.faults import fault, sound
from svsim.io.rinex import Header, groups, label_of, read_headers, time_stamp_s
from svsim.io.text import number, read_text
from svsim.remarks import warn
from svsim.truth.background import TecMaps

_NO_VALUE = 9999
_MOST_NODES = 4000
_POLAR_DEG = 60
# A row of values runs on into the columns of the labels, so only letters there make a label.
_LABEL = re.compile(r"[A-Z]{3}")


def read_ionex_headers(path: Path, text: str) -> list[Header]:
    if "IONEX VERSION" not in text[:4000]:
        raise fault(path, None, "is not an IONEX file. Name a file of TEC maps.")
    return read_headers(path, text)


def read_tec_maps(paths: Sequence[Path]) -> TecMaps:
    """The maps of all files. Where two files have the same epoch, the one that begins with it serves."""
    files = sorted(
        (_read(header) for path in paths for header in read_ionex_headers(path, read_text(path))),
        key=lambda own: own.time_s[0],
    )
    for own in files:
        if not (
            np.array_equal(own.lat_deg, files[0].lat_deg)
            and np.array_equal(own.lon_deg, files[0].lon_deg)
        ):
            raise InputError(
                f"truth.files: {paths[0].name} and the others have different grids. Use files of one product."
            )
    maps = dict(
        sorted(
            {
                time_s: tec
                for own in files
                for time_s, tec in zip(own.time_s, own.tec_tecu, strict=True)
            }.items(),
            key=lambda own: own[0],
        )
    )
    return TecMaps(
        np.array(list(maps)), files[0].lat_deg, files[0].lon_deg, np.array(list(maps.values()))
    )


def _read(header: Header) -> TecMaps:
    path = header.path
    if any(content.split() != ["2"] for _, content in header.all("MAP DIMENSION")):
        raise fault(path, None, "has maps of three dimensions. Use a file with one shell.")
    lat_deg, lon_deg = _axis_deg(header, "LAT1 / LAT2", 90), _axis_deg(header, "LON1 / LON2", 360)
    records = [
        own
        for own in groups(header.body, lambda line: "START OF" in line)
        if "START OF TEC" in own[0][1]
    ]
    exponent = next((_exponent(path, *own) for own in header.all("EXPONENT")), -1.0)
    scaled = []
    for record in records:  # An exponent holds until the next one.
        scaled.append((record, exponent))
        exponent = next(
            (_exponent(path, *own) for own in record[::-1] if "EXPONENT" in own[1]), exponent
        )
    maps = dict(sound(lambda own: _one_map(path, *own, lat_deg, len(lon_deg)), scaled, "maps"))
    line, content = header.first("# OF MAPS")
    if len(records) < (announced := number(path, line, content, "the number of maps", 1)):
        if not maps:
            raise fault(path, None, "has no maps. It is truncated; download it again.")
        warn(f"{path.name} has {len(records)} of its {announced:g} maps. It may be truncated.")
    rows, columns = np.argsort(lat_deg), np.argsort(lon_deg)
    tec_tecu = np.array([maps[time_s] for time_s in sorted(maps)])[:, rows][:, :, columns]
    return _filled_near_the_poles(
        path, TecMaps(np.array(sorted(maps)), lat_deg[rows], lon_deg[columns], tec_tecu)
    )


def _filled_near_the_poles(path: Path, maps: TecMaps) -> TecMaps:
    """Few rays pass there, and some producers leave cells out. Each takes the value of the next one towards the
    equator."""
    missing = np.isnan(maps.tec_tecu).sum()
    for row in np.argsort(np.abs(maps.lat_deg)):
        if abs(maps.lat_deg[row]) >= _POLAR_DEG and 0 <= (
            inner := row - int(np.sign(maps.lat_deg[row]))
        ) < len(maps.lat_deg):
            np.copyto(
                maps.tec_tecu[:, row],
                maps.tec_tecu[:, inner],
                where=np.isnan(maps.tec_tecu[:, row]),
            )
    if filled := missing - np.isnan(maps.tec_tecu).sum():
        warn(
            f"{path.name}: {filled:,} cells beyond {_POLAR_DEG}° of latitude have no value, and take a neighbour's."
        )
    return maps


def _exponent(path: Path, line: int, text: str) -> float:
    return number(path, line, text[:60], "the exponent", -9, 9)


def _axis_deg(header: Header, label: str, most: float) -> Array:
    line, content = header.first(label)
    first, last, step = (
        number(header.path, line, content[at : at + 6], label, -most, most) for at in (2, 8, 14)
    )
    if not step or not 1 <= (last - first) / step < _MOST_NODES:
        raise fault(header.path, line, "these numbers make no grid. Correct the line.")
    return first + step * np.arange(round((last - first) / step) + 1)


def _one_map(
    path: Path, record: list[tuple[int, str]], exponent: float, lat_deg: Array, columns: int
) -> tuple[float, Singles]:
    time_s, scales = None, []
    rows: list[str] = []
    for line, text in record:
        label = label_of(text) if _LABEL.search(text, 60) else ""
        if label.startswith("END OF"):
            break
        if label.startswith("EXPONENT"):
            exponent = _exponent(path, line, text)
        elif label.startswith("EPOCH OF CURRENT"):
            time_s = time_stamp_s(path, line, text[:60])
        elif label.startswith("LAT/LON"):
            if (
                len(rows) >= len(lat_deg)
                or abs(number(path, line, text[2:8], "the latitude") - lat_deg[len(rows)]) > 0.051
            ):
                raise fault(
                    path,
                    line,
                    "this row is not the next of the header's grid. A row may be missing.",
                )
            scales.append([10**exponent])
            rows.append("")
        elif not label and rows:
            rows[-1] += text.rstrip()
    if time_s is not None and [len(row) for row in rows] == [5 * columns] * len(lat_deg):
        with suppress(ValueError):
            values = (
                np.frombuffer("".join(rows).encode("ascii"), "S5")
                .astype(np.int32)
                .reshape(-1, columns)
            )
            return time_s, np.where(values == _NO_VALUE, np.nan, values * scales).astype(np.float32)
    raise fault(
        path, record[0][0], "this map lacks its epoch or some values. The file may be truncated."
    )
