"""Work that numba does and svsim has no use for. This leans on numba's internals, hence its upper bound."""

from collections.abc import Callable
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys


class _HelperLibrary(JITCodeLibrary):
    """A helper only ever runs inside a kernel, so it needs no optimising and no machine code of its own."""

    def _optimize_final_module(self) -> None:
        return

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        arguments, returned, flags, known = rest
        flags.no_compile = True
        super().__init__(
            typing,
            target,
            _HelperLibrary(target.codegen(), "helper"),
            arguments,
            returned,
            flags,
            known,
        )

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        # Numba tells compiled functions apart by their entry points, which must be built-in. This one is never called.
        compiled = super().compile_extra(function)._replace(entry_point=object().__sizeof__)
        compiled.target_context.insert_user_function(
            compiled.entry_point, compiled.fndesc, [compiled.library]
        )
        return compiled


class KernelCache(FunctionCache):
    """Loading machine code needs the runtime, but not all that a compiler would import."""

    def __init__(self, function: Callable[..., Any], before_loading: Callable[[], None]) -> None:
        super().__init__(function)
        self._before_loading = before_loading

    def load_overload(self, signature: Any, target: Any) -> Any:
        self._before_loading()
        rtsys.initialize(target)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target)
