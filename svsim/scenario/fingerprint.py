"""Telling users' functions and objects apart, by their code and by every value that it uses."""

import copyreg
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

UNKNOWN = "unknown"
"""Of an object that cannot be looked into, such as a lock or an open file."""

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes)
_LIBRARY_FOLDERS = {
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
    Path(__file__).parents[1],
}


def fingerprint(thing: Any) -> str:
    """The same in every process of one Python, for the same code and values.

    Installed libraries count by name alone.

    >>> def scaled(factor):
    ...     return lambda x: factor * x
    >>> fingerprint(scaled(2)) == fingerprint(scaled(2)) != fingerprint(scaled(3))
    True
    """
    try:
        return _digest(thing, ())
    except Exception:  # A user's object may refuse in any way to be taken apart.
        return UNKNOWN


def _digest(thing: Any, within: tuple[int, ...]) -> str:
    if id(thing) in within:
        return f"the one {within.index(id(thing))} deep"
    digest = hashlib.sha256(type(thing).__qualname__.encode())
    if type(thing) in _PLAIN:
        digest.update(thing if isinstance(thing, bytes) else ascii(thing).encode())
    else:
        parts = [_digest(part, (*within, id(thing))) for part in _parts(thing)]
        is_unordered = isinstance(thing, set | frozenset)
        digest.update(" ".join(sorted(parts) if is_unordered else parts).encode())
    return digest.hexdigest()


def _parts(thing: Any) -> Iterator[Any]:
    if type(thing) in (list, tuple, set, frozenset):
        yield from thing
    elif type(thing) is dict:
        yield from thing.items()
    elif type(thing) is np.ndarray and thing.dtype.kind in "biufcmMSU":
        yield from (thing.dtype.str, thing.shape, thing.tobytes())
    elif isinstance(thing, ModuleType):
        yield thing.__name__
    elif isinstance(thing, CodeType):
        yield from (thing.co_code, thing.co_consts, thing.co_names)
    elif isinstance(thing, FunctionType):
        yield from _parts_of_function(thing)
    elif isinstance(thing, type):
        yield from _parts_of_class(thing)
    else:
        yield from _parts_of_object(thing)


def _parts_of_function(function: FunctionType) -> Iterator[Any]:
    yield from (function.__qualname__, function.__defaults__, function.__kwdefaults__)
    yield [cell.cell_contents for cell in function.__closure__ or ()]
    if _is_library(function.__globals__.get("__name__")):
        yield function.__module__
        return
    yield from (function.__code__, vars(function))
    names = sorted(set(_names_in(function.__code__)))
    yield from _values_named(names, function.__globals__, ())


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _values_named(
    names: list[str],
    namespace: Mapping[str, Any],
    modules: tuple[ModuleType, ...],
) -> Iterator[Any]:
    """Also inside the user's own modules, as in `settings.SIGMA_M`."""
    for name in filter(namespace.__contains__, names):
        value = namespace[name]
        yield name, value
        is_users_module = isinstance(value, ModuleType) and not _is_library(value.__name__)
        if is_users_module and value not in modules:
            yield from _values_named(names, vars(value), (*modules, value))


def _parts_of_class(kind: type) -> Iterator[Any]:
    yield kind.__qualname__
    if _is_library(kind.__module__):
        yield kind.__module__
        return
    yield kind.__bases__
    for name, member in vars(kind).items():
        if isinstance(member, property):
            yield name, member.fget
        elif isinstance(member, cached_property):
            yield name, member.func
        elif isinstance(member, staticmethod | classmethod):
            yield name, member.__func__
        elif name in ("__call__", "__init__") or not _is_made_by_python(name, member):
            yield name, member


def _is_made_by_python(name: str, member: Any) -> bool:
    is_special = name.startswith(("__", "_abc_"))
    return is_special or inspect.isdatadescriptor(member)


def _parts_of_object(thing: Any) -> Iterator[Any]:
    """What pickle would store of it."""
    reducer = copyreg.dispatch_table.get(type(thing))
    reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
    if isinstance(reduced, str):
        yield reduced, getattr(thing, "__wrapped__", None)
    else:
        yield from (list(part) if isinstance(part, Iterator) else part for part in reduced)


def _is_library(module_name: str | None) -> bool:
    module = sys.modules.get(module_name or "")
    if module is None or module_name == "__main__":
        return False
    if (file := getattr(module, "__file__", None)) is None:
        return module_name in sys.builtin_module_names
    parents = set(Path(file).parents)
    return bool(parents & _LIBRARY_FOLDERS) or any(
        folder.name in ("site-packages", "dist-packages") for folder in parents
    )
