"""Running a kernel's own source in Python, which on a small graph ends sooner than compiling it.

The kernel sees only Python's integers, floats and booleans, never NumPy's scalars, whose narrow
types overflow where Numba's widen. Its integers are thus exact, as every proof assumes. Its floats
are doubles and may round differently, which is harmless where they only guide a search.

Whatever is not modelled here raises, such as arithmetic on whole arrays, or an integer that does
not fit where it is stored. The call's writes are then undone, and the compiled kernel takes over.
"""

import dis
import math
import threading
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

# Python's version of each primitive that exists only as machine code.
PRIMITIVES: dict[Any, Callable[..., Any]] = {}

# A router's floats do not only guide: they must round in the search as they will in the checker.
_ALWAYS_COMPILED = ("certcut.recipes.", "certcut.checker.")
_UNMODELLED = {np.dtype(np.float16), np.dtype(np.uint64)}
_WORD = 2**64
_STEPS_BETWEEN_CHECKS = 1000
_running = threading.local()


class GaveUp(Exception):
    """The kernel was not run to its end, and its arguments are as they were."""


class Interpreter:
    """Runs one kernel, until its calls have taken `seconds` of processor time in all."""

    def __init__(self, function: Callable[..., Any], seconds: float) -> None:
        self.function, self.seconds = function, seconds

    def __call__(self, *arguments: Any) -> Any:
        began = time.thread_time()
        _running.call = call = _Call(began + self.seconds)
        try:
            result = _leave(_translated(self.function)(*(_enter(x, call) for x in arguments)))
        except Exception as error:
            for array, index, old in reversed(call.overwritten):
                array[index] = old
            self.seconds = 0.0
            raise GaveUp from error
        finally:
            del _running.call
        self.seconds -= time.thread_time() - began
        return result


class _Call:
    __slots__ = ("deadline", "overwritten", "steps")

    def __init__(self, deadline: float) -> None:
        self.deadline, self.steps = deadline, _STEPS_BETWEEN_CHECKS
        self.overwritten: list[tuple[Any, Any, Any]] = []

    def check_time(self) -> None:
        self.steps = _STEPS_BETWEEN_CHECKS
        if time.thread_time() > self.deadline:
            raise TimeoutError("compiling is now the quicker way")


class _Array:
    """An array whose items are Python's numbers. A memoryview refuses one that does not fit."""

    __slots__ = ("_call", "_items", "array")

    def __init__(self, array: np.ndarray, call: _Call) -> None:
        _require_modelled(array.dtype)
        self.array, self._items, self._call = array, array.data, call

    def __getitem__(self, index: Any) -> Any:
        self._call.steps -= 1
        if self._call.steps < 0:
            self._call.check_time()
        if type(index) is not slice:
            try:
                return self._items[index]
            except (NotImplementedError, TypeError):
                pass  # a row or a slice
        return _Array(self.array[_basic(index)], self._call)

    def __setitem__(self, index: Any, value: Any) -> None:
        old = self[index]
        if type(old) is _Array:
            old.fill(value)
        else:
            self._items[index] = value
            self._call.overwritten.append((self._items, index, old))

    def fill(self, value: Any) -> None:
        before = self.array.copy()
        source = value.array if type(value) is _Array else np.array(value)
        if before.dtype.kind != "f" and not np.array_equal(source.astype(before.dtype), source):
            raise OverflowError("a value does not fit")
        self.array[...] = source
        self._call.overwritten.append((self.array, ..., before))

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __eq__(self, other: object) -> bool:
        raise TypeError("whole arrays are not compared")

    def copy(self) -> "_Array":
        return _Array(self.array.copy(), self._call)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    @property
    def size(self) -> int:
        return self.array.size

    @property
    def dtype(self) -> "_Type":
        return _type_of(self.array.dtype)


class _Records:
    """An array of records, as one array for each field."""

    def __init__(self, array: np.ndarray, call: _Call) -> None:
        self.array, self._call = array, call
        self.fields = {name: _Array(array[name], call) for name in array.dtype.names or ()}

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int) and self.array.ndim == 1:
            return _Record(self.fields, index)
        return _enter(self.array[_basic(index)], self._call)

    def __setitem__(self, index: int, record: "_Record") -> None:
        for name, field in self.fields.items():
            field[index] = getattr(record, name)

    def __len__(self) -> int:
        return len(self.array)


class _Record:
    def __init__(self, fields: dict[str, _Array], index: int) -> None:
        vars(self).update(_fields=fields, _index=index)

    def __getattr__(self, name: str) -> Any:
        return self._fields[name][self._index]

    def __setattr__(self, name: str, value: Any) -> None:
        self._fields[name][self._index] = value


class _Unsigned(int):
    """A uint64. Arithmetic between two of them is meant to wrap, as in hashing."""

    def _wrapped(self, other: int, result: int) -> int:
        return _Unsigned(result % _WORD) if type(other) is _Unsigned else result

    def __add__(self, other: int) -> int:
        return self._wrapped(other, int(self) + other)

    def __sub__(self, other: int) -> int:
        return self._wrapped(other, int(self) - other)

    def __mul__(self, other: int) -> int:
        return self._wrapped(other, int(self) * other)


class _Type:
    """A NumPy scalar type, as a cast and as a dtype."""

    def __init__(self, dtype: Any) -> None:
        self.dtype, self.type = np.dtype(dtype), self
        self._size = 1 << 8 * self.dtype.itemsize if self.dtype.kind in "iu" else 0
        self._least = -self._size // 2 if self.dtype.kind == "i" else 0
        self._integer = _Unsigned if self.dtype == np.uint64 else int

    def __call__(self, value: Any) -> Any:
        if not self._size:
            return self.dtype.type(value).item()
        return self._integer((int(value) - self._least) % self._size + self._least)


_type_of = cache(_Type)


def _require_modelled(dtype: np.dtype) -> None:
    if dtype.kind not in "biuf" or dtype in _UNMODELLED:
        raise TypeError(f"{dtype} is not interpreted")


def _basic(index: Any) -> Any:
    """NumPy would take a boolean for a mask."""
    parts = index if type(index) is tuple else (index,)
    return tuple(part if type(part) is slice else part.__index__() for part in parts)


def _allocate(allocate: Callable[..., np.ndarray], *arguments: Any) -> Any:
    return _enter(allocate(*arguments), _running.call)


_NUMPY = SimpleNamespace(
    inf=math.inf,
    sqrt=math.sqrt,
    **{name: partial(_allocate, getattr(np, name)) for name in ("empty", "zeros", "ones", "full")},
    **{name: _Type(name) for name in ("bool_", "float32", "float64")},
    **{f"int{bits}": _Type(f"int{bits}") for bits in (8, 16, 32, 64)},
    **{f"uint{bits}": _Type(f"uint{bits}") for bits in (8, 16, 32, 64)},
)


def _enter(value: Any, call: _Call) -> Any:
    """An argument or a constant, as the kernel is to see it."""
    if isinstance(value, np.ndarray):
        return _Records(value, call) if value.dtype.names else _Array(value, call)
    if isinstance(value, np.generic):
        _require_modelled(value.dtype)
        return value.item()
    if isinstance(value, tuple):
        return _same_tuple(value, [_enter(item, call) for item in value])
    return _number(value)


def _leave(value: Any) -> Any:
    if isinstance(value, _Array | _Records):
        return value.array
    if isinstance(value, tuple):
        return _same_tuple(value, [_leave(item) for item in value])
    return _number(value)


def _same_tuple(original: Any, items: list[Any]) -> Any:
    return getattr(original, "_make", tuple)(items)


def _number(value: Any) -> Any:
    if value is None or type(value) in (bool, float):
        return value
    if isinstance(value, int) and -_WORD // 2 <= value < _WORD // 2:
        return int(value)
    raise TypeError(f"{value!r} is not interpreted")


@cache
def _translated(function: FunctionType) -> FunctionType:
    """The same code, among the interpreter's versions of the global names that it uses."""
    if function.__module__.startswith(_ALWAYS_COMPILED):
        raise TypeError(f"{function.__module__} is always compiled")
    scope = function.__globals__
    used = {name: _global(scope[name]) for name in _globals_of(function.__code__) if name in scope}
    return FunctionType(function.__code__, used, None, function.__defaults__)


def _globals_of(code: CodeType) -> set[str]:
    return {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}


def _global(value: Any) -> Any:
    if isinstance(value, ModuleType):
        return _NUMPY if value is np else _Module(value)
    if isinstance(value, np.dtype) or (isinstance(value, type) and issubclass(value, np.generic)):
        return _Type(value)
    if hasattr(value, "py_func"):
        return _translated(value.py_func)
    if callable(value):
        return PRIMITIVES.get(value, value)
    return value if type(value) is int else _enter(value, _Call(math.inf))


class _Module:
    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, value := _global(getattr(self._module, name)))
        return value
