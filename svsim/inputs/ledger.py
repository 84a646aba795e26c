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
            hint = (
                f"It is not a built-in name either. {suggest(path.name, builtin)}"
                if builtin and not path.suffix
                else "Check the path."
            )
            raise InputError(f"{key}: there is no file {name}. {hint}")
        entry = f"{kind}/{name}" if name in builtin else name
        self.checksums[entry] = self._by_path[path] = checksum(path)
        if (recorded := self._expected.get(entry, self.checksums[entry])) != self.checksums[entry]:
            kept = [own for own, file in builtin.items() if checksum(file) == recorded]
            remedy = (
                f'For that one, set {key} = "{kept[0]}".'
                if kept
                else "The numbers may differ from the result's."
            )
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
            elif found := sorted(filter(os.path.isfile, glob.glob(pattern))):  # noqa: PTH207  Patterns are absolute.
                names += found
                if (recorded := fnmatch.filter(self._expected, pattern)) and set(recorded) != set(
                    found
                ):
                    changed = some(Path(name).name for name in sorted(set(recorded) ^ set(found)))
                    warn(
                        f"{key}: {pattern} matches other files than the result records ({changed})."
                    )
            else:
                raise InputError(f"{key}: no file matches {pattern}. Check the pattern.")
        return [self.file(key, name, kind) for name in dict.fromkeys(names)]

    def read(self, reader: Callable[..., Content], path: Path, *arguments: Hashable) -> Content:
        """`reader(path, *arguments)` for a file of this ledger. Sweeps read the same few again and again."""
        content, found = _read(reader, path, self._by_path[path], arguments)
        say(found)
        return cast(Content, content)

    def read_all(
        self, reader: Callable[[tuple[Path, ...]], Content], paths: Iterable[Path]
    ) -> Content:
        """Like `read`, for files that are read together."""
        content, found = _read(
            reader, paths := tuple(paths), " ".join(self._by_path[path] for path in paths), ()
        )
        say(found)
        return cast(Content, content)


@lru_cache(maxsize=16)
def _read(
    reader: Callable[..., object], path: Hashable, _checksum: str, arguments: tuple[Hashable, ...]
) -> tuple[object, list[Remark]]:
    with remarks(pass_on=False) as found:
        return reader(path, *arguments), found
