"""Make this process check indices, poison fresh arrays, and record which kernels run."""

import ctypes
import zlib
from pathlib import Path

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, lowering
from numba.core.base import BaseContext
from numba.core.registry import cpu_target
from numba.core.runtime.context import NRTContext
from numba.extending import typeof_impl

from certcut.jit.plain import PlainKernel

# Large and positive in every type, so it passes for neither "none" nor a valid index.
POISON = 0x5B
_flags = {}  # by symbol: a kernel's name, and the byte that it sets whenever it runs


def install():
    """Call this before any kernel is defined."""
    # Any value but 0 turns the checks on. It is part of the cache's key, so kernels that were
    # compiled with this file's instruments are kept apart from all others.
    numba.config.BOUNDSCHECK = zlib.crc32(Path(__file__).read_bytes()) | 2
    numba.config.OPT = type(numba.config.OPT)(0)  # compiling is most of the pass
    numba.config.reload_config = lambda: None
    cpu_target.target_context.refresh()  # Numba must meet the real np.empty first
    np.empty, np.empty_like = _Poisoning(np.empty), _Poisoning(np.empty_like)
    BaseContext.add_dynamic_addr = _address_unless_kernel
    _after(NRTContext, "meminfo_alloc_aligned", _emit_poison)
    _after(PlainKernel, "__init__", _allot_flag)  # every kernel has one
    _after(lowering.BaseLower, "extract_function_arguments", _emit_flag)


def kernels():
    """Whether each kernel defined so far has run, by its full name."""
    return {name: bool(flag.value) for name, flag in _flags.values()}


class _Poisoning:
    def __init__(self, allocate):
        self.allocate, self.__name__ = allocate, allocate.__name__

    def __call__(self, *arguments, **keywords):
        array = self.allocate(*arguments, **keywords)
        if type(array) is np.ndarray and not array.dtype.hasobject:
            ctypes.memset(array.ctypes.data, POISON, array.nbytes)
        return array


@typeof_impl.register(_Poisoning)
def _compile_as_the_original(poisoning, _context):
    return cpu_target.typing_context.resolve_value_type(poisoning.allocate)


def _after(owner, name, hook):
    original = getattr(owner, name)

    def method(self, *arguments, **keywords):
        result = original(self, *arguments, **keywords)
        hook(self, result, *arguments)
        return result

    setattr(owner, name, method)


def _address_unless_kernel(context, builder, address, info, original=BaseContext.add_dynamic_addr):
    """Unoptimised code holds each callee's unused address, which would keep it out of the cache."""
    if info in ("CPUDispatcher", "Kernel"):
        return context.get_dummy_value()
    return original(context, builder, address, info)


def _emit_poison(runtime, block, builder, size, _alignment):
    cgutils.memset(builder, runtime.meminfo_data(builder, block), size, POISON)


def _symbol(function):
    code = function.__code__
    return f"ran_{function.__name__}_{zlib.crc32(code.co_code + repr(code.co_names).encode())}"


def _allot_flag(kernel, *_):
    function, flag = kernel.py_func, ctypes.c_uint8()
    if function.__module__.startswith(("certcut.", "tests.")) and _symbol(function) not in _flags:
        _flags[_symbol(function)] = f"{function.__module__}.{function.__qualname__}", flag
        binding.add_symbol(_symbol(function), ctypes.addressof(flag))


def _emit_flag(lower, _):
    """The flag is linked by name, so this also works in a kernel that is inlined or cached."""
    symbol, byte = _symbol(lower.func_ir.func_id.func), ir.IntType(8)
    if symbol in _flags:
        flag = lower.module.globals.get(symbol) or ir.GlobalVariable(lower.module, byte, symbol)
        lower.builder.store_atomic(byte(1), flag, "monotonic", 1)
