"""Shapefiles, with the files that belong to them: .shx, .dbf, .cpg and .prj."""

import codecs
import io
import re
import struct
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from svsim.io.crs import check_described_system
from svsim.io.faults import fault, quoted, reading
from svsim.io.packing import read_members, stem_and_ending
from svsim.io.shapes import Feature, as_corners, name_among
from svsim.io.text import decode
from svsim.remarks import warn

_SIGNATURE = (9994).to_bytes(4)
_HEADER_BYTES = 100
_LENGTH_IN_WORDS = slice(24, 28)
# These begin as the .shp file does.
_INDEXES = (".shx", ".sbn", ".sbx", ".fbn", ".fbx")
_COMPANIONS = (".shx", ".dbf", ".cpg", ".prj")

_LANGUAGE_BYTE = 29
# 0x57 is missing, since it stands for whatever the writer's computer used.
_LANGUAGES_BY_ENCODING = {
    "cp437": b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
    "cp737": b"\x6a",
    "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
    "cp852": b"\x1f\x22\x23\x40\x64",
    "cp857": b"\x6b",
    "cp860": b"\x24",
    "cp861": b"\x67",
    "cp863": b"\x1c\x6c",
    "cp865": b"\x08\x17\x66",
    "cp866": b"\x26\x65",
    "cp874": b"\x50\x7c",
    "cp932": b"\x13\x7b",
    "cp936": b"\x4d\x7a",
    "cp949": b"\x4e\x79",
    "cp950": b"\x4f\x78",
    "cp1250": b"\xc8",
    "cp1251": b"\xc9",
    "cp1252": b"\x03\x58\x59",
    "cp1253": b"\xcb",
    "cp1254": b"\xca",
    "cp1255": b"\x7d",
    "cp1256": b"\x7e",
    "cp1257": b"\xcc",
}


def is_shapefile(name: str, content: bytes) -> bool:
    _, ending = stem_and_ending(name)
    return content.startswith(_SIGNATURE) and ending not in _INDEXES


def shapefile_features(path: Path, name: str, members: Mapping[str, bytes]) -> list[Feature]:
    """Those of the member `name`, without the records that are marked as deleted."""
    companions = _in_archive(name, members) if len(members) > 1 else _beside(path)
    wkt = decode(path, companions.get(".prj", b""))
    m_per_unit = check_described_system(path, wkt) if wkt.strip() else 1.0
    encoding = _encoding(path, companions)
    shapes, records = _shapes_and_records(path, members[name], companions, encoding)
    if len(shapes) != len(records):
        raise fault(
            path,
            None,
            f"{name} has {len(shapes):,} shapes and its .dbf file {len(records):,} records, "
            "so they do not belong together. Export it again.",
        )
    features = []
    for shape, attributes in zip(shapes, records, strict=True):
        if attributes is not None:
            feature = Feature(_name(path, attributes, encoding), attributes)
            _add(feature, shape, m_per_unit)
            features.append(feature)
    return features


def _in_archive(name: str, members: Mapping[str, bytes]) -> dict[str, bytes]:
    names = _companion_names(name, list(members))
    return {ending: members[member] for ending, member in names.items()}


def _beside(path: Path) -> dict[str, bytes]:
    with reading(path):
        neighbours = sorted(neighbour.name for neighbour in path.parent.iterdir())
    companions = {}
    for ending, name in _companion_names(path.name, neighbours).items():
        companions[ending] = b"".join(read_members(path.with_name(name)).values())
    return companions


def _companion_names(name: str, candidates: list[str]) -> dict[str, str]:
    """By their endings. Letter case only counts where it tells two apart."""
    stem, _ = stem_and_ending(name)
    names: dict[str, str] = {}
    for candidate in candidates:
        candidate_stem, ending = stem_and_ending(candidate)
        if ending not in _COMPANIONS or candidate_stem.lower() != stem.lower():
            continue
        if ending not in names or candidate_stem == stem:
            names[ending] = candidate
    return names


def _encoding(path: Path, companions: Mapping[str, bytes]) -> str:
    """That of the .cpg file, or else of the table's language byte, or else UTF-8."""
    declared = decode(path, companions.get(".cpg", b"")).strip()
    if declared:
        try:
            return codecs.lookup(_as_python_calls_it(declared)).name
        except LookupError:
            warn(f"{path.name}: the encoding {quoted(declared)} is unknown. Names may be garbled.")
    table = companions.get(".dbf", b"")
    for encoding, languages in _LANGUAGES_BY_ENCODING.items():
        if len(table) > _LANGUAGE_BYTE and table[_LANGUAGE_BYTE] in languages:
            return encoding
    return "utf-8"


def _as_python_calls_it(encoding: str) -> str:
    """
    >>> [_as_python_calls_it(name) for name in ("ANSI 1251", "88592", "65001", "Big5")]
    ['cp1251', 'iso8859-2', 'utf-8', 'Big5']
    """
    if iso := re.search(r"8859\D?(\d+)$", encoding):
        return f"iso8859-{iso[1]}"
    if code_page := re.fullmatch(r"(?:ANSI|OEM|CP|Windows)?\W*(\d+)", encoding, re.IGNORECASE):
        return "utf-8" if code_page[1] == "65001" else f"cp{code_page[1]}"
    return encoding


def _shapes_and_records(
    path: Path,
    content: bytes,
    companions: Mapping[str, bytes],
    encoding: str,
) -> tuple[list[Any], list[dict[str, Any] | None]]:
    """A deleted record is None."""
    import shapefile

    index = companions.get(".shx")
    table = companions.get(".dbf")
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    try:
        streams: dict[str, Any] = {"shp": io.BytesIO(_in_order(content, index))}
        if table:
            streams["dbf"] = io.BytesIO(_without_padding(table))
        with warnings.catch_warnings(action="error"):  # It only warns of some damage.
            reader = shapefile.Reader(encoding=encoding, encodingErrors=errors, **streams)
            shapes = list(reader.iterShapes())
            if not table:
                return shapes, [{} for _ in shapes]
            records = [reader.record(row) for row in range(reader.numRecords)]
    except Exception as error:  # The library has no error of its own for a damaged file.
        message = "the shapefile, or its .shx or .dbf, is truncated or damaged. Export it again."
        raise fault(path, None, message) from error
    return shapes, [None if record is None else record.as_dict() for record in records]


def _in_order(content: bytes, index: bytes | None) -> bytes:
    """The .shp file with only the shapes that its index lists, in the order of the records.

    An editor may put a changed shape at the end and leave the old one, which pyshp would read.
    """
    if not index:
        _check_length(content)
        return content
    _check_length(index)
    ordered = bytearray(content[:_HEADER_BYTES])
    for start_words, length_words in struct.iter_unpack(">II", index[_HEADER_BYTES:]):
        start = 2 * start_words
        _, stated_words = struct.unpack_from(">II", content, start)
        end = start + 8 + 2 * stated_words
        ordered += content[start:end]
        if stated_words != length_words or max(end, len(ordered)) > len(content):
            raise ValueError("The index does not fit the shapes.")
    ordered[_LENGTH_IN_WORDS] = (len(ordered) // 2).to_bytes(4)
    return bytes(ordered)


def _check_length(content: bytes) -> None:
    if len(content) != 2 * int.from_bytes(content[_LENGTH_IN_WORDS]):
        raise ValueError("The file is not as long as it says.")


def _without_padding(table: bytes) -> bytes:
    rows, header_bytes, row_bytes = struct.unpack_from("<4xIHH", table)
    end = header_bytes + rows * row_bytes
    is_padded = not table[end:].strip(b"\0\x1a ")
    return table[:end] if is_padded else table


def _name(path: Path, attributes: Mapping[str, Any], encoding: str) -> str:
    name, _, _ = name_among(attributes).partition("\0")
    if encoding == "utf-8":  # That may be a guess, so the bytes are read as those of any text are.
        return decode(path, name.encode(errors="surrogateescape"))
    if "\N{REPLACEMENT CHARACTER}" in name:
        warn(f"{path.name}: some names are not in {encoding}, as it declares, and are garbled.")
    return name


def _add(feature: Feature, shape: Any, m_per_unit: float) -> None:
    if not len(shape.points):
        return
    corners = as_corners(shape.points)
    kind = shape.shapeTypeName
    if kind.endswith("Z"):
        corners[:, 2] = m_per_unit * np.array(shape.z)
    if "POINT" in kind:
        feature.add_points(corners)
        return
    parts = np.split(corners, list(shape.parts)[1:])
    if kind.startswith("POLYGON"):
        feature.add_polygon(parts)
    elif kind.startswith("POLYLINE"):
        for part in parts:
            feature.add_line(part)
    else:
        feature.unread.append("MultiPatch shape")
