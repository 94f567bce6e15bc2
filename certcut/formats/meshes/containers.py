"""The arrays of HDF5 and netCDF files, which other formats use as containers."""

from pathlib import Path

import numpy as np

from certcut.formats.meshes.workers import arrays_from
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.runtime.children import temporary_folder


def stored_arrays(container: str, source: bytes | Path, pattern: str) -> dict[str, Array]:
    """The arrays whose paths match, in the file's order. An attribute's path is `owner@name`."""
    with temporary_folder() as folder:
        path = source if isinstance(source, Path) else folder / "mesh"
        if isinstance(source, bytes):
            path.write_bytes(source)
        size = path.stat().st_size
        return arrays_from("containers_worker.py", folder, size, container, path, pattern)


def stored_text(array: Array) -> str:
    """A string that is stored as such, or as its bytes."""
    text = str(array) if array.dtype.kind == "U" else array.tobytes().decode(errors="replace")
    return text.strip("\0 ")


def stored_nodes(array: Array) -> Array:
    """Numbers of nodes, which some writers store as floats."""
    if array.dtype.kind not in "iuf" or (array != array.astype(np.int64)).any():
        raise InputError("the elements' nodes are not whole numbers")
    return array.astype(np.int64)
