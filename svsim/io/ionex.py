"""IONEX maps of total electron content."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from svsim.arrays import Array, Singles
from svsim.errors import InputError
from svsim.io.rinex import Header, read_header, time_stamp_s
from svsim.io.text import fault, number, read_text
from svsim.truth.background import TecMaps

_NO_VALUE = 9999
_MOST_NODES = 4000
# A row of values runs on into the columns of the labels, so only letters there make a label.
_LABEL = re.compile(r"[A-Z]{3}")


def read_ionex_header(path: Path, text: str) -> Header:
    if "IONEX VERSION" not in text[:4000]:
        raise fault(path, None, "is not an IONEX file. Name a file of TEC maps.")
    return read_header(path, text)


def read_tec_maps(paths: Sequence[Path]) -> TecMaps:
    """The maps of all files. Where two files have the same epoch, the one that begins with it serves."""
    files = sorted((_read(path) for path in paths), key=lambda own: own.time_s[0])
    for own in files:
        if not (np.array_equal(own.lat_deg, files[0].lat_deg) and np.array_equal(own.lon_deg, files[0].lon_deg)):
            raise InputError(
                f"truth.files: {paths[0].name} and the others have different grids. Use files of one product."
            )
    maps = dict(
        sorted(
            {time_s: tec for own in files for time_s, tec in zip(own.time_s, own.tec_tecu, strict=True)}.items(),
            key=lambda own: own[0],
        )
    )
    return TecMaps(np.array(list(maps)), files[0].lat_deg, files[0].lon_deg, np.array(list(maps.values())))


def _read(path: Path) -> TecMaps:
    header = read_ionex_header(path, read_text(path))
    if any(content.split() != ["2"] for _, content in header.all("MAP DIMENSION")):
        raise fault(path, None, "has maps of three dimensions. Use a file with one shell.")
    lat_deg, lon_deg = _axis_deg(header, "LAT1 / LAT2", 90), _axis_deg(header, "LON1 / LON2", 360)
    maps = dict(_maps(header, lat_deg, len(lon_deg)))
    line, content = header.first("# OF MAPS")
    if len(maps) < (announced := number(path, line, content, "the number of maps", 1)):
        raise fault(path, None, f"has {len(maps)} of its {announced:g} maps. It is truncated; download it again.")
    rows, columns = np.argsort(lat_deg), np.argsort(lon_deg)
    return TecMaps(
        np.array(sorted(maps)),
        lat_deg[rows],
        lon_deg[columns],
        np.array([maps[t] for t in sorted(maps)])[:, rows][:, :, columns],
    )


def _axis_deg(header: Header, label: str, most: float) -> Array:
    line, content = header.first(label)
    first, last, step = (number(header.path, line, content[at : at + 6], label, -most, most) for at in (2, 8, 14))
    if not step or not 1 <= (last - first) / step < _MOST_NODES:
        raise fault(header.path, line, "these numbers make no grid. Correct the line.")
    return first + step * np.arange(round((last - first) / step) + 1)


def _maps(header: Header, lat_deg: Array, columns: int) -> Iterator[tuple[float, Singles]]:
    """Each TEC map with its epoch. The next map or the end of the file also ends one."""
    path = header.path
    exponent = next(
        (number(path, line, content, "the exponent", -9, 9) for line, content in header.all("EXPONENT")), -1.0
    )
    began, time_s = 0, None
    rows: list[tuple[float, list[str]]] = []
    for line, text in enumerate([*header.lines[header.end :], f"{'':60}END OF FILE"], header.end + 1):
        label = text[60:].strip() if _LABEL.search(text, 60) else ""
        if label.startswith("EXPONENT"):
            exponent = number(path, line, text[:60], "the exponent", -9, 9)
        elif label.startswith(("START OF", "END OF")):
            if began:
                yield _one_map(path, began, time_s, rows, lat_deg, columns)
            began, time_s, rows = line * label.startswith("START OF TEC"), None, []
        elif began and label.startswith("EPOCH OF CURRENT"):
            time_s = time_stamp_s(path, line, text[:60])
        elif began and label.startswith("LAT/LON"):
            if (
                len(rows) >= len(lat_deg)
                or abs(number(path, line, text[2:8], "the latitude") - lat_deg[len(rows)]) > 0.051
            ):
                raise fault(path, line, "this row is not the next of the header's grid. A row may be missing.")
            rows.append((10**exponent, []))
        elif began and not label and rows:
            rows[-1][1].append(text.rstrip())


def _one_map(
    path: Path, line: int, time_s: float | None, rows: list[tuple[float, list[str]]], lat_deg: Array, columns: int
) -> tuple[float, Singles]:
    texts = ["".join(lines) for _, lines in rows]
    try:
        if time_s is None or len(rows) != len(lat_deg) or any(len(text) != 5 * columns for text in texts):
            raise ValueError
        values = np.frombuffer("".join(texts).encode("ascii"), "S5").astype(np.int32).reshape(len(rows), columns)
    except ValueError:
        raise fault(
            path, line, "this map lacks its epoch or some values. The file may be truncated; download it again."
        ) from None
    scales = np.array([[scale] for scale, _ in rows])
    return time_s, np.where(values == _NO_VALUE, np.nan, values * scales).astype(np.float32)
