"""`svsim fetch`."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from svsim.terminal.messages import printable, tell

if TYPE_CHECKING:
    from svsim.studies.fetch.client import Watcher


def fetch(
    what: Annotated[
        list[str],
        Argument(
            metavar="WHAT...",
            help="almanac, notices, navigation, ionex, biases, waas (its stations' observations), "
            "or names of CORS sites.",
            show_default=False,
        ),
    ],
    day: Annotated[
        str | None,
        Option(
            metavar="DATE",
            help="A UTC date, today or tomorrow. For almanac and notices, by default today.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="DIR", help="Also put copies of the files here."),
    ] = None,
) -> None:
    """Download a day's public files into the cache. No other command does."""
    from svsim.studies.fetch.client import Client
    from svsim.studies.fetch.study import fetch_order, read_order

    order = read_order(what, day)
    paths = []
    try:
        with _progress() as watcher, closing(Client(watcher)) as client:
            for title, arrived in fetch_order(client, order):
                paths += arrived
                first = arrived[0]
                where = f"{len(arrived)} files in {first.parent}" if arrived[1:] else first
                tell(f"{title}: {where}")
    finally:
        if output and paths:
            _copy(paths, output)


def _copy(paths: list[Path], folder: Path) -> None:
    from svsim.io.folder import output_folder

    with output_folder(folder, keep_others=True) as stage:
        for path in paths:
            shutil.copyfile(path, stage / path.name)
    tell(f"Copied to {folder}.")


@contextmanager
def _progress() -> Iterator["Watcher"]:
    """On a terminal, a bar for the file that is on its way."""
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn

    console = Console(soft_wrap=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn())
    bar = Progress(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stderr=sys.stderr.isatty(),  # Warnings that go to a file must still get there.
    )
    with bar:
        task = bar.add_task("Fetching", total=None)

        def show(address: str, done_bytes: int, total_bytes: int | None) -> None:
            _, _, name = address.rpartition("/")
            total = total_bytes or done_bytes + 1
            bar.update(task, description=printable(name), completed=done_bytes, total=total)

        yield show
