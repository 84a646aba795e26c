"""Numba's files, kept on disk under a checksum.

Numba runs whatever it finds in its cache, and damaged machine code can crash or miscalculate. So
it never sees the lasting cache, only a private copy of one entry that has passed the check. An
entry that is damaged, or that another process is writing, counts as missing. That needs no lock.
"""

import hashlib
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numba
import platformdirs

Files = dict[str, bytes]
"""Contents, by their path within a folder."""

_CHECKSUM = "checksum"


def cache_folder() -> Path:
    return Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("svsim"))


@contextmanager
def working_copy(entry: Path) -> Iterator[Path]:
    """A temporary folder with the entry's files, if they are sound. Changes are copied back."""
    with TemporaryDirectory(prefix="svsim-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        before = _sound_files(entry)
        _write(folder, before)
        yield folder
        after = _read(folder)
    if not after:
        raise RuntimeError("numba chose another folder, where its files cannot be checked")
    if after != before:
        _keep(entry, after)


@cache
def tell_not_cached(reason: str) -> None:
    """Once for each reason, and not for each kernel."""
    logging.getLogger(__name__).warning(
        "Compiled code cannot be cached (%s), so the next run will compile again.", reason
    )


def _sound_files(entry: Path) -> Files:
    with suppress(OSError):
        files = _read(entry)
        if files.pop(_CHECKSUM, None) == _checksum(files):
            return files
    return {}


def _keep(entry: Path, files: Files) -> None:
    shutil.rmtree(entry, ignore_errors=True)
    try:
        _write(entry, files | {_CHECKSUM: _checksum(files)})
    except OSError as error:
        if not _sound_files(entry):  # Another process may have been at the same work.
            tell_not_cached(f"{cache_folder()}: {error.strerror}")


def _checksum(files: Files) -> bytes:
    digest = hashlib.sha256()
    for name, content in sorted(files.items()):
        digest.update(name.encode(errors="replace"))
        digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest().encode()


def _read(folder: Path) -> Files:
    paths = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _write(folder: Path, files: Files) -> None:
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
