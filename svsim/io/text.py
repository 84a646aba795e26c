"""Getting text and numbers out of a file, however it was encoded. Every reader starts here."""

import codecs
import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from svsim.errors import some
from svsim.io.faults import fault, quoted, reading
from svsim.io.packing import MOST_UNPACKED_BYTES, read_members
from svsim.io.workbook import is_workbook, workbook_as_csv
from svsim.remarks import warn

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d{1,4})?", re.ASCII)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Line(NamedTuple):
    number: int
    """Counted from 1, as an editor shows it."""
    text: str

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip().startswith(("#", "%"))


def read_text(path: Path, most_bytes: int = MOST_UNPACKED_BYTES) -> str:
    """The file as text, with every line ending as a newline."""
    return as_text(path, read_members(path, most_bytes))


def as_text(path: Path, members: Mapping[str, bytes]) -> str:
    """A workbook becomes CSV, and the files of an archive follow each other."""
    if is_workbook(members):
        return workbook_as_csv(path, members)
    is_open_document = "content.xml" in members
    is_old_workbook = any(content.startswith(_OLD_WORKBOOK) for content in members.values())
    if is_open_document or is_old_workbook:
        message = "is a spreadsheet of a kind that svsim does not read. Save it as .xlsx or CSV."
        raise fault(path, None, message)
    if len(members) > 1:
        warn(f"{path.name} holds {some(members)}, which are read as one file.")
    return "\n".join(decode(path, content) for content in members.values())


def decode(path: Path, content: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; failing those, Windows-1252."""
    encoding = _likely_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            message = f"not valid {encoding.upper()} text; it may be truncated. Save it as UTF-8."
            raise fault(path, None, message) from None
        text = content.decode("utf-8", errors="svsim-windows-1252")
        if re.search(r"[^\x00-\x7f]{4}", text):
            warn(
                f"{path} is not UTF-8, and does not look like Windows-1252. "
                "Names in it may be garbled; save it as UTF-8."
            )
    if "\0" in text:
        raise fault(path, None, "this is not a text file. Check that it is the right one.")
    text = text.replace("\ufeff", "")  # Joined files carry byte-order marks in the middle.
    text = text.replace("\xa0", " ")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a")  # Old DOS tools end a file with Ctrl-Z.


def _likely_encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16, one of the two bytes of each Latin letter is zero.
    head = content[:200]
    if head.count(0) <= len(head) / 3:
        return "utf-8"
    zeros_first = head[0::2].count(0)
    zeros_second = head[1::2].count(0)
    return "utf-16-be" if zeros_first > zeros_second else "utf-16-le"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return stray.decode("cp1252", errors="replace"), error.end


codecs.register_error("svsim-windows-1252", _as_windows_1252)


def each_line(text: str) -> Iterator[Line]:
    """The lines that are not blank."""
    for line_number, match in enumerate(re.finditer(r"(.*)\n?", text), 1):
        content = match[1]
        if content.strip():
            yield Line(line_number, content)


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
    path: Path,
    line: int,
    text: str,
    what: str,
    low: float = -math.inf,
    high: float = math.inf,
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
    without_declarations = re.sub(r"<\?xml[^>]*\?>", "", text)
    try:
        root = ElementTree.fromstring(f"<files>{without_declarations}</files>")
    except ElementTree.ParseError as error:
        line_number, _ = error.position
        message = "not valid XML. The file may be truncated; download it again."
        # Inside our root it is an error, so no entity is ever expanded. In CDATA it is mere text.
        if "<!DOCTYPE" in re.sub(r"(?s)<!\[CDATA\[.*?\]\]>|<!--.*?-->", "", text):
            message = "declares a document type, which this format never does. Use it as published."
        raise fault(path, line_number, message) from None
    for element in root.iter():
        _, _, element.tag = element.tag.rpartition("}")
    return root


def parse_json(path: Path, text: str) -> list[Any]:
    """Each of the documents that the text holds: files may have been joined."""
    decoder = json.JSONDecoder()
    not_blank = re.compile(r"\S")
    documents = []
    end = 0
    try:
        while opening := not_blank.search(text, end):
            document, end = decoder.raw_decode(text, opening.start())
            documents.append(document)
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", "too large or deep")
        line_number = getattr(error, "lineno", None)
        message = f"not valid JSON ({reason}). The file may be truncated."
        raise fault(path, line_number, message) from None
    return documents
