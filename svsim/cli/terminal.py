"""Talking to the person at the terminal: errors, warnings, progress and tables."""

import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from svsim.errors import InputError, SvsimWarning

if TYPE_CHECKING:
    from svsim.report.page import Table

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
_SIGNS = {"σ": "sigma", "χ": "chi", "δ": "delta", "≥": ">=", "≤": "<=", "–": "-", "−": "-", "±": "+/-", "°": " deg"}


def tell(message: str, *, aside: bool = False) -> None:
    """Plain text: names from users' files must not be read as markup or as terminal controls."""
    print(printable(message), file=sys.stderr if aside else None, flush=True)


def printable(text: str) -> str:
    """In letters that standard output can take: σ becomes sigma, and ź becomes z, only where they must."""
    return "".join(_spelt(letter) if letter.isprintable() or letter == "\n" else "?" for letter in text)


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
        except (OSError, MemoryError) as error:
            tell(f"Error: {str(error) or 'out of memory'}. Earlier outputs are as they were.", aside=True)
            raise typer.Exit(FAILED) from None
        except KeyboardInterrupt:
            tell("Interrupted. Earlier outputs are as they were.", aside=True)
            raise typer.Exit(INTERRUPTED) from None


@contextmanager
def working(what: str) -> Iterator[Callable[[int, int], None]]:
    """A progress bar on a terminal, and a word when code has to be compiled first."""
    from rich.console import Console
    from rich.progress import Progress

    from svsim.compiled import on_first_compile

    console = Console(stderr=True)
    with ExitStack() as stack:
        bar = stack.enter_context(Progress(console=console, transient=True, disable=not console.is_terminal))
        task = bar.add_task(what, total=None)
        stack.enter_context(
            on_first_compile(lambda: tell("Compiling for this machine. It takes up to a minute, once.", aside=True))
        )
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """A Dask client for the address, or None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs dask.distributed. Install it with: pip install 'svsim[cluster]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"--scheduler: no scheduler answers at {address}. Start one with: dask scheduler") from None
    with client:
        if not client.nthreads():
            tell(f"Waiting for a worker. Start one with: dask worker {address}", aside=True)
        yield client


def parse_settings(texts: Sequence[str] | None, option: str = "--set") -> dict[str, Any]:
    from svsim.scenario.loading import parse_value

    settings = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{option} {text}: write it as KEY=VALUE, such as users.step_deg=1.")
        settings[key.strip()] = parse_value(value)
    return settings


def recording_settings(files: list[str] | None, orbits: list[str] | None) -> dict[str, Any]:
    """What --recording and --orbits are short for."""
    return {key: names for key, names in (("broadcast.files", files), ("space.orbits", orbits)) if names}


def default_folder(name: str, suffix: str = "") -> Path:
    from svsim.io.folder import safe_name

    return Path("outputs") / (safe_name(name) + suffix)


def show(folder: Path, *tables: "Table") -> None:
    """The tables, and where the rest is."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable

    for table in tables:
        shown, least_widths = RichTable(box=box.SIMPLE_HEAD, show_edge=False), []
        for column, name in enumerate(table.header):
            # Headers may wrap between words. Cells never do, even if the table gets wider than the terminal.
            least_widths.append(max(map(len, [*name.split(), *(row[column] for row in table.rows)])))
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
    tell(f"Report: {folder / 'report.html'}")
