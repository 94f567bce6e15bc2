"""What happens when a kernel is first called: it is loaded, interpreted or compiled."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property
from types import ModuleType
from typing import Any

from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from certcut.runtime import clock, first_use
from certcut.runtime.interpreter import GaveUp, Interpreter
from certcut.runtime.kernel_cache import KernelCache
from certcut.runtime.memory import require_address_space
from certcut.runtime.pipeline import Pipeline

log = logging.getLogger("certcut")
_COMPILER_MEGABYTES = 200
# About what compiling a kernel and its callees takes, so a wrong guess at most doubles the wait.
_INTERPRETED_SECONDS = 2.0
_Dispatcher: Any = CPUDispatcher  # its stubs leave out the methods that are extended here


class Kernel(_Dispatcher):
    def __init__(self, function: Callable[..., Any], typed: Any, options: dict[str, Any]) -> None:
        super().__init__(function, typed, options, Pipeline)
        self.store: KernelCache | None = None
        if not options.get("no_cpython_wrapper"):
            with suppress(RuntimeError, OSError):  # no cache folder can be written
                self._cache = self.store = KernelCache(function)
        self.interpreter = Interpreter(function, _INTERPRETED_SECONDS)

    @cached_property
    def as_callee(self) -> "Kernel":
        """What other kernels link. Wrapping it for Python can take longer than compiling it."""
        if self.targetoptions.get("no_cpython_wrapper"):
            return self
        return Kernel(self.py_func, {}, {**self.targetoptions, "no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.as_callee)

    def _compile_for_args(self, *arguments: Any, **keywords: Any) -> Any:
        """Numba calls this, and then what it returns, if no loaded signature fits."""
        if self.interpreter.seconds > 0 and first_use.interpreting():
            with clock.paused():
                if not self._is_stored(tuple(map(self.typeof_pyval, arguments))):
                    return self._interpret
        return super()._compile_for_args(*arguments, **keywords)

    def _interpret(self, *arguments: Any) -> Any:
        with clock.paused():
            try:
                return self.interpreter(*arguments)
            except GaveUp as reason:
                log.debug("compiling %s: %r", self.py_func.__name__, reason.__cause__)
        return super()._compile_for_args(*arguments)(*arguments)

    def add_overload(self, result: Any) -> None:
        if self.targetoptions.get("no_cpython_wrapper"):  # there is nothing for Python to call
            self.overloads[tuple(result.signature.args)] = result
        else:
            super().add_overload(result)

    def _is_stored(self, signature: Any) -> bool:
        return self.store is not None and self.store.holds(signature, self.targetctx)

    def compile(self, sig: Any) -> Any:
        """Only our own kernels stop the clock, also while they wait for another's compiler."""
        # Numba would report a callee's MemoryError as an error in its caller's types.
        if not global_compiler_lock.is_locked():
            require_address_space(_COMPILER_MEGABYTES, "compiling")
        with clock.paused(), global_compiler_lock, ExitStack() as stack:
            if sig not in self.overloads and not self._is_stored(sig):
                stack.enter_context(_announced(self.py_func))
                if self.store and self.store.is_writable():
                    first_use.compile_ahead()
                    stack.enter_context(self.store.claimed(sig, self.targetctx))
            return super().compile(sig)


def is_cold(module: ModuleType) -> bool:
    """Whether the module has kernels, and none of them was ever compiled."""
    kernels = [
        value
        for value in vars(module).values()
        if isinstance(value, Kernel) and value.py_func.__module__ == module.__name__
    ]
    return bool(kernels) and not any(
        kernel.overloads or (kernel.store and kernel.store.holds_any()) for kernel in kernels
    )


@contextmanager
def _announced(function: Callable[..., Any]) -> Iterator[None]:
    if first_use.compiling or not function.__module__.startswith("certcut."):
        yield
        return
    first_use.compiling = ".".join(function.__module__.split(".")[-2:])
    try:
        _log_once()
        yield
    finally:
        first_use.compiling = None


@cache
def _log_once() -> None:
    log.info("compiling kernels for first use; this does not count toward the time limit")
