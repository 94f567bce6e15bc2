"""Run as a script: saves the arrays of an HDF5 or netCDF file whose paths match a pattern.

An attribute's path is `owner@name`. It imports nothing of the package, so that it starts quickly.
"""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

SPARE_BYTES, BYTES_PER_BYTE = 1 << 30, 300
MAX_DEPTH = 20


class _Refusal(Exception):
    pass


def _limit_memory(size: int) -> None:
    with suppress(ImportError, OSError, ValueError):  # where the system has such limits
        import resource

        held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        limit = held + SPARE_BYTES + BYTES_PER_BYTE * size
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def _hdf5(path: str, wanted: Callable[[str], Any]) -> Iterator[tuple[str, Any]]:
    import h5py

    def visit(item: Any, name: str) -> Iterator[tuple[str, Any]]:
        yield from ((f"{name}@{k}", item.attrs[k]) for k in item.attrs if wanted(f"{name}@{k}"))
        if isinstance(item, h5py.Group) and name.count("/") < MAX_DEPTH:
            for key in item:
                link = item.get(key, getlink=True)
                if isinstance(link, h5py.HardLink):
                    yield from visit(item[key], f"{name}/{key}")
                elif wanted(f"{name}/{key}"):
                    raise _Refusal("part of the mesh is a link: save it whole in one file")
        elif isinstance(item, h5py.Dataset) and wanted(name):
            if item.external or item.is_virtual:
                raise _Refusal("its data lie in other files: save it whole in one file")
            if item.size and not item.id.get_storage_size():
                raise _Refusal("it declares arrays that it does not hold")
            yield name, item[()]

    _limit_memory(os.path.getsize(path))
    yield from visit(h5py.File(path, "r"), "")


def _netcdf(path: str, wanted: Callable[[str], Any]) -> Iterator[tuple[str, Any]]:
    with open(path, "rb") as stream:
        classic = stream.read(4) in (b"CDF\1", b"CDF\2")
    if classic:
        from scipy.io import netcdf_file as opened
    else:
        from netCDF4 import Dataset as opened
    _limit_memory(os.path.getsize(path))
    file = opened(path)
    for name, extent in file.dimensions.items():
        yield f"@{name}", (extent or 0) if classic else len(extent)
    for name, variable in file.variables.items():
        if wanted(name):
            yield name, variable[:]
            yield f"{name}@elem_type", getattr(variable, "elem_type", "")


def main(container: str, path: str, pattern: str, result: str) -> str | None:
    """Returns the complaint, if there is one."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"
    import numpy as np

    try:
        items = (_hdf5 if container == "HDF5" else _netcdf)(path, re.compile(pattern).fullmatch)
        arrays = {name: np.array(value) for name, value in items}
        if any(array.dtype.hasobject for array in arrays.values()):
            raise _Refusal("its arrays do not hold plain numbers")
        np.savez(result, **arrays)  # type: ignore[arg-type]
    except ImportError as error:
        return f"this {container} file needs another package: pip install {error.name}"
    except _Refusal as refusal:
        return str(refusal)
    except MemoryError:
        return "it claims far more data than the file holds"
    except Exception:  # on bad input, the libraries raise errors of every type
        return f"this is not a sound {container} file: it is cut short, damaged or of another kind"
    return None


if __name__ == "__main__":
    if complaint := main(*sys.argv[1:]):
        print(complaint)
        sys.exit(1)
