"""Output folders, in which a file appears under its final name only once all are complete."""

import csv
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from svsim.errors import InputError

_STAGE, _LOCK, _LISTING = ".svsim-stage", ".svsim-lock", ".svsim-files"
_OF_PLACES = ("availability.csv", "outages.csv")


def safe_name(name: str) -> str:
    """A user's name for something, as one harmless piece of a path.

    >>> safe_name("../LNAV/VNAV")
    'LNAV-VNAV'
    """
    return re.sub(r"[^\w.=-]+", "-", name).strip(".-")[:60] or "unnamed"


@contextmanager
def output_folder(
    folder: Path, *, keep_others: bool = False, on_success: Callable[[], None] | None = None
) -> Iterator[Path]:
    """Yield a place to write files, and move them into `folder` if the block succeeds.

    Figures and tables that svsim wrote there earlier would describe another run, and are removed unless
    `keep_others`. Datasets and other people's files never are. `on_success` runs while the folder is locked.
    """
    stage = folder / _STAGE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK, timeout=0).acquire()
    except Timeout:
        raise InputError(f"{folder}: another svsim is writing here. Wait for it, or choose another folder.") from None
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{folder}: cannot be the output folder ({error.strerror}). Choose another.") from None
    with lock:
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        try:
            yield stage
            _publish(stage, folder, keep_others)
            if on_success:
                on_success()
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A CSV file in which a spreadsheet takes no text for a formula."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([inert(cell) for cell in row] for row in [header, *rows])


def _publish(stage: Path, folder: Path, keep_others: bool) -> None:
    names = {path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()}
    listing = folder / _LISTING
    earlier = set(listing.read_text(encoding="utf-8", errors="replace").splitlines()) if listing.is_file() else set()
    stale = {name for name in earlier - names if name.endswith(".png") or (name in _OF_PLACES and "result.nc" in names)}
    stale = set() if keep_others else stale
    (stage / _LISTING).write_text("\n".join(sorted((names | earlier) - stale)), encoding="utf-8")
    for name in names:
        if (folder / name).is_dir():
            raise InputError(
                f"{folder / name}: a folder is in the way of this file. Move it, or choose another output folder."
            )
        (folder / name).parent.mkdir(exist_ok=True)
        with (stage / name).open("rb+") as stream:
            os.fsync(stream.fileno())
    for name in [*sorted(names), _LISTING]:
        (stage / name).replace(folder / name)
    for name in stale:
        if (folder / name).is_file() and (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink()
