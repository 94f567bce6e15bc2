"""How much memory a search may take, and whether there is room for the compiler."""

import math
import sys

import psutil

from certcut.runtime import cgroups

_MEGABYTE = 10**6
_LIBRARY_MEGABYTES = 600
_COMPILER_MEGABYTES = 200


def memory_budget(gigabytes: float | None, processes: int = 1) -> int:
    """Bytes for search tables: as asked, else half of what each of these processes can get."""
    if gigabytes is not None:
        return int(min(gigabytes, 1e9) * 1e9)
    return max(0, int(min(_free_memory() / processes, _address_space_left()[0])) // 2)


def _free_memory() -> int:
    """Bytes that this process and its children can still get, all together."""
    return max(0, int(min(psutil.virtual_memory().available, cgroups.memory_left())))


def _address_space_left() -> tuple[float, str]:
    """Bytes that this process may still map, and the shell command that limits them."""
    tightest = math.inf, ""
    if psutil.LINUX:
        process = psutil.Process()
        for limit, usage, flag in (
            (psutil.RLIMIT_AS, "vms", "v"),
            (psutil.RLIMIT_DATA, "data", "d"),
        ):
            if (allowed := process.rlimit(limit)[0]) != psutil.RLIM_INFINITY:
                left = allowed - getattr(process.memory_info(), usage)
                tightest = min(tightest, (left, f"ulimit -{flag}"))
    return tightest


def require_room_to_start() -> None:
    """Before SciPy and Numba are loaded, and the first threads are started."""
    if "numba" not in sys.modules:
        require_address_space(_LIBRARY_MEGABYTES, "starting")


def require_room_to_compile() -> None:
    """Before a kernel is loaded, or compiled with its callees."""
    require_address_space(_COMPILER_MEGABYTES, "compiling")


def require_address_space(megabytes: int, purpose: str) -> None:
    """Raise MemoryError now, where LLVM or the loader would end the process."""
    left, limit = _address_space_left()
    if left < megabytes * _MEGABYTE:
        raise MemoryError(
            f"{purpose} needs {megabytes} MB of address space,"
            f" and {limit} leaves {max(0, left) // _MEGABYTE:.0f} MB"
        )
