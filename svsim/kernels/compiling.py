"""How the hot loops are compiled.

Kernels release the interpreter lock, so the pipeline's threads run them side by side.
"""

import inspect
import pkgutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from pathlib import Path
from pickle import PickleError
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from svsim.kernels.cache import cache_folder, tell_not_cached, working_copy
from svsim.kernels.sources import module_file, short_digest, source_digest
from svsim.processes import Helper, helper_process

Function = TypeVar("Function", bound=Callable[..., Any])
Signature = tuple[Any, ...]
"""Numba's type for each argument."""


def _if_known(**options: bool) -> dict[str, bool]:
    """Options that numba does not promise to keep. They only buy speed, so any may be dropped."""
    with suppress(ImportError, AttributeError):
        known = pkgutil.resolve_name("numba.core.cpu:CPUTargetOptions")
        return {name: value for name, value in options.items() if hasattr(known, name)}
    return {}


_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # Fused multiply-adds only: NaN and infinity carry meaning here, and sums keep their order.
    "fastmath": {"contract"},
    **_if_known(no_cfunc_wrapper=True),
}
# Reference counting would slow the user kernel by a fifth, and wrappers take time to compile.
_INLINE_OPTIONS = _OPTIONS | _if_known(forceinline=True, _nrt=False, no_cpython_wrapper=True)

_LOADING = threading.Lock()
_HELPER_BY_MODULE: dict[str, Helper] = {}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk.

    Compiled code cannot call it. What two kernels share is an `inline` helper.
    """
    # Taken now, since the files may change while this process still runs their old code.
    digest = source_digest(Path(inspect.getfile(function)))
    declared = inspect.signature(function)
    by_signature: dict[Signature, Callable[..., Any]] = {}
    by_kind: dict[object, Callable[..., Any]] = {}

    def compiled_for(arguments: tuple[Any, ...]) -> Callable[..., Any]:
        signature = tuple(map(numba.typeof, arguments))
        with _LOADING:
            if signature not in by_signature:
                name = _entry_name(function, signature, arguments)
                entry = cache_folder() / digest / name
                by_signature[signature] = _load_or_compile(function, signature, entry)
        return by_signature[signature]

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if keywords or len(arguments) != len(declared.parameters):
            bound = declared.bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = bound.args
        kind = _kind(arguments)
        if kind not in by_kind:
            by_kind[kind] = compiled_for(arguments)
        return by_kind[kind](*arguments)

    return cast(Function, call)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. It cannot allocate or return arrays."""
    return cast(Function, numba.njit(**_INLINE_OPTIONS)(function))


def _kind(value: Any) -> object:
    """What decides numba's type for a value. `numba.typeof` is too slow for every call."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    if isinstance(value, tuple):
        return type(value), *map(_kind, value)
    return type(value)


def _entry_name(
    function: Callable[..., Any], signature: Signature, arguments: tuple[Any, ...]
) -> str:
    """Each installation, and each signature, has an entry of its own."""
    installation = (inspect.getfile(function), sys.version, numba.__version__, np.__version__)
    return short_digest(
        *installation, function.__qualname__, str(signature), *_tuple_classes(arguments)
    )


def _tuple_classes(value: Any) -> Iterator[str]:
    """A signature omits the fields of named tuples, and a kernel need not import their classes."""
    if isinstance(value, tuple):
        yield f"{type(value)} {getattr(value, '_fields', ())}"
        for part in value:
            yield from _tuple_classes(part)


def _load_or_compile(
    function: Callable[..., Any], signature: Signature, entry: Path
) -> Callable[..., Any]:
    if helper := _HELPER_BY_MODULE.pop(function.__module__, None):
        helper.communicate()
    try:
        with working_copy(entry) as folder:
            compiled = _caching_in(folder, function)
            compiled.compile(signature)
        return compiled
    except (OSError, RuntimeError, PickleError) as error:
        reason = getattr(error, "strerror", None) or str(error)
    # If the fault was the kernel's and not the cache's, this raises it again.
    compiled = numba.njit(**_OPTIONS)(function)
    compiled.compile(signature)
    tell_not_cached(reason)
    return compiled


def _caching_in(folder: Path, function: Callable[..., Any]) -> Any:
    """Numba reads its setting as it decorates, so other code's caches stay where they were."""
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = chosen


@contextmanager
def compiled_ahead(module: str) -> Iterator[None]:
    """If a module's kernels were never compiled, another process calls its `rehearse` meanwhile."""
    if _was_compiled(module):
        yield
        return
    with helper_process(module, "rehearse", job="compiles ahead") as helper:
        if helper:
            _HELPER_BY_MODULE[module] = helper
        try:
            yield
        finally:
            _HELPER_BY_MODULE.pop(module, None)


def _was_compiled(module: str) -> bool:
    path = module_file(module)
    with suppress(OSError):
        return path is not None and (cache_folder() / source_digest(path)).is_dir()
    return False


def default_threads() -> int:
    """The cores that this process may use, or NUMBA_NUM_THREADS if that is set."""
    return int(numba.config.NUMBA_NUM_THREADS)


@contextmanager
def on_first_compile(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` once if a kernel turns out not to be in the cache."""

    class Listener(event.Listener):
        has_told = False

        def on_start(self, _: object) -> None:
            if not self.has_told:
                self.has_told = True
                tell()

        def on_end(self, _: object) -> None:
            return

    with event.install_listener("numba:compile", Listener()):
        yield
