"""Output folders, in which a file appears under its final name only once all are complete."""

import csv
import logging
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from svsim.errors import InputError, some
from svsim.io.listing import LISTING, Entry, Listing, fingerprint_of, write_listing
from svsim.io.swapping import check_movable, swap

_STAGE = ".svsim-stage"
_LOCK = ".svsim-lock"
_RESULT = "result.nc"
_THREAT_TABLE = "threat.csv"
_SHOWN = (".html", ".png", ".svg", ".pdf", ".geojson")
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

    Unless `keep_others`, svsim's earlier figures there are removed, and so are the other tables of
    a study that loses a dataset or a table. Datasets never are. Nothing replaces one of the
    `inputs`, or a file that svsim did not write; for the names that the caller is `sure_of`, that
    is found before the work. `on_success` runs under the lock.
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
        listing = Listing(folder)
        expected = {"report.html", *sure_of}
        _check_free(listing, expected, input_paths)
        doomed = sorted(expected & listing.entries.keys())
        if not keep_others:
            doomed += _stale(listing, expected, input_paths)
        check_movable([folder / name for name in doomed])
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        try:
            yield stage
            _publish(stage, listing, input_paths, keep_others)
            if on_success:
                on_success()
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def once_published(folder: Path) -> Path:
    """Where the files of a folder end up, if it is a stage or lies in one."""
    return Path(*(part for part in folder.resolve().parts if part != _STAGE))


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


def _publish(stage: Path, listing: Listing, input_paths: set[Path], keep_others: bool) -> None:
    names = {
        path.relative_to(stage).as_posix()
        for path in stage.rglob("*")
        if path.is_file() and path.name != _LOCK
    }
    for subfolder in {PurePosixPath(name).parent for name in names} - {PurePosixPath()}:
        listing.include(subfolder)
    _check_free(listing, names, input_paths)
    for name in names:
        with (stage / name).open("rb+") as stream:
            os.fsync(stream.fileno())

    if keep_others:  # What is drawn again belongs with what it is drawn from.
        batch = min(_superseded_batches(listing, names), default="")
        stale = []
    else:
        batch = min(filter(_is_dataset, names), default="")
        stale = _stale(listing, names, input_paths)

    # The listing goes first and holds both versions, so that a crash leaves no file unclaimed.
    entries = [Entry(name, fingerprint_of(stage / name), batch) for name in sorted(names)]
    for name, earlier in listing.entries.items():
        if name not in names:
            entries += earlier
        elif replaced := listing.unchanged(name):
            entries.append(replaced)
    write_listing(entries, stage)
    swap(stage, listing.folder, [LISTING, *sorted(names)], stale)
    if not keep_others:
        _tell_of_datasets_left(listing, names, input_paths)


def _is_dataset(name: str) -> bool:
    return name.endswith(".nc")


def _superseded_batches(listing: Listing, new: Set[str]) -> set[str]:
    """Those that lose a dataset or a table. Every study has a report, and may share figures."""
    replaced = [name for name in new & listing.entries.keys() if not name.endswith(_SHOWN)]
    return {listing.batch_of(name) for name in replaced} - {""}


def _stale(listing: Listing, new: Set[str], input_paths: set[Path]) -> list[str]:
    """The files left over from an earlier study that would seem to describe the new one."""
    superseded = _superseded_batches(listing, new)
    stale = []
    for name in sorted(listing.entries.keys() - new):
        is_input = (listing.folder / name).resolve() in input_paths
        if _is_outdated(name, listing, new, superseded) and not is_input:
            stale.append(name)
    return [name for name in stale if listing.unchanged(name)]


def _is_outdated(name: str, listing: Listing, new: Set[str], superseded: Set[str]) -> bool:
    path = PurePosixPath(name)
    if _is_dataset(name) or path.name == LISTING:
        return False
    if name.endswith(_SHOWN):
        return True
    is_of_variant = len(path.parts) > 1
    result_beside = str(path.with_name(_RESULT))
    if path.name == _THREAT_TABLE and is_of_variant and result_beside in listing.entries:
        return result_beside in new  # It is an input of that result.
    if path.name in _OF_PLACES and result_beside in new:
        return True
    return listing.batch_of(name) in superseded


def _tell_of_datasets_left(listing: Listing, new: Set[str], input_paths: set[Path]) -> None:
    """Such as the variants that a new comparison does not have."""
    datasets = filter(_is_dataset, sorted(listing.entries.keys() - new))
    left = [name for name in datasets if (listing.folder / name).resolve() not in input_paths]
    if left:
        logging.getLogger("svsim").warning(
            "%s still holds %s from an earlier study. The report is of the new one alone.",
            listing.folder,
            some(left),
        )


def _check_free(listing: Listing, names: Iterable[str], input_paths: set[Path]) -> None:
    for name in sorted(names):
        path = listing.folder / name
        if path.resolve() in input_paths:
            raise InputError(
                f"{path} is an input of this run, and would be replaced. "
                "Choose another output folder."
            )
        if os.path.lexists(path) and not listing.unchanged(name):
            raise InputError(
                f"{path} is in the way: svsim did not write it, or it has been changed since. "
                "Move it, or choose another output folder."
            )
