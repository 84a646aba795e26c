"""Talking to the person at the terminal: errors, warnings and tables."""

import logging
import sys
import textwrap
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from svsim.errors import InputError, SvsimWarning

if TYPE_CHECKING:
    from svsim.report.page import Table

BAD_INPUT = 2
FAILED = 1
INTERRUPTED = 130

_SIGNS = {
    "σ": "sigma",
    "χ": "chi",
    "δ": "delta",
    "≥": ">=",
    "≤": "<=",
    "–": "-",
    "−": "-",
    "±": "+/-",
    "°": " deg",
}
_HEADER_WIDTH = 12
"""A longer header wraps, unless its column's cells are as long."""
_COLUMN_GAP = 3


def tell(message: str, *, aside: bool = False) -> None:
    """Plain text: names from users' files must not be read as markup or as terminal controls."""
    print(printable(message), file=sys.stderr if aside else None, flush=True)


def printable(text: str) -> str:
    """In letters that standard output can take. Where they must, σ becomes sigma and ź z."""
    return "".join(map(_spelt, text))


def _spelt(letter: str) -> str:
    if not letter.isprintable() and letter != "\n":
        return "?"
    try:
        letter.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeError:
        unaccented = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        return _SIGNS.get(letter, unaccented or "?")
    return letter


@contextmanager
def plain_messages() -> Iterator[None]:
    """Warnings as single lines, and errors as one message and an exit code."""
    with _plain_warnings():
        try:
            yield
        except InputError as error:
            tell(f"Error: {error}", aside=True)
            raise typer.Exit(BAD_INPUT) from None
        except BrokenPipeError:  # Its reader, such as head, has seen enough. Typer ends quietly.
            raise
        except (OSError, MemoryError) as error:
            cause = str(error) or "out of memory"
            tell(f"Error: {cause}. Earlier outputs are as they were.", aside=True)
            raise typer.Exit(FAILED) from None
        except (KeyboardInterrupt, SystemError, ImportError) as error:
            interrupt = _interrupt_behind(error)
            if interrupt is None:
                raise
            tell(f"Interrupted. Earlier outputs are as they were. {interrupt}".strip(), aside=True)
            raise typer.Exit(INTERRUPTED) from None


def _interrupt_behind(error: BaseException | None) -> KeyboardInterrupt | None:
    """Compiled code wraps an interrupt in another error."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Both those that are issued, about a result, and those that are logged, about the machine."""
    logger = logging.getLogger("svsim")
    handler = _WarningHandler()
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", SvsimWarning)
            warnings.filterwarnings("ignore", "Glyph .* missing")
            warnings.showwarning = lambda message, *_, **__: _tell_warning(message)
            yield
    finally:
        logger.removeHandler(handler)


class _WarningHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell_warning(record.getMessage())


def _tell_warning(message: object) -> None:
    tell(f"Warning: {message}", aside=True)


def show_tables(*tables: "Table") -> None:
    for table in tables:
        _show_table(table)


def _show_table(table: "Table") -> None:
    """Headers may wrap between words. Cells never do, even if the terminal is too narrow."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable

    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False)
    room = 0
    for column, header in enumerate(table.header):
        cells = [row[column] for row in table.rows]
        least_width = max(map(len, header.split() + cells))
        shown.add_column(
            printable(header),
            justify="left" if column < table.labels else "right",
            width=max(least_width, min(len(header), _HEADER_WIDTH)),
        )
        room += max(least_width, _HEADER_WIDTH) + _COLUMN_GAP
    for row in table.rows:
        shown.add_row(*map(printable, row))
    width = max(room, len(table.title))
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    console.print(printable(table.title), shown, sep="\n")
    if table.caveat:
        tell(wrapped([table.caveat]))
    tell("")


def wrapped(paragraphs: Iterable[str]) -> str:
    return "\n\n".join(textwrap.fill(paragraph, 100) for paragraph in paragraphs)
