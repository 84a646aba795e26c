"""Getting the content out of a file, however it was packed."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

import ncompress

from svsim.io.faults import fault, reading

MIB = 2**20
MOST_FILE_BYTES = 512 * MIB
MOST_UNPACKED_BYTES = 1024 * MIB
_TOO_LARGE = "Check that it is the right kind of file, or split it."

# How each kind of file begins.
_ZIP = b"PK\x03\x04"
_COMPRESS = b"\x1f\x9d"
_GZIP = b"\x1f\x8b"
_BZIP2 = re.compile(rb"BZh.1AY&SY", re.DOTALL)

_FROM_FINDER = re.compile(r"^__MACOSX|(^|/)\._|\.DS_Store$")


def read_members(path: Path, most_bytes: int = MOST_UNPACKED_BYTES) -> dict[str, bytes]:
    """The files of a zip archive by name, or else the file itself.

    Each is unpacked if it is gzip, bzip2 or .Z.
    """
    limit = min(most_bytes, MOST_FILE_BYTES)
    with reading(path):
        if path.stat().st_size > limit:
            raise fault(path, None, f"larger than the limit of {limit // MIB} MiB. {_TOO_LARGE}")
        content = path.read_bytes()
    try:
        content = _unpacked(content, most_bytes)
        if content.startswith(_ZIP):
            members = _unzipped(content, most_bytes)
            inner = list(members.values())
            is_nested = len(inner) == 1 and inner[0].startswith(_ZIP)  # As a zipped workbook is.
            return _unzipped(inner[0], most_bytes) if is_nested else members
        return {path.name: content}
    except OverflowError:
        problem = f"unpacks to more than the limit of {most_bytes // MIB} MiB. {_TOO_LARGE}"
    except RuntimeError:
        problem = "the archive is encrypted, or packed in a rare way. Unpack it first."
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        problem = "the packed file is truncated or damaged. Download or pack it again."
    raise fault(path, None, problem)


def stem_and_ending(name: str) -> tuple[str, str]:
    """The ending is in lower case, and is not that of the packing.

    >>> stem_and_ending("maps/FIR.SHP.gz")
    ('maps/FIR', '.shp')
    """
    unpacked = re.sub(r"\.(gz|bz2|z)$", "", name, flags=re.IGNORECASE)
    ending = PurePosixPath(unpacked).suffix
    return unpacked.removesuffix(ending), ending.lower()


def _unzipped(content: bytes, most_bytes: int) -> dict[str, bytes]:
    members: dict[str, bytes] = {}
    bytes_left = most_bytes
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in sorted(archive.namelist()):
            is_folder = name.endswith("/")
            is_from_finder = _FROM_FINDER.search(name)
            if is_folder or is_from_finder:
                continue
            with archive.open(name) as stream:
                member = _drained(stream, bytes_left)
            members[name] = _unpacked(member, bytes_left)
            bytes_left -= len(members[name])
    return members


def _unpacked(content: bytes, most_bytes: int) -> bytes:
    packed = io.BytesIO(content)
    if content.startswith(_COMPRESS):
        buffer = _LimitedBuffer(most_bytes)
        ncompress.decompress(packed, buffer)
        return buffer.getvalue()
    if content.startswith(_GZIP):
        with gzip.open(packed) as stream:
            return _drained(stream, most_bytes)
    if _BZIP2.match(content):
        with bz2.open(packed) as stream:
            return _drained(stream, most_bytes)
    return content


def _drained(stream: Any, most_bytes: int) -> bytes:
    buffer = _LimitedBuffer(most_bytes)
    shutil.copyfileobj(stream, buffer, MIB)
    return buffer.getvalue()


class _LimitedBuffer(io.BytesIO):
    def __init__(self, most_bytes: int) -> None:
        super().__init__()
        self.most_bytes = most_bytes

    def write(self, block: bytes) -> int:  # type: ignore[override]
        if self.tell() + len(block) > self.most_bytes:
            raise OverflowError
        return super().write(block)
