"""Finding a scenario's files, and keeping a record of them for the result."""

import fnmatch
import glob
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TypeVar, cast

from svsim.errors import InputError, some, suggest
from svsim.io.builtin import Kind, builtin_files
from svsim.io.countries import suggest_region
from svsim.io.text import checksum
from svsim.remarks import Remark, remarks, say, warn

Content = TypeVar("Content")


class Ledger:
    def __init__(self, expected: Mapping[str, str] | None = None) -> None:
        """`expected` holds the checksums that a result recorded, if its scenario is run again."""
        self._expected = expected or {}
        self.checksums: dict[str, str] = {}
        self._by_path: dict[Path, str] = {}

    def file(self, key: str, name: str, kind: Kind | None = None) -> Path:
        """The file behind a built-in name or a path. `key` is the setting that names it."""
        builtin = builtin_files(kind) if kind else {}
        path = builtin.get(name, Path(name))
        if not os.path.lexists(path):
            hint = "Check the path."
            if name in self._expected:
                hint = self._about_missing_inputs()
            elif builtin and not path.suffix:
                is_region = kind == "regions"
                near = suggest_region(path.name) if is_region else suggest(path.name, builtin)
                hint = f"It is not a built-in name either. {near}"
            raise InputError(f"{key}: there is no file {name}. {hint}")

        entry = f"{kind}/{name}" if name in builtin else name
        digest = checksum(path)
        self.checksums[entry] = digest
        self._by_path[path] = digest
        recorded = self._expected.get(entry, digest)
        if recorded != digest:
            remedy = _remedy(key, recorded, builtin)
            warn(f"{key}: {name} is not the file that the result records. {remedy}")
        return path

    def record(self, entry: str, digest: str, what: str) -> None:
        """An input that is no file."""
        self.checksums[entry] = digest
        if self._expected.get(entry, digest) != digest:
            warn(f"{what} is not what the result records.")

    def files(self, key: str, patterns: Iterable[str], kind: Kind | None = None) -> list[Path]:
        """Each file that the names and globs stand for, once."""
        names: list[str] = []
        for pattern in patterns:
            if os.path.lexists(pattern) or not glob.has_magic(pattern):
                names.append(pattern)
            else:
                names += self._matches(key, pattern)
        return [self.file(key, name, kind) for name in dict.fromkeys(names)]

    def read(self, reader: Callable[..., Content], path: Path, *arguments: Hashable) -> Content:
        """`reader(path, *arguments)` for a file of this ledger.

        The content is remembered, since sweeps read the same few files again and again.
        """
        content, said = _read(reader, path, self._by_path[path], arguments)
        say(said)
        return cast(Content, content)

    def read_all(
        self,
        reader: Callable[[tuple[Path, ...]], Content],
        paths: Iterable[Path],
    ) -> Content:
        """Like `read`, for files that are read together."""
        paths = tuple(paths)
        digests = " ".join(self._by_path[path] for path in paths)
        content, said = _read(reader, paths, digests, ())
        say(said)
        return cast(Content, content)

    def _matches(self, key: str, pattern: str) -> list[str]:
        matches = glob.glob(pattern)  # noqa: PTH207  Patterns are absolute.
        found = sorted(filter(os.path.isfile, matches))
        recorded = set(fnmatch.filter(self._expected, pattern))
        if not found:
            hint = self._about_missing_inputs() if recorded else "Check the pattern."
            raise InputError(f"{key}: no file matches {pattern}. {hint}")
        if recorded and recorded != set(found):
            changed = some(Path(name).name for name in sorted(recorded ^ set(found)))
            warn(f"{key}: {pattern} matches other files than the result records ({changed}).")
        return found

    def _about_missing_inputs(self) -> str:
        paths = [Path(name) for name in self._expected if Path(name).is_absolute()]
        missing = [path.name for path in paths if not os.path.lexists(path)]
        return (
            f"The result was made from files that are not where it expects them: {some(missing)}. "
            "Move them along with it, or set the keys that name them."
        )


def _remedy(key: str, recorded: str, builtin: Mapping[str, Path]) -> str:
    """The file that a result records may still be built in, under another name."""
    for name, path in builtin.items():
        if checksum(path) == recorded:
            return f'For that one, set {key} = "{name}".'
    return "The numbers may differ from the result's."


@lru_cache(maxsize=16)
def _read(
    reader: Callable[..., object],
    path: Hashable,
    _checksum: str,
    arguments: tuple[Hashable, ...],
) -> tuple[object, list[Remark]]:
    """The content, and the reader's remarks, which the caller repeats at each reading."""
    try:
        with remarks(pass_on=False) as said:
            return reader(path, *arguments), said
    except Exception:
        say(said)  # They may explain the error.
        raise
