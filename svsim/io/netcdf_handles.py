"""Files that the netCDF library holds open. It serves one thread at a time."""

import shutil
import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

import netCDF4
from xarray.backends import FileManager, NetCDF4DataStore

from svsim.io.faults import fault
from svsim.io.plain_paths import is_plain, plain_alias

_MOST_OPEN = 128  # Some systems allow a process only 256 files.
_LOCK = threading.RLock()


class _Identity(NamedTuple):
    """Tells a file from another that took its name."""

    inode: int
    size: int
    modified_ns: int

    @classmethod
    def of(cls, path: Path) -> Self | None:
        try:
            status = path.stat()
        except (FileNotFoundError, NotADirectoryError):
            return None
        return cls(status.st_ino, status.st_size, status.st_mtime_ns)


class _Opened(NamedTuple):
    file: netCDF4.Dataset
    scratch: list[Path]
    """Folders that were needed only to open it. Windows keeps them until it is closed."""

    def close(self) -> None:
        self.file.close()
        for folder in self.scratch:
            shutil.rmtree(folder, ignore_errors=True)


_handles: weakref.WeakValueDictionary[int, "Handle"] = weakref.WeakValueDictionary()
"""Those that are open, the oldest first."""
_abandoned: list[_Opened] = []


@contextmanager
def library() -> Iterator[None]:
    """Every call into the library is made in such a block."""
    with _LOCK:
        try:
            yield
        finally:
            _close_abandoned()


def _close_abandoned() -> None:
    while _abandoned:
        _abandoned.pop().close()


def _abandon(opened: _Opened) -> None:
    """The garbage collector calls this, in any thread and under any lock, so it must not wait."""
    _abandoned.append(opened)
    if _LOCK.acquire(blocking=False):
        try:
            _close_abandoned()
        finally:
            _LOCK.release()


class Handle(FileManager):
    """A file for xarray to read. It opens again after closing, but never as another file."""

    def __init__(self, path: Path, identity: _Identity | None = None) -> None:
        self.path = path.resolve()
        self.identity = identity or _Identity.of(self.path)
        self._opened: _Opened | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Handle, (self.path, self.identity)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def acquire(self, needs_lock: bool = True) -> netCDF4.Dataset:
        with library():
            return (self._opened or self._open([])).file

    @contextmanager
    def acquire_context(self, needs_lock: bool = True) -> Iterator[netCDF4.Dataset]:
        with library():
            yield self.acquire()

    def close(self, needs_lock: bool = True) -> None:
        with library():
            if self._opened:
                self._opened = None
                _handles.pop(id(self), None)
                self._finalizer()

    def follow(self, path: Path, scratch: Path) -> None:
        """Read on from where the file was put aside. The folder `scratch` goes when it can."""
        with library():
            self.identity = _Identity.of(path)
            self._open([scratch], path.resolve())

    def _open(self, scratch: list[Path], path: Path | None = None) -> _Opened:
        path = path or self.path
        if _Identity.of(path) != self.identity:
            raise fault(
                self.path,
                None,
                "has been replaced, changed or moved since this dataset was opened, so its values "
                "are gone. Open it again. To keep a dataset, call its load() before closing it.",
            )
        if len(_handles) >= _MOST_OPEN:
            next(iter(_handles.values())).close()
        alias_folders = []
        if not is_plain(path):
            path = plain_alias(path)
            alias_folders.append(path.parent)
        try:
            opened = _Opened(netCDF4.Dataset(str(path)), [*scratch, *alias_folders])
        finally:
            for folder in alias_folders:
                shutil.rmtree(folder, ignore_errors=True)
        self._opened = opened
        self._finalizer = weakref.finalize(self, _abandon, opened)
        _handles[id(self)] = self
        return opened


class _ReadingLock:
    """svsim's lock and then xarray's, which the user's own datasets are read and written under."""

    def __init__(self, of_xarray: Any) -> None:
        self._of_xarray = of_xarray

    def acquire(self, blocking: bool = True) -> bool:
        if not _LOCK.acquire(blocking):
            return False
        has_both = False
        try:
            has_both = self._of_xarray.acquire(blocking)
        finally:
            if not has_both:
                _LOCK.release()
        return has_both

    def release(self) -> None:
        self._of_xarray.release()
        _LOCK.release()

    def __enter__(self) -> bool:
        return self.acquire()

    def __exit__(self, *error: object) -> None:
        self.release()


def store_of(handle: Handle) -> NetCDF4DataStore:
    store = NetCDF4DataStore(handle, mode="r")
    store.lock = _ReadingLock(store.lock)
    return store


@contextmanager
def let_go_of(paths: Iterable[Path]) -> Iterator[list[Handle]]:
    """Close these files for the block, since Windows moves none that is open.

    Those that are still in place afterwards are opened again.
    """
    identities = {_Identity.of(path) for path in paths}
    with library():
        held = [handle for handle in _handles.values() if handle.identity in identities]
        for handle in held:
            handle.close()
        try:
            yield held
        finally:
            for handle in held:
                if _Identity.of(handle.path) == handle.identity:
                    handle.acquire()


@contextmanager
def path_for_writing(path: Path) -> Iterator[str]:
    """What the library may be given to make this file, or to add to it."""
    path = path.resolve()
    with library():
        if is_plain(path):
            yield str(path)
            return
        path.touch()
        alias = plain_alias(path)
        try:
            yield str(alias)
            if not alias.samefile(path):
                shutil.copyfile(alias, path)
        finally:
            shutil.rmtree(alias.parent, ignore_errors=True)
