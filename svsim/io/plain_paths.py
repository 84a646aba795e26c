"""Other names for files whose paths the netCDF library cannot take.

On Windows it fails on any path that is long or not ASCII. All systems go the same way round that,
so that the way is tested on each.
"""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

_LONGEST_PATH = 259
# Windows keeps a user's temporary folder under the user's name. These are outside it.
_COMMON_FOLDER_VARIABLES = ("PUBLIC", "PROGRAMDATA")
_COMMON_FOLDERS = ("/tmp", "/var/tmp")


def is_plain(path: Path) -> bool:
    text = path.as_posix()
    # The library takes a backslash for a separator on every system.
    return text.isascii() and "\\" not in text and len(text) <= _LONGEST_PATH


def plain_alias(path: Path) -> Path:
    """A link to the file, or failing that a copy, in a new folder that the caller removes."""
    alias = _plain_folder(path) / "dataset.nc"
    for link in (os.link, os.symlink):
        with suppress(OSError):  # Not across disks, or not for this user.
            link(path, alias)
            return alias
    try:
        shutil.copyfile(path, alias)
    except BaseException:
        shutil.rmtree(alias.parent, ignore_errors=True)
        raise
    return alias


def _plain_folder(path: Path) -> Path:
    named = [os.environ[name] for name in _COMMON_FOLDER_VARIABLES if name in os.environ]
    for parent in (tempfile.gettempdir(), *named, *_COMMON_FOLDERS):
        if is_plain(Path(parent).resolve()):
            with suppress(OSError):  # The next may be writable.
                return Path(tempfile.mkdtemp(prefix="svsim-", dir=parent))
    raise OSError(
        f"the netCDF library cannot take the path {path}, nor that of any temporary folder. "
        "Set TMPDIR to a folder with a short name in ASCII"
    )
