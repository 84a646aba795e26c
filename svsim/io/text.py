"""Getting text out of a file, however it was packed and encoded. Every reader starts here."""

import bz2
import codecs
import gzip
import hashlib
import io
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import ncompress

from svsim.errors import InputError, warn

MIB = 2**20
MOST_FILE_BYTES = 512 * MIB
MOST_UNPACKED_BYTES = 1024 * MIB

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d{1,4})?", re.ASCII)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def fault(path: Path, line: int | None, message: str) -> InputError:
    """An error that says where it is."""
    return InputError(f"{path}, line {line}: {message}" if line else f"{path}: {message}")


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:40] + "…")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's refusal to read a file into an input error."""
    try:
        if path.exists() and not path.is_file():
            raise fault(path, None, "this is not a file. Name a file, not a folder or a device.")
        yield
    except FileNotFoundError:
        raise fault(path, None, "no such file. Check the path.") from None
    except OSError as error:
        raise fault(path, None, f"cannot be read ({error.strerror or error}). Check the file.") from None


def read_bytes(path: Path, most_bytes: int = MOST_UNPACKED_BYTES) -> bytes:
    """The file's content, unpacked if it is gzip, bzip2 or Unix compress."""
    with reading(path):
        limit = min(most_bytes, MOST_FILE_BYTES)
        if path.stat().st_size > limit:
            raise fault(
                path,
                None,
                f"larger than the limit of {limit // MIB} MiB. Check that it is the right file, or split it.",
            )
        content = path.read_bytes()
    if content.startswith(b"PK\x03\x04"):
        raise fault(path, None, "this is a zip archive or a spreadsheet. Unpack it, or save it as CSV.")
    if not content.startswith((b"\x1f\x8b", b"\x1f\x9d")) and content[:3] + content[4:10] != b"BZh1AY&SY":
        return content
    unpacked = _LimitedBuffer(most_bytes)
    try:
        if content.startswith(b"\x1f\x9d"):
            ncompress.decompress(io.BytesIO(content), unpacked)
        else:
            with (bz2.open if content.startswith(b"B") else gzip.open)(io.BytesIO(content)) as stream:
                while block := stream.read(MIB):
                    unpacked.write(block)
    except OverflowError:
        raise fault(path, None, f"unpacks to more than the limit of {most_bytes // MIB} MiB. Split it.") from None
    except (OSError, EOFError, ValueError, zlib.error):
        raise fault(path, None, "the packed file is truncated or damaged. Download or pack it again.") from None
    return unpacked.getvalue()


def read_text(path: Path, most_bytes: int = MOST_UNPACKED_BYTES) -> str:
    """The file as text, with every line ending as a newline."""
    return decode(path, read_bytes(path, most_bytes))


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
                path, None, f"not valid {encoding.upper()} text; it may be truncated. Save it as UTF-8."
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
    return text.replace("\ufeff", "").replace("\xa0", " ").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("svsim-windows-1252", _as_windows_1252)


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    return [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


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


def number(path: Path, line: int, text: str, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    """The number in `text`, or an error that names `what` it should have been."""
    value = to_number(text)
    if value is None:
        found = f"is {quoted(text)}, which is not a number" if text.strip() else "is missing"
        raise fault(path, line, f"{what} {found}. Correct the line; the file may be truncated.")
    if not low <= value <= high:
        raise fault(path, line, f"{what} is {value:g}, outside {low:g} to {high:g}. Check the value and its unit.")
    return value


def checksum(path: Path) -> str:
    """The SHA-256 of the file as it is stored."""
    with reading(path), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class _LimitedBuffer(io.BytesIO):
    def __init__(self, most_bytes: int) -> None:
        super().__init__()
        self.most_bytes = most_bytes

    def write(self, block: bytes) -> int:  # type: ignore[override]
        if self.tell() + len(block) > self.most_bytes:
            raise OverflowError
        return super().write(block)
