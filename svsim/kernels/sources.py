"""A digest of all the source that can find its way into a kernel.

Numba watches only the kernel's own file, and would run stale copies of imported helpers.
"""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_TOP = Path(__file__).parents[2]
# Patterns, because parsing every module would slow each start.
_COMMENT = re.compile(r"#.*")
_FROM_IMPORT = re.compile(r"^ *from (svsim[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_PLAIN_IMPORT = re.compile(r"^ *import (svsim[\w.]*)", re.MULTILINE)


def source_digest(path: Path) -> str:
    """Of a module's file and of all that it imports from svsim, at any remove."""
    paths = [path]
    for importer in paths:  # The list grows meanwhile.
        paths += [found for found in imported_files(importer) if found not in paths]
    return short_digest(*map(_source, paths))


def short_digest(*texts: str) -> str:
    """Short enough for the name of a folder, since paths on Windows have little room."""
    return hashlib.sha256("\0".join(texts).encode(errors="replace")).hexdigest()[:12]


@cache
def module_file(module: str) -> Path | None:
    """Where a module of svsim is, without importing it. None for any other name."""
    stem = _TOP.joinpath(*module.split("."))
    for path in (stem / "__init__.py", stem.with_suffix(".py")):
        if path.is_file():
            return path
    return None


@cache
def imported_files(path: Path) -> list[Path]:
    """The modules of svsim that this file's import statements name."""
    files = map(module_file, _imported_names(_source(path)))
    return sorted({file for file in files if file})


def _imported_names(source: str) -> Iterator[str]:
    code = _COMMENT.sub("", source)
    yield from _PLAIN_IMPORT.findall(code)
    for origin, names in _FROM_IMPORT.findall(code):
        yield origin
        for name in re.findall(r"\w+", names):
            yield f"{origin}.{name}"  # It may be a module itself.


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8") if path.is_file() else ""
