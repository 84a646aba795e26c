"""Putting downloads into the cache: whole, and only once our readers have accepted them."""

import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from svsim.errors import InputError
from svsim.io.packing import MIB, read_members
from svsim.remarks import remarks
from svsim.studies.fetch.client import Client, Unavailable


class Source(NamedTuple):
    """A file on a server."""

    address: str
    path: Path
    """Its place in the cache."""
    read: Callable[[Path], object]
    """Raises an InputError if the file is not what it should be."""
    most_bytes: int = 64 * MIB
    may_warn: bool = False
    """Whether its reader may warn of it. A file that is gzipped always may."""

    @property
    def has_checksum(self) -> bool:
        return self.path.suffix == ".gz"


def obtain(client: Client, sources: Sequence[Source]) -> Path:
    """One of these files, which never change: from the cache if it is there."""
    return cached(sources) or download(client, sources)


def cached(sources: Sequence[Source]) -> Path | None:
    """The first that is in the cache, and has not been damaged there."""
    for source in sources:
        # A checksum is much quicker to test than a day's observations are to read.
        quick = source._replace(read=read_members) if source.has_checksum else source
        if source.path.is_file() and not _objection(quick, source.path):
            return source.path
    return None


def download(client: Client, sources: Sequence[Source]) -> Path:
    """The first that the servers have and its reader accepts."""
    reasons = []
    for source in sources:
        try:
            content = client.get(source.address, source.most_bytes)
            _check(source, content)
        except Unavailable as reason:
            reasons.append(f"{client.url_of(source.address)} {reason}")
        else:
            write_whole(source.path, content)
            return source.path
    raise Unavailable("; ".join(reasons))


def write_whole(path: Path, content: bytes) -> None:
    """Another svsim that looks meanwhile sees the old file or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{os.getpid()}.part")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _check(source: Source, content: bytes) -> None:
    with tempfile.TemporaryDirectory(prefix="svsim-") as folder:
        trial = Path(folder, source.path.name)
        trial.write_bytes(content)
        if objection := _objection(source, trial):
            raise Unavailable(f"is unusable ({objection})")


def _objection(source: Source, path: Path) -> str | None:
    """Readers take what they can of a file that is cut short, and warn. That will not do here."""
    with remarks(pass_on=False) as heard:
        try:
            source.read(path)
        except InputError as error:
            objections = [str(error)]
        else:
            is_lenient = source.may_warn or source.has_checksum
            objections = [said.message for said in heard if said.is_warning and not is_lenient]
    if not objections:
        return None
    # What follows the first sentence is advice for a file of the user's.
    problem, *_ = objections[0].replace(str(path), path.name).split(". ")
    return problem.rstrip(".")
