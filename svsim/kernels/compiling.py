"""How the hot loops are compiled and cached.

Kernels release the interpreter lock, so the pipeline's threads run them side by side.
"""

import hashlib
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

from svsim.kernels.shortcuts import HelperCompiler, KernelCache
from svsim.processes import Helper, helper_process

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds only: NaN and infinity carry meaning here, and sums keep their order.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_AHEAD: dict[str, Helper | None] = {}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    dispatcher = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(function.__module__)
    try:
        with suppress(RuntimeError):  # Nowhere to write: compile in every process instead.
            dispatcher._cache = KernelCache(function, lambda: _wait_for(function.__module__))
    finally:
        numba.config.CACHE_DIR = chosen
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. It cannot allocate or return arrays."""
    # Without the runtime there is no reference counting, which would cost more than the arithmetic.
    options = {
        "_nrt": False,
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return cast(
        Function, numba.njit(pipeline_class=HelperCompiler, **options, **_OPTIONS)(function)
    )


@contextmanager
def compiled_ahead(module: str) -> Iterator[None]:
    """If a module's kernels were never compiled, another process calls its `rehearse` while this one goes on."""
    is_cached = any(Path(_cache_folder(module)).glob("*/*.nbc"))
    with nullcontext() if is_cached else helper_process(module, "rehearse") as helper:
        _AHEAD[module] = helper
        yield


def _wait_for(module: str) -> None:
    if process := _AHEAD.get(module):
        process.wait()


def _cache_folder(module: str) -> str:
    # Numba watches only the kernel's own file, and would run stale copies of imported helpers.
    return f"{numba.config.CACHE_DIR or platformdirs.user_cache_dir('svsim')}{os.sep}{_source_digest(module)}"


def default_threads() -> int:
    """The cores that this process may use, or NUMBA_NUM_THREADS if that is set."""
    return int(numba.config.NUMBA_NUM_THREADS)


@contextmanager
def on_first_compile(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` once if a kernel turns out not to be in the cache."""

    class Listener(event.Listener):
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                tell()

        def on_end(self, _: object) -> None:
            return

    with event.install_listener("numba:compile", Listener()):
        yield


@cache
def _source_digest(module: str) -> str:
    """A digest of a module and of all that it imports from svsim. Empty for any other name."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():
        return ""
    source = path.read_text(encoding="utf-8")
    imports = re.findall(r"^from (svsim[\w.]*) import (.*)", source, flags=re.MULTILINE)
    imported = [origin for origin, _ in imports]
    imported += [
        f"{origin}.{name}" for origin, names in imports for name in re.findall(r"\w+", names)
    ]
    return hashlib.sha256("".join([source, *map(_source_digest, imported)]).encode()).hexdigest()[
        :12
    ]
