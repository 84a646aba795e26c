"""Talking to the person at the terminal: errors, warnings and tables."""

import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from svsim.errors import InputError, SvsimWarning

if TYPE_CHECKING:
    from svsim.report.page import Table

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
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


def tell(message: str, *, aside: bool = False) -> None:
    """Plain text: names from users' files must not be read as markup or as terminal controls."""
    print(printable(message), file=sys.stderr if aside else None, flush=True)


def printable(text: str) -> str:
    """In letters that standard output can take: σ becomes sigma, and ź becomes z, only where they must."""
    return "".join(
        _spelt(letter) if letter.isprintable() or letter == "\n" else "?" for letter in text
    )


def _spelt(letter: str) -> str:
    try:
        letter.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeError:
        plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        return _SIGNS.get(letter, plain or "?")
    return letter


@contextmanager
def plain_messages() -> Iterator[None]:
    """Warnings as single lines, and errors as one message and an exit code."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", SvsimWarning)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}", aside=True)
        try:
            yield
        except InputError as error:
            tell(f"Error: {error}", aside=True)
            raise typer.Exit(BAD_INPUT) from None
        except BrokenPipeError:  # Its reader, such as head, has seen enough. Typer ends quietly.
            raise
        except (OSError, MemoryError) as error:
            tell(
                f"Error: {str(error) or 'out of memory'}. Earlier outputs are as they were.",
                aside=True,
            )
            raise typer.Exit(FAILED) from None
        except (KeyboardInterrupt, SystemError, ImportError) as error:
            cause: BaseException | None = error
            while cause and not isinstance(
                cause, KeyboardInterrupt
            ):  # Compiled code wraps it in another error.
                cause = cause.__cause__ or cause.__context__
            if cause is None:
                raise
            tell(f"Interrupted. Earlier outputs are as they were. {cause}".strip(), aside=True)
            raise typer.Exit(INTERRUPTED) from None


def show_tables(*tables: "Table") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable

    for table in tables:
        shown, least_widths = RichTable(box=box.SIMPLE_HEAD, show_edge=False), []
        for column, name in enumerate(table.header):
            # Headers may wrap between words. Cells never do, even if the table gets wider than the terminal.
            least_widths.append(
                max(map(len, [*name.split(), *(row[column] for row in table.rows)]))
            )
            shown.add_column(
                printable(name),
                justify="left" if column < table.labels else "right",
                width=max(least_widths[-1], min(len(name), 12)),
            )
        for row in table.rows:
            shown.add_row(*map(printable, row))
        width = max(sum(max(own, 12) + 3 for own in least_widths), len(table.title))
        Console(markup=False, emoji=False, highlight=False, width=width).print(
            printable(table.title), shown, "", sep="\n"
        )
