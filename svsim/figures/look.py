"""How the user wants figures, whichever study draws them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from svsim.errors import InputError, suggest

_FORMATS = ("png", "svg", "pdf")


class Look(NamedTuple):
    formats: tuple[str, ...]
    """Besides PNG, which reports need."""
    cells: bool


_LOOK: ContextVar[Look | None] = ContextVar("look", default=None)


def look() -> Look:
    return _LOOK.get() or Look(formats=(), cells=False)


@contextmanager
def drawing(formats: str | Iterable[str], cells: bool) -> Iterator[None]:
    if isinstance(formats, str):
        formats = [formats]
    asked = {str(name).lower().lstrip(".") for name in formats}
    unknown = asked - set(_FORMATS)
    if unknown:
        name = min(unknown)
        raise InputError(f"{name} is not a format that svsim draws. {suggest(name, _FORMATS)}")
    besides_png = tuple(sorted(asked - {"png"}))
    token = _LOOK.set(Look(besides_png, cells))
    try:
        yield
    finally:
        _LOOK.reset(token)
