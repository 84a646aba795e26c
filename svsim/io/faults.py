"""Errors that say where they are, and going on without a bad record."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from svsim.errors import InputError
from svsim.remarks import warn

Raw = TypeVar("Raw")
Parsed = TypeVar("Parsed")

_LONGEST_QUOTE = 40


def fault(path: Path, line: int | None, message: str) -> InputError:
    """An error that says where it is."""
    where = f"{path}, line {line}" if line else path
    return InputError(f"{where}: {message}")


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = text.strip()
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "…"
    return repr(text)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's refusal to read a file into an input error."""
    try:
        if path.exists() and not path.is_file():
            raise fault(path, None, "this is not a file. Name a file, not a folder or a device.")
        yield
    except FileNotFoundError:
        raise fault(path, None, "no such file. Check the path.") from None
    except OSError as error:
        reason = error.strerror or error
        raise fault(path, None, f"cannot be read ({reason}). Check the file.") from None


def parse_each(
    parse: Callable[[Raw], Parsed], records: Iterable[Raw], what: str = "records"
) -> list[Parsed]:
    """Each record that can be parsed. The others are counted, and the first of them is named."""
    kept = []
    errors = []
    for record in records:
        try:
            kept.append(parse(record))
        except InputError as error:
            errors.append(error)
    go_on_without(errors, len(kept), what)
    return kept


def go_on_without(errors: Sequence[InputError], kept: int, what: str) -> None:
    """A file that is mostly bad was misread, and what passed cannot be trusted either."""
    if len(errors) > kept:
        raise errors[0]
    if errors:
        total = len(errors) + kept
        warn(f"Skipped {len(errors):,} of {total:,} {what}. The first is {errors[0]}")
