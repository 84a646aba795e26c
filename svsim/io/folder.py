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

_STAGE, _LOCK, _LISTING = ".svsim-stage", ".svsim-lock", ".svsim-files"
_DRAWN = (".png", ".svg", ".pdf", ".geojson")
_OF_PLACES = ("availability.csv", "outages.csv")


def safe_name(name: str) -> str:
    """A user's name for something, as one harmless piece of a path.

    >>> safe_name("../LNAV/VNAV")
    'LNAV-VNAV'
    """
    return re.sub(r"[^\w.=-]+", "-", name).strip(".-")[:60] or "unnamed"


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

    Figures and tables that svsim wrote there earlier would describe another run, and are removed unless
    `keep_others`. Datasets never are. Nothing replaces one of the `inputs`, or a file that svsim did not write;
    for the names that the caller is `sure_of`, that is found before the work. `on_success` runs under the lock.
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
        spared = {Path(name).resolve() for name in inputs}
        _check_free(folder, ["report.html", *sure_of], _own_files(folder), spared)
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        try:
            yield stage
            _publish(stage, folder, spared, keep_others)
            if on_success:
                on_success()
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A CSV file in which a spreadsheet takes no text for a formula."""

    def inert(cell: object) -> object:
        return (
            f"'{cell}"
            if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
            else cell
        )

    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(
            [inert(cell) for cell in row] for row in [header, *rows]
        )


def _publish(stage: Path, folder: Path, spared: set[Path], keep_others: bool) -> None:
    names = {
        path.relative_to(stage).as_posix()
        for path in stage.rglob("*")
        if path.is_file() and path.name != _LOCK
    }
    earlier = _own_files(folder)
    _check_free(folder, names, earlier, spared)
    stale = {
        name
        for name in earlier.keys() - names
        if (name.endswith(_DRAWN) or (name in _OF_PLACES and "result.nc" in names))
        and (folder / name).resolve() not in spared
    }
    stale = set() if keep_others else stale
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (stage / name).open("rb+") as stream:
            os.fsync(stream.fileno())
    # The listing goes first and holds both versions, so that a crash in between leaves no file unclaimed.
    listed = [*earlier.items(), *((name, _fingerprint(stage / name)) for name in names)]
    (stage / _LISTING).write_text(
        "".join(f"{name}\t{mark}\n" for name, mark in sorted(set(listed))), encoding="utf-8"
    )
    for name in [_LISTING, *sorted(names)]:
        (stage / name).replace(folder / name)
    for name in stale:
        (folder / name).unlink()


def _own_files(folder: Path) -> dict[str, str]:
    """The files that svsim wrote and nobody has changed, with their fingerprints. Release 1 listed only names."""
    listing = folder / _LISTING
    lines = (
        listing.read_text(encoding="utf-8", errors="replace").splitlines()
        if listing.is_file()
        else []
    )
    found = {}
    for name, _, mark in (line.partition("\t") for line in lines):
        path = folder / name
        plain = os.path.isfile(path) and not path.is_symlink()  # noqa: PTH113  It never raises.
        if (
            plain
            and path.resolve().is_relative_to(folder.resolve())
            and mark in ("", now := _fingerprint(path))
        ):
            found[name] = now
    return found


def _fingerprint(path: Path) -> str:
    """Of the size and both ends, which is quick for a result of any size."""
    with path.open("rb") as stream:
        size, head = path.stat().st_size, stream.read(4 * MIB)
        stream.seek(max(size - MIB, len(head)))
        return hashlib.sha256(b"%d %b %b" % (size, head, stream.read())).hexdigest()[:16]


def _check_free(folder: Path, names: Iterable[str], own: Container[str], spared: set[Path]) -> None:
    for path, name in ((folder / name, name) for name in sorted(names)):
        if path.resolve() in spared:
            raise InputError(
                f"{path} is an input of this run, and would be replaced. Choose another output folder."
            )
        if os.path.lexists(path) and name not in own:
            raise InputError(
                f"{path} is in the way: svsim did not write it, or it has been changed since. Move it, or choose "
                "another output folder."
            )
