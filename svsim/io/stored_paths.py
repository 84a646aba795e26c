"""Paths as svsim writes them into files, which may be moved or sent to other people."""

import glob
import os
import re
from collections.abc import Container
from contextlib import suppress
from pathlib import Path

_RELATIVE = ("./", "../", "~/")
_PATH_START = re.compile(r"""(?<![^\s"'(\[=,])(/|[A-Za-z]:[\\/]|\\\\)""")
_SEPARATOR = re.compile(r"[\\/]")
_LONGEST_FOLDER = 1024


def relative_to(folder: Path, name: str) -> str:
    """An absolute path or glob as seen from `folder`, which has no links in it.

    Anything else stays as it is, and so does a path on another drive, which has no other form.
    """
    if not Path(name).is_absolute():
        return name
    path = Path(os.path.normpath(name))
    routes = []
    # A link on the way may lead to the folder, or be one that moves along with it.
    for parent in reversed(path.parents):
        spelling = Path(os.path.realpath(parent), path.relative_to(parent))
        for start in (str(folder), glob.escape(str(folder))):
            with suppress(ValueError):
                routes.append(Path(os.path.relpath(spelling, start)))
    shortest = min(routes, key=lambda route: route.parts.count(".."), default=None)

    home = Path(os.path.expanduser("~"))  # noqa: PTH111  It never raises.
    if path.is_relative_to(home) and (shortest is None or _leads_through(home, folder, shortest)):
        return f"~/{path.relative_to(home).as_posix()}"
    if shortest is None:
        return name
    text = shortest.as_posix()
    return text if text.startswith("../") else f"./{text}"


def _leads_through(home: Path, folder: Path, route: Path) -> bool:
    """Such a route would spell out the user's name."""
    return home.name in route.parts and not folder.is_relative_to(home.resolve())


def absolute_from(folder: Path, name: str) -> str:
    """The reverse of `relative_to`."""
    if not name.startswith(_RELATIVE):
        return name
    expanded = os.path.expanduser(name)  # noqa: PTH111  It never raises.
    path = os.path.normpath(folder / expanded)
    if glob.has_magic(name) and not os.path.lexists(path):
        return os.path.normpath(Path(glob.escape(str(folder)), expanded))
    return path


def with_names_only(text: str, known_folders: Container[Path] = (), parents: int = 0) -> str:
    """A sentence in which each absolute path is cut down to its file and so many `parents`.

    A path may have spaces in it, so it is told by leading through a folder that exists or is known.
    """
    pieces = []
    done = 0
    for start in _PATH_START.finditer(text):
        if start.start() < done:
            continue
        ends = _ends_of_folders(text, start, known_folders)
        if ends:
            pieces.append(text[done : start.start()])
            done = ends[max(len(ends) - 1 - parents, 0)]
    return "".join([*pieces, text[done:]])


def _ends_of_folders(text: str, start: re.Match[str], known: Container[Path]) -> list[int]:
    ends = []
    for separator in _SEPARATOR.finditer(text, start.end(), start.end() + _LONGEST_FOLDER):
        folder = text[start.start() : separator.end()]
        is_on_network = bool(_SEPARATOR.match(folder, 1))  # No text may make svsim go there.
        exists = not is_on_network and os.path.isdir(folder)  # noqa: PTH112  It never raises.
        if exists or Path(folder) in known:
            ends.append(separator.end())
    return ends
