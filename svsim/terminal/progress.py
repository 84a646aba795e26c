"""What the terminal shows while a study runs, and the cluster that it may run on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from svsim.errors import InputError
from svsim.terminal.messages import tell


@contextmanager
def working() -> Iterator[Callable[[int, int], None]]:
    """A progress bar on a terminal, and a word when code has to be compiled first."""
    from rich.console import Console
    from rich.progress import Progress

    from svsim.kernels.compiling import on_first_compile

    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, disable=not console.is_terminal)
    with bar, on_first_compile(_tell_of_compiling):
        task = bar.add_task("Working", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _tell_of_compiling() -> None:
    tell("Compiling for this machine. It takes some seconds, once.", aside=True)


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """A Dask client for the address, or None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed. Install it with: pip install 'svsim[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"--scheduler: no scheduler answers at {address}. Start one with: dask scheduler"
        ) from None
    with client:
        if not client.nthreads():
            tell(f"Waiting for a worker. Start one with: dask worker {address}", aside=True)
        yield client
