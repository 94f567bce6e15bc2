"""Matrices as `scipy.sparse.save_npz` and `numpy.save` write them. Nothing is unpickled."""

import io
import math
import zipfile
from typing import IO

import numpy as np

from certcut.formats.limits import check_bytes, check_size
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import listed, parsing
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.runtime import clock


def read_npz(text: Text, options: ReadOptions) -> Graph:
    with clock.paused():
        from scipy import sparse

        from certcut.formats.objects.matrices import read_array

    with parsing("NumPy data"):
        if text.data.startswith(b"\x93NUMPY"):
            _check_header(io.BytesIO(text.data), len(text.data))
            return read_array(np.load(io.BytesIO(text.data), allow_pickle=False), options)
        archive = zipfile.ZipFile(io.BytesIO(text.data))
        check_bytes(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            _check_header(archive.open(member), member.file_size)
        arrays = np.load(io.BytesIO(text.data), allow_pickle=False)
        if len(arrays) == 1:
            return read_array(arrays[arrays.files[0]], options)
        if "format" not in arrays or "shape" not in arrays:
            raise InputError(
                f"it holds the arrays {listed(arrays)}, and is no file of scipy.sparse.save_npz: "
                "load it in Python and pass the matrix"
            )
        check_size(int(arrays["shape"].max()))
        matrix = sparse.load_npz(io.BytesIO(text.data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # SciPy's routines trust the indices
    return read_array(matrix, options)


def _check_header(stream: IO[bytes], size: int) -> None:
    """NumPy allocates what a header claims before it reads any of it."""
    layout = np.lib.format
    first = layout.read_magic(stream) == (1, 0)
    shape, _, dtype = (layout.read_array_header_1_0 if first else layout.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which could run code, and is not read")
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise InputError(f"an array claims the shape {shape}, which is more than the file holds")
