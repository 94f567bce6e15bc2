"""Kernels that `numba.njit` compiles as it is: the checker's, and all others if need be.

`dispatch.py` and `pipeline.py` rest on private parts of Numba. Once one of those has failed, every
kernel is compiled here, with public options and Numba's own cache.
"""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial, update_wrapper
from inspect import signature
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba

from certcut.jit import first_use, kernel_cache
from certcut.runtime import clock
from certcut.runtime.memory import require_room_to_compile

log = logging.getLogger("certcut")
_PUBLIC_OPTIONS = ("nogil", "error_model", "boundscheck", "forceinline")
_compiling, _warning = threading.RLock(), threading.Lock()

fallen_back = False


def fall_back(cause: Exception) -> None:
    """Use no private part of Numba from now on, and say so once."""
    global fallen_back
    with _warning:
        if not fallen_back:
            fallen_back = True
            log.warning(
                "Numba %s has changed inside (%s: %s), so kernels are compiled by plain numba.njit;"
                " answers are as valid, but come more slowly",
                numba.__version__,
                type(cause).__name__,
                str(cause).strip().partition("\n")[0],
            )


class PlainKernel:
    """A kernel whose callees, too, are compiled afresh from their source by `numba.njit`.

    `compile_once` takes a dispatcher and a signature, and goes through the package's own cache.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        options: dict[str, Any],
        compile_once: Callable[[Any, Any], object] | None = None,
    ) -> None:
        update_wrapper(self, function)
        self.py_func, self.options, self._compile_once = function, options, compile_once
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self._dispatcher is None:
            self.prepared(signature(self.py_func).bind(*arguments, **keywords).args)
        return self._dispatcher(*arguments, **keywords)

    def prepared(self, arguments: tuple[Any, ...], failure: Exception | None = None) -> Any:
        """The dispatcher. `failure` is what the private parts of Numba raised for this call."""
        if self._dispatcher is None:
            require_room_to_compile()
            with clock.paused(), _compiling:
                if self._dispatcher is None:
                    self._dispatcher = self._compiled(arguments, failure)
        return self._dispatcher

    def _compiled(self, arguments: tuple[Any, ...], failure: Exception | None) -> Any:
        types = tuple(map(numba.typeof, arguments))
        if self._compile_once and not fallen_back:
            try:
                dispatcher = _njit(self, public=False)
                dispatcher.compile = partial(self._compile_once, dispatcher)  # later ones too
                dispatcher.compile(types)
                return dispatcher
            except MemoryError:
                raise
            except Exception as error:
                failure = error
        dispatcher = self._compiled_publicly(types)  # a fault in the kernel itself is raised here
        if failure:
            fall_back(failure)
        return dispatcher

    def _compiled_publicly(self, types: tuple[Any, ...]) -> Any:
        if kernel_cache.is_kept(self.py_func) and (folder := kernel_cache.folders().writable):
            with suppress(Exception):  # Numba's cache raises if it is damaged or full
                dispatcher = _njit_cached_in(folder, self)
                # Anywhere else, it would not notice a change to a callee.
                if Path(dispatcher.stats.cache_path).is_relative_to(folder):
                    dispatcher.compile(types)
                    return dispatcher
        with first_use.announced(self.py_func):
            (dispatcher := _njit(self, public=True)).compile(types)
        return dispatcher


def _njit_cached_in(folder: Path, kernel: PlainKernel) -> Any:
    settings = vars(numba.config)
    before, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(folder)
    try:
        return _njit(kernel, public=True, cache=True)
    finally:
        settings["CACHE_DIR"] = before


def _njit(kernel: PlainKernel, public: bool, **extra: Any) -> Any:
    """A dispatcher for a copy of the function, which sees plain versions of its callees."""
    function = kernel.py_func
    names = _names_in(function.__code__)

    def with_plain_kernels(scope: dict[str, Any]) -> dict[str, Any]:
        return scope | {name: plain_version(scope[name]) for name in names & scope.keys()}

    def plain_version(value: Any) -> Any:
        if isinstance(value, ModuleType) and value.__name__.startswith("certcut."):
            vars(module := ModuleType(value.__name__)).update(with_plain_kernels(vars(value)))
            return module
        inner = vars(value).get("plain", value) if hasattr(value, "py_func") else None
        return _callee(inner, public) if isinstance(inner, PlainKernel) else value

    scope = with_plain_kernels(function.__globals__)
    copy = FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)
    # Under a name of its own, its machine code cannot be linked to the other pipeline's.
    copy.__qualname__ = f"plain.{function.__qualname__}"
    options = kernel.options | extra
    if public:
        options = {name: options[name] for name in (*_PUBLIC_OPTIONS, "cache") if name in options}
    return numba.njit(copy, **options)


@cache
def _callee(kernel: PlainKernel, public: bool) -> Any:
    return _njit(kernel, public, no_cpython_wrapper=True)


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(value) for value in code.co_consts if isinstance(value, CodeType))
    return set(code.co_names).union(*inner)
