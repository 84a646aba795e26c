"""Output folders, in which a file appears under its final name only once all are complete."""

import csv
import hashlib
import os
import re
import shutil
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from svsim.errors import InputError
from svsim.io.packing import MIB

_STAGE = ".svsim-stage"
_LOCK = ".svsim-lock"
_LISTING = ".svsim-files"
_DRAWN = (".png", ".svg", ".pdf", ".geojson")
_OF_PLACES = ("availability.csv", "outages.csv")
_LONGEST_NAME = 60


def safe_name(name: str) -> str:
    """A user's name for something, as one harmless piece of a path.

    >>> safe_name("../LNAV/VNAV")
    'LNAV-VNAV'
    """
    harmless = re.sub(r"[^\w.=-]+", "-", name).strip(".-")
    return harmless[:_LONGEST_NAME] or "unnamed"


@contextmanager
def output_folder(
    folder: Path,
    inputs: Iterable[str] = (),
    *,
    sure_of: Iterable[str] = (),
    keep_others: bool = False,
    on_success: Callable[[], None] | None = None,
) -> Iterator[Path]:
    """Yield a place to write files, and move them into `folder` if the block succeeds.

    Figures and tables that svsim wrote there earlier would describe another run, and are removed
    unless `keep_others`. Datasets never are. Nothing replaces one of the `inputs`, or a file that
    svsim did not write; for the names that the caller is `sure_of`, that is found before the work.
    `on_success` runs under the lock.
    """
    stage = folder / _STAGE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK, timeout=0).acquire()
    except Timeout:
        raise InputError(
            f"{folder}: another svsim is writing here. Wait for it, or choose another folder."
        ) from None
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"{folder}: cannot be the output folder ({error.strerror}). Choose another."
        ) from None
    with lock:
        input_paths = {Path(name).resolve() for name in inputs}
        _check_free(folder, ["report.html", *sure_of], _written_earlier(folder), input_paths)
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        try:
            yield stage
            _publish(stage, folder, input_paths, keep_others)
            if on_success:
                on_success()
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A CSV file in which a spreadsheet takes no text for a formula."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        for row in [header, *rows]:
            writer.writerow([_inert(cell) for cell in row])


def _inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell


def _publish(stage: Path, folder: Path, input_paths: set[Path], keep_others: bool) -> None:
    names = {
        path.relative_to(stage).as_posix()
        for path in stage.rglob("*")
        if path.is_file() and path.name != _LOCK
    }
    earlier = _written_earlier(folder)
    _check_free(folder, names, earlier, input_paths)
    stale = [] if keep_others else _stale(folder, earlier.keys() - names, names, input_paths)
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (stage / name).open("rb+") as stream:
            os.fsync(stream.fileno())

    # The listing goes first and holds both versions, so that a crash leaves no file unclaimed.
    listed = set(earlier.items())
    listed |= {(name, _fingerprint(stage / name)) for name in names}
    lines = [f"{name}\t{fingerprint}\n" for name, fingerprint in sorted(listed)]
    (stage / _LISTING).write_text("".join(lines), encoding="utf-8")
    for name in [_LISTING, *sorted(names)]:
        (stage / name).replace(folder / name)
    for path in stale:
        path.unlink()


def _stale(folder: Path, left_over: set[str], new: set[str], input_paths: set[Path]) -> list[Path]:
    """The files left over from an earlier run that would seem to describe the new one."""
    stale = []
    for name in left_over:
        path = folder / name
        is_outdated_table = name in _OF_PLACES and "result.nc" in new
        if (name.endswith(_DRAWN) or is_outdated_table) and path.resolve() not in input_paths:
            stale.append(path)
    return stale


def _written_earlier(folder: Path) -> dict[str, str]:
    """The files that svsim wrote and nobody has changed, with their fingerprints."""
    listing = folder / _LISTING
    if not listing.is_file():
        return {}
    unchanged = {}
    for line in listing.read_text(encoding="utf-8", errors="replace").splitlines():
        name, _, listed_fingerprint = line.partition("\t")
        if not _is_plain_file_in(folder, name):
            continue
        fingerprint = _fingerprint(folder / name)
        if listed_fingerprint in ("", fingerprint):  # Release 1 listed only names.
            unchanged[name] = fingerprint
    return unchanged


def _is_plain_file_in(folder: Path, name: str) -> bool:
    path = folder / name
    if not os.path.isfile(path) or path.is_symlink():  # noqa: PTH113  It never raises.
        return False
    return path.resolve().is_relative_to(folder.resolve())


def _fingerprint(path: Path) -> str:
    """Of the size and both ends, which is quick for a result of any size."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        head = stream.read(4 * MIB)
        stream.seek(max(size - MIB, len(head)))
        tail = stream.read()
    digest = hashlib.sha256(b"%d %b %b" % (size, head, tail))
    return digest.hexdigest()[:16]


def _check_free(
    folder: Path,
    names: Iterable[str],
    written_earlier: Container[str],
    input_paths: set[Path],
) -> None:
    for name in sorted(names):
        path = folder / name
        if path.resolve() in input_paths:
            raise InputError(
                f"{path} is an input of this run, and would be replaced. "
                "Choose another output folder."
            )
        if os.path.lexists(path) and name not in written_earlier:
            raise InputError(
                f"{path} is in the way: svsim did not write it, or it has been changed since. "
                "Move it, or choose another output folder."
            )
