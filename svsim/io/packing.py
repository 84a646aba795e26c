"""Getting the content out of a file, however it was packed."""

import bz2
import gzip
import io
import lzma
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import Any

import ncompress

from svsim.io.faults import fault, reading

MIB = 2**20
_TOO_LARGE = "Check that it is the right kind of file, or split it."


MOST_FILE_BYTES = 512 * MIB


MOST_UNPACKED_BYTES = 1024 * MIB


_ZIP = b"PK\x03\x04"


def read_members(path: Path, most_bytes: int = MOST_UNPACKED_BYTES) -> dict[str, bytes]:
    """The files of a zip archive by name, or else the file itself. Each is unpacked if it is gzip, bzip2 or .Z."""
    with reading(path):
        if path.stat().st_size > (limit := min(most_bytes, MOST_FILE_BYTES)):
            raise fault(path, None, f"larger than the limit of {limit // MIB} MiB. {_TOO_LARGE}")
        content = path.read_bytes()
    try:
        content = _unpacked(content, most_bytes)
        return _unzipped(content, most_bytes) if content.startswith(_ZIP) else {path.name: content}
    except OverflowError:
        raise fault(
            path, None, f"unpacks to more than the limit of {most_bytes // MIB} MiB. {_TOO_LARGE}"
        ) from None
    except RuntimeError:
        raise fault(
            path, None, "the archive is encrypted, or packed in a rare way. Unpack it first."
        ) from None
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise fault(
            path, None, "the packed file is truncated or damaged. Download or pack it again."
        ) from None


def _unzipped(content: bytes, most_bytes: int) -> dict[str, bytes]:
    members: dict[str, bytes] = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in sorted(archive.namelist()):
            if not name.endswith(("/", ".DS_Store")) and not name.startswith("__MACOSX"):
                with archive.open(name) as stream:
                    members[name] = _unpacked(_drained(stream, most_bytes), most_bytes)
                most_bytes -= len(members[name])
    return members


def _unpacked(content: bytes, most_bytes: int) -> bytes:
    if content.startswith(b"\x1f\x9d"):
        ncompress.decompress(io.BytesIO(content), unpacked := _LimitedBuffer(most_bytes))
        return unpacked.getvalue()
    if content.startswith(b"\x1f\x8b") or content[:3] + content[4:10] == b"BZh1AY&SY":
        with (bz2.open if content.startswith(b"B") else gzip.open)(io.BytesIO(content)) as stream:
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
