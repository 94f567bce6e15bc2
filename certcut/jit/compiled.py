"""The kernel decorators, and the few primitives that every kernel may call."""

import ctypes
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from certcut.jit import kernel_cache, plain
from certcut.jit.interpreter import PRIMITIVES
from certcut.models.errors import InputError
from certcut.runtime.stop import PAUSED, STOPPED, wait_while_paused

if vars(numba.config)["DISABLE_JIT"]:
    # In Python, NumPy's narrow integers would overflow where Numba's widen, and spoil a proof.
    raise InputError("certcut cannot run with Numba's compiler off: unset NUMBA_DISABLE_JIT")
try:
    from certcut.jit.dispatch import Kernel, compile_once
except MemoryError:
    raise
except Exception as error:
    plain.fall_back(error)

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def _compile(function: Function, **options: Any) -> Function:
    if not plain.fallen_back:
        try:
            return cast(Function, Kernel(function, _OPTIONS | options))
        except Exception as error:
            plain.fall_back(error)
    return cast(Function, plain.PlainKernel(function, _OPTIONS | options))


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero does not raise, and indices are not checked."""
    return _compile(function)


def checked_kernel(function: Function) -> Function:
    """The checker's kernel: plain `njit`, which raises IndexError on an index out of range."""
    options = _OPTIONS | {"boundscheck": True}
    through_cache = None if plain.fallen_back else compile_once
    return cast(Function, plain.PlainKernel(function, options, through_cache))


def bare_kernel(function: Function) -> Function:
    """A kernel that neither allocates nor returns arrays, and so counts no references.

    Counting them costs more than the work when tuples of arrays are passed to small helpers.
    """
    return _compile(function, _nrt=False)


def inline(function: Function) -> Function:
    """A small kernel that is folded into its callers, and cached with them. Not for Python.

    It must return no array: whether it counts references depends on who calls it first.
    """
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def is_cold(module: ModuleType) -> bool:
    """Whether the module has kernels that could be interpreted, and none was ever compiled."""
    if plain.fallen_back:
        return False
    kernels = [
        value
        for value in vars(module).values()
        if isinstance(value, Kernel) and value.py_func.__module__ == module.__name__
    ]
    return bool(kernels) and not any(
        kernel.overloads or kernel_cache.holds_any(kernel.py_func) for kernel in kernels
    )


def int64_record(*names: str) -> np.dtype:
    """A dtype of named int64 fields, which a kernel reads and writes as attributes."""
    return np.dtype([(name, np.int64) for name in names], align=True)


# A paused kernel waits in Python. It finds the way there by name, so its code can be cached.
_WAIT = "certcut_wait_while_paused"
_wait = ctypes.CFUNCTYPE(None, ctypes.POINTER(ctypes.c_uint8))(wait_while_paused)
binding.add_symbol(_WAIT, ctypes.cast(_wait, ctypes.c_void_p).value)


@intrinsic
def _halted(_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        byte = ir.IntType(8)

        def state() -> Any:
            # An atomic load cannot be hoisted out of the loop that polls it.
            return builder.load_atomic(data, "monotonic", 1, typ=byte)

        with builder.if_then(builder.icmp_unsigned("==", state(), byte(PAUSED)), likely=False):
            module, kind = builder.module, ir.FunctionType(ir.VoidType(), [data.type])
            builder.call(module.globals.get(_WAIT) or ir.Function(module, kind, _WAIT), [data])
        return builder.icmp_unsigned("==", state(), byte(STOPPED))

    return types.boolean(flag), generate


@intrinsic
def _product_less(_context: Any, a: Any, b: Any, c: Any, x: Any, y: Any, z: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = [builder.sext(value, ir.IntType(192)) for value in arguments]
        left, right = (builder.mul(builder.mul(p, q), r) for p, q, r in (wide[:3], wide[3:]))
        return builder.icmp_signed("<", left, right)

    return types.boolean(*[types.int64] * 6), generate


@intrinsic
def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


def _zero_count(instruction: str) -> Any:
    def count_zeros(_context: Any, bits: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], ir.IntType(1)(0))

        return bits(bits), generate

    return intrinsic(count_zeros)


# halted(stop.flag): whether to stop. During a pause it waits. Cheap enough for outer loops.
halted: Callable[[Any], bool] = cast(Any, _halted)
# product_less(a, b, c, x, y, z): a*b*c < x*y*z for any int64s, without overflow.
product_less: Callable[[int, int, int, int, int, int], bool] = cast(Any, _product_less)
# prefetch(array, index): start loading an item that will be read soon. Any index is harmless.
prefetch: Callable[[Any, int], None] = cast(Any, _prefetch)
# int64(x): widen an argument, or hide that it is a constant, so that a helper compiles only once.
int64: Callable[[Any], int] = cast(Any, np.int64)
# Bit counts of a non-zero int64.
leading_zeros: Callable[[int], int] = _zero_count("ctlz")
trailing_zeros: Callable[[int], int] = _zero_count("cttz")

PRIMITIVES.update(
    {
        halted: lambda flag: flag[0] == STOPPED,
        product_less: lambda a, b, c, x, y, z: a * b * c < x * y * z,
        prefetch: lambda array, index: None,
        leading_zeros: lambda bits: 64 - (bits % 2**64).bit_length(),
        trailing_zeros: lambda bits: (bits & -bits).bit_length() - 1,
    }
)
