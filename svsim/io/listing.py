"""The list, in an output folder, of the files that svsim wrote there."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from svsim.io.packing import MIB

LISTING = ".svsim-files"
_DIGITS_IN_RELEASE_2 = 16


class Entry(NamedTuple):
    name: str
    """The path within the folder."""
    fingerprint: str
    """Release 1 listed none."""
    batch: str
    """The same for the files that one study wrote together. Releases 1 and 2 listed none."""


class Listing:
    """A folder's list. A file is read only when it is asked about, and then only once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.entries: dict[str, list[Entry]] = {}
        self._fingerprints: dict[tuple[object, ...], str] = {}
        self.include(PurePosixPath())

    def include(self, subfolder: PurePosixPath) -> None:
        """A subfolder has a list of its own, if a command has written to it directly."""
        path = self.folder / subfolder / LISTING
        if not path.is_file():
            return
        for line in path.read_text(encoding="utf-8", errors="replace").splitlines():
            name, fingerprint, batch, *_ = [*line.split("\t"), "", ""]
            name = str(subfolder / name)
            if batch:
                batch = str(subfolder / batch)
            if _is_plain_file_in(self.folder, name):
                fingerprint = fingerprint or self._fingerprint(name)
                self.entries.setdefault(name, []).append(Entry(name, fingerprint, batch))

    def unchanged(self, name: str) -> Entry | None:
        """The file's entry, if svsim wrote it and nobody has changed it."""
        if not _is_plain_file_in(self.folder, name):
            return None
        for entry in self.entries.get(name, []):
            if len(entry.fingerprint) == _DIGITS_IN_RELEASE_2:
                found = _fingerprint_of_release_2(self.folder / name)
            else:
                found = self._fingerprint(name)
            if found == entry.fingerprint:
                return entry
        return None

    def batch_of(self, name: str) -> str:
        """The first entry of a name is its latest."""
        return self.entries[name][0].batch

    def _fingerprint(self, name: str) -> str:
        status = (self.folder / name).stat()
        state = (name, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        if state not in self._fingerprints:
            self._fingerprints[state] = fingerprint_of(self.folder / name)
        return self._fingerprints[state]


def write_listing(entries: Iterable[Entry], folder: Path) -> None:
    lines = ["\t".join(entry) + "\n" for entry in dict.fromkeys(entries)]
    (folder / LISTING).write_text("".join(lines), encoding="utf-8")


def fingerprint_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _fingerprint_of_release_2(path: Path) -> str:
    """Of the size and both ends."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        head = stream.read(4 * MIB)
        stream.seek(max(size - MIB, len(head)))
        tail = stream.read()
    digest = hashlib.sha256(b"%d %b %b" % (size, head, tail))
    return digest.hexdigest()[:_DIGITS_IN_RELEASE_2]


def _is_plain_file_in(folder: Path, name: str) -> bool:
    path = folder / name
    if not os.path.isfile(path) or path.is_symlink():  # noqa: PTH113  It never raises.
        return False
    return path.resolve().is_relative_to(folder.resolve())
