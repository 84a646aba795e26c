"""What a reader should know about a result: warnings and notes, on their way to the dataset.

Any code may `warn` or `note`. Each enclosing `remarks` block hears it, and a warning then goes on
to whoever is watching, as an `SvsimWarning`.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, NamedTuple

from svsim.errors import SvsimWarning

Kind = Literal["input", "idle", "gap", "validity"]
"""About a file or setting; one that has no effect; a recording's gaps; a limit of the result."""


class Remark(NamedTuple):
    """A warning is for whoever is watching, and for the report. A note is only for the report."""

    message: str
    is_warning: bool
    kind: Kind = "input"


class _Listener(NamedTuple):
    heard: list[Remark]
    passes_on: bool


_LISTENERS: ContextVar[tuple[_Listener, ...]] = ContextVar("listeners", default=())


def warn(message: str, kind: Kind = "input") -> None:
    say([Remark(message, True, kind)])


def note(message: str, kind: Kind = "input") -> None:
    say([Remark(message, False, kind)])


def say(said: Iterable[Remark]) -> None:
    """Each block hears a remark once, however often it is made."""
    for remark in said:
        for listener in reversed(_LISTENERS.get()):
            if remark in listener.heard:
                break
            listener.heard.append(remark)
            if not listener.passes_on:
                break
        else:
            if remark.is_warning:
                warnings.warn(remark.message, SvsimWarning, stacklevel=3)


@contextmanager
def remarks(*, pass_on: bool = True) -> Iterator[list[Remark]]:
    """Collect what is said in this block. As a decorator, it serves `heard_so_far`.

    >>> with remarks(pass_on=False) as heard:
    ...     warn("The log is short.", "gap")
    >>> heard
    [Remark(message='The log is short.', is_warning=True, kind='gap')]
    """
    listener = _Listener([], pass_on)
    token = _LISTENERS.set((*_LISTENERS.get(), listener))
    try:
        yield listener.heard
    finally:
        _LISTENERS.reset(token)


def heard_so_far() -> list[Remark]:
    """In the innermost block. There must be one, or remarks would be lost without a sign."""
    return list(_LISTENERS.get()[-1].heard)
