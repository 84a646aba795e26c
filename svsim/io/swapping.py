"""Putting new files in the place of old ones: all of them, or none."""

import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from svsim.errors import InputError, some
from svsim.io.netcdf_handles import let_go_of

_ASIDE = ".svsim-replaced-"


def check_movable(paths: Sequence[Path]) -> None:
    """Windows moves no file that a program has open, not even to where it is."""
    with let_go_of(paths):
        for path in paths:
            try:
                path.replace(path)
            except PermissionError as error:
                raise InputError(
                    f"{path} cannot be replaced ({error.strerror}). Close it wherever it is open, "
                    "or choose another output folder."
                ) from None


def swap(stage: Path, folder: Path, new: Sequence[str], stale: Sequence[str]) -> None:
    """Move the `new` files from `stage` to `folder`, and remove the `stale` ones there.

    A dataset that has one of the old files open keeps its values.
    """
    old = [name for name in [*new, *stale] if (folder / name).exists()]
    for left_behind in folder.glob(f"{_ASIDE}*"):
        shutil.rmtree(left_behind, ignore_errors=True)
    aside = Path(tempfile.mkdtemp(prefix=_ASIDE, dir=folder)).resolve()
    with let_go_of(folder / name for name in old) as held:
        try:
            for name in old:
                _keep(folder / name, aside / name)
            for name in new:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (stage / name).replace(folder / name)
            for name in stale:
                (folder / name).unlink(missing_ok=True)
        except BaseException:
            added = [name for name in new if name not in old and not (stage / name).exists()]
            _undo(folder, aside, old, added)
            shutil.rmtree(aside, ignore_errors=True)
            raise
        kept_at = {(folder / name).resolve(): aside / name for name in old}
        for handle in held:
            if handle.path in kept_at:
                handle.follow(kept_at[handle.path], scratch=aside)
    shutil.rmtree(aside, ignore_errors=True)


def _keep(path: Path, kept: Path) -> None:
    """As a second name, so that the first is never missing, if the disk has such links."""
    kept.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(path, kept)
    except OSError:
        path.replace(kept)


def _undo(folder: Path, aside: Path, old: Sequence[str], added: Sequence[str]) -> None:
    stuck = []
    for name in [*added, *reversed(old)]:
        try:
            if name in added:
                (folder / name).unlink()
            else:
                _put_back(aside / name, folder / name)
        except OSError:
            stuck.append(name)
    if stuck:
        saved = aside.rename(aside.with_name(aside.name.replace(_ASIDE, "earlier-")))
        raise InputError(
            f"{folder}: writing failed, and so did undoing it for {some(stuck)}. The folder mixes "
            f"two runs, and the earlier files are in {saved.name}. Repeat the command."
        )


def _put_back(kept: Path, path: Path) -> None:
    if kept.exists() and not (path.exists() and path.samefile(kept)):
        kept.replace(path)
