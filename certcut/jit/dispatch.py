"""What happens when a kernel is first called: it is loaded, interpreted or compiled.

This module and `pipeline.py` are the only ones that use private parts of Numba. If importing them
or compiling through them fails, `plain.py` takes over.
"""

import logging
import pickle
import sys
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numba
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.serialize import dumps

from certcut.jit import first_use, plain
from certcut.jit.interpreter import GaveUp, Interpreter
from certcut.jit.kernel_cache import Entry
from certcut.jit.pipeline import Pipeline, overriding
from certcut.runtime import clock
from certcut.runtime.memory import require_room_to_compile

log = logging.getLogger("certcut")
# About what compiling a kernel and its callees takes, so a wrong guess at most doubles the wait.
_INTERPRETED_SECONDS = 2.0
_Dispatcher: Any = CPUDispatcher  # its stubs leave out the methods that are extended here


@overriding("_numba_type_", "_compile_for_args", "add_overload", "compile")
class Kernel(_Dispatcher):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, {}, {**options, "nopython": True}, Pipeline)
        self.plain = plain.PlainKernel(function, options)
        self.is_callee = options.get("no_cpython_wrapper", False)
        self.interpreter = Interpreter(function, _INTERPRETED_SECONDS)

    @cached_property
    def as_callee(self) -> "Kernel":
        """What other kernels link. Wrapping it for Python can take longer than compiling it."""
        if self.is_callee:
            return self
        return Kernel(self.py_func, {**self.plain.options, "no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self.as_callee)

    def _compile_for_args(self, *arguments: Any) -> Any:
        """Numba calls this, and then what it returns, if no loaded signature fits."""
        if plain.fallen_back:
            return self.plain.prepared(arguments)
        try:
            if self.interpreter.seconds > 0 and first_use.interpreting():
                with clock.paused():
                    if _entry(self, tuple(map(self.typeof_pyval, arguments))).read() is None:
                        return self._interpret
            return super()._compile_for_args(*arguments)
        except MemoryError:
            raise
        except Exception as error:
            return self.plain.prepared(arguments, error)

    def _interpret(self, *arguments: Any) -> Any:
        with clock.paused():
            try:
                return self.interpreter(*arguments)
            except GaveUp as reason:
                log.debug("compiling %s: %r", self.py_func.__name__, reason.__cause__)
        return self(*arguments)  # the interpreter has no seconds left

    def add_overload(self, result: Any) -> None:
        if self.is_callee:  # there is nothing for Python to call
            self.overloads[tuple(result.signature.args)] = result
        else:
            super().add_overload(result)

    def compile(self, sig: Any) -> Any:
        """Only our own kernels stop the clock, also while they wait for another's compiler."""
        if not self.is_callee:
            return compile_once(self, sig)
        with clock.paused():
            return super().compile(sig)


def compile_once(dispatcher: Any, signature: Any) -> Any:
    """Load the signature from the cache, or compile and store it. Returns its entry point."""
    require_room_to_compile()
    with clock.paused(), global_compiler_lock:
        entry = _entry(dispatcher, signature)
        if signature not in dispatcher.overloads and not _load(dispatcher, signature, entry):
            if entry.folders.writable:
                first_use.compile_ahead()
            with first_use.announced(dispatcher.py_func), entry.claimed():
                if not _load(dispatcher, signature, entry):  # another process may have stored it
                    _Dispatcher.compile(dispatcher, signature)
                    _store(dispatcher.overloads[signature], entry)
        return dispatcher.overloads[signature].entry_point


def _entry(dispatcher: Any, signature: Any) -> Entry:
    config, machine = vars(numba.config), dispatcher.targetctx.codegen().magic_tuple()
    toolchain = sys.version, numba.__version__, config["BOUNDSCHECK"], config["DEBUG_NRT"]
    return Entry(dispatcher.py_func, (signature, machine, toolchain))


def _load(dispatcher: Any, signature: Any, entry: Entry) -> bool:
    if (payload := entry.read()) is None:
        return False
    dispatcher.targetctx.refresh()
    dispatcher.add_overload(CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(payload)))
    dispatcher.stats.cache_hits[signature] += 1
    return True


def _store(result: Any, entry: Entry) -> None:
    # Code that holds an address is good for this process alone.
    if entry.folders.writable and not result.library.has_dynamic_globals:
        entry.write(dumps(result._reduce()))
