"""The one error and the one warning that svsim raises on purpose."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A setting or a file cannot be used. The message names the cause and the remedy."""


class SvsimWarning(UserWarning):
    """The run goes on, but its numbers may not mean what was intended."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known words nearest to `word`, or lists them if none is near.

    >>> suggest("wass", ["waas", "egnos"])
    'Did you mean waas?'
    """
    by_folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=3)
    if near:
        return f"Did you mean {' or '.join(by_folded[name] for name in near)}?"
    return f"Choose from: {some(by_folded.values(), 20)}."


def some(names: Iterable[str], most: int = 6) -> str:
    """The first few names, for a message.

    >>> some("abc", most=2)
    'a, b and 1 more'
    """
    every = list(names)
    shown = ", ".join(every[:most])
    if len(every) > most:
        return f"{shown} and {len(every) - most} more"
    return shown


def listed(names: Iterable[str]) -> str:
    """
    >>> listed("abc"), listed("a")
    ('a, b and c', 'a')
    """
    *others, last = list(names) or [""]
    return f"{', '.join(others)} and {last}" if others else last
