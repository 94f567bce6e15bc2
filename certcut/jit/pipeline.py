"""Numba's compiler, without the steps that it repeats or whose output nothing uses.

A kernel's machine code is the same as from Numba's own pipeline.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import getitem, setitem
from typing import Any, TypeVar

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types.functions import BaseFunction

Class = TypeVar("Class", bound=type)
_resolve_call = BaseFunction.get_call_type
_resolved: dict[Any, Any] = {}


def overriding(*names: str) -> Callable[[Class], Class]:
    """Raise AttributeError if the base class lacks a name: our version would never be called."""

    def checked(subclass: Class) -> Class:
        for name in names:
            getattr(subclass.__base__, name)
        return subclass

    return checked


@overriding("compile_extra")
class Pipeline(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        state = self.state
        callee = state.flags.no_cpython_wrapper
        state.library = (_CalleeLibrary if callee else _Library)(state.targetctx.codegen(), "")
        state.library.enable_object_caching()
        if callee:
            state.targetctx = state.targetctx.subtarget()
            state.targetctx.get_executable = _no_executable

    def compile_extra(self, function: Any) -> Any:
        with _remembering_operators():
            return super().compile_extra(function)


@contextmanager
def _remembering_operators() -> Iterator[None]:
    """For each `a[i]` or `x + y`, Numba tries every overload of the operator again, several times.

    We hold the compiler's lock, so no other code is compiled while this is in place.
    """
    functions: Any = BaseFunction
    before, functions.get_call_type = functions.get_call_type, _resolve_call_once
    try:
        yield
    finally:
        functions.get_call_type = before


def _resolve_call_once(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    operator = function.typing_key
    indexing = operator in (getitem, setitem) and isinstance(arguments[0], types.Array)
    scalars = arguments[1:] if indexing else arguments
    is_operator = getattr(operator, "__module__", None) == "_operator"
    plain = all(_is_scalar(kind) or (indexing and _is_index(kind)) for kind in scalars)
    if keywords or not (is_operator and plain):
        return _resolve_call(function, context, arguments, keywords)
    key = id(function), *arguments
    if key not in _resolved:
        _resolved[key] = function, _resolve_call(function, context, arguments, keywords)
    return _resolved[key][1]


def _is_scalar(kind: Any) -> bool:
    return isinstance(kind, types.Number | types.Boolean)


def _is_index(kind: Any) -> bool:
    return isinstance(kind, types.Tuple | types.UniTuple) and all(map(_is_scalar, kind.types))


@overriding("_optimize_functions")
class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Numba builds a pass manager for each function, even if it is only declared."""
        super()._optimize_functions(_Definitions(module))


class _Definitions:
    def __init__(self, module: Any) -> None:
        vars(self)["_module"] = module

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._module, name, value)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)

    @property
    def functions(self) -> list[Any]:
        return [function for function in self._module.functions if not function.is_declaration]


@overriding("_finalize_final_module")
class _CalleeLibrary(_Library):
    """Its callers link its bitcode, so it needs no machine code of its own."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _no_executable(library: Any, description: Any, environment: Any) -> Any:
    library._ensure_finalized()

    def refuse(*_: Any) -> None:
        raise TypeError(f"{description.qualname} is inline, and only kernels may call it")

    return refuse
