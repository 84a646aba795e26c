"""Getting text and numbers out of a file, however it was encoded. Every reader of text starts here."""

import codecs
import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from svsim.errors import some
from svsim.io.faults import fault, quoted, reading
from svsim.io.packing import MOST_UNPACKED_BYTES, read_members
from svsim.io.workbook import workbook_as_csv
from svsim.remarks import warn

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d{1,4})?", re.ASCII)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, most_bytes: int = MOST_UNPACKED_BYTES) -> str:
    """The file as text, with every line ending as a newline."""
    return as_text(path, read_members(path, most_bytes))


def as_text(path: Path, members: Mapping[str, bytes]) -> str:
    """A workbook becomes CSV, and the files of an archive follow each other."""
    if "xl/workbook.xml" in members:
        return workbook_as_csv(path, members)
    if "content.xml" in members or any(own.startswith(_OLD_WORKBOOK) for own in members.values()):
        raise fault(
            path,
            None,
            "is a spreadsheet of a kind that svsim does not read. Save it as .xlsx or CSV.",
        )
    if len(members) > 1:
        warn(f"{path.name} holds {some(members)}, which are read as one file.")
    return "\n".join(decode(path, content) for content in members.values())


def decode(path: Path, content: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; failing those, Windows-1252."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), "utf-8")
    head = content[:200]
    if encoding == "utf-8" and head.count(0) > len(head) / 3:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise fault(
                path,
                None,
                f"not valid {encoding.upper()} text; it may be truncated. Save it as UTF-8.",
            ) from None
        text = content.decode("utf-8", errors="svsim-windows-1252")
        if re.search(r"[^\x00-\x7f]{4}", text):
            warn(
                f"{path} is not UTF-8, and does not look like Windows-1252. Names in it may be garbled; "
                "save it as UTF-8."
            )
    if "\0" in text:
        raise fault(path, None, "this is not a text file. Check that it is the right one.")
    # Joined files carry marks in the middle, and old DOS tools end a file with Ctrl-Z.
    return (
        text.replace("\ufeff", "")
        .replace("\xa0", " ")
        .replace("\r\n", "\n")
        .replace("\r", "\n")
        .rstrip("\x1a")
    )


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("svsim-windows-1252", _as_windows_1252)


def each_line(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    for number, match in enumerate(re.finditer(r"(.*)\n?", text), 1):
        if match[1].strip():
            yield number, match[1]


def numbered_lines(text: str) -> list[tuple[int, str]]:
    return list(each_line(text))


def to_number(text: str) -> float | None:
    """A finite number in any usual spelling, Fortran's included; otherwise None.

    >>> to_number("-0.5D+0003"), to_number("nan")
    (-500.0, None)
    """
    text = text.strip().replace("−", "-")
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text.lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def in_range(text: str, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    """The number in `text`, or a ValueError that names `what` it should have been."""
    value = to_number(text)
    if value is None:
        found = f"is {quoted(text)}, which is not a number" if text.strip() else "is missing"
        raise ValueError(f"{what} {found}. Correct the line; the file may be truncated.")
    if not low <= value <= high:
        raise ValueError(
            f"{what} is {value:g}, outside {low:g} to {high:g}. Check the value and its unit."
        )
    return value


def number(
    path: Path, line: int, text: str, what: str, low: float = -math.inf, high: float = math.inf
) -> float:
    """Like `in_range`, with an error that says where."""
    try:
        return in_range(text, what, low, high)
    except ValueError as error:
        raise fault(path, line, str(error)) from None


def checksum(path: Path) -> str:
    """The SHA-256 of the file as it is stored."""
    with reading(path), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def parse_xml(path: Path, text: str) -> ElementTree.Element:
    """Without namespaces, under one root of its own: files may have been joined."""
    if "<!DOCTYPE" in text:
        raise fault(
            path,
            None,
            "declares a document type, which this format never does. Use the file as published.",
        )
    try:
        root = ElementTree.fromstring("<files>" + re.sub(r"<\?xml[^>]*\?>", "", text) + "</files>")
    except ElementTree.ParseError as error:
        raise fault(
            path, error.position[0], "not valid XML. The file may be truncated; download it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def parse_json(path: Path, text: str) -> list[Any]:
    """Each of the documents that the text holds: files may have been joined."""
    documents, at = [], 0
    try:
        while start := re.compile(r"\S").search(text, at):
            document, at = json.JSONDecoder().raw_decode(text, start.start())
            documents.append(document)
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", "too large or deep")
        raise fault(
            path,
            getattr(error, "lineno", 0),
            f"not valid JSON ({reason}). The file may be truncated.",
        ) from None
    return documents
