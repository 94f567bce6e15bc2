"""Run as a script: reads one mesh with meshio, under guards, and saves its arrays.

It imports nothing of the package, so that it starts quickly.
"""

import builtins
import io
import os
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from itertools import groupby
from pathlib import Path
from typing import Any

# No sound file is read past its end this often.
MAX_EMPTY_READS = 100
LIBRARIES = {"exodus": "netCDF4", **dict.fromkeys(("xdmf", "med", "cgns", "h5m", "hmf"), "h5py")}
SPARE_BYTES, BYTES_PER_BYTE = 1 << 30, 300


class _Finite:
    """Mixed into a file class: raises where a reader would wait for ever for another line."""

    empty_reads = 0

    def readline(self, *size: Any) -> Any:
        return self._counted(super().readline(*size))  # type: ignore[misc]

    def read(self, *size: Any) -> Any:
        content = super().read(*size)  # type: ignore[misc]
        return content if size == (0,) else self._counted(content)

    def _counted(self, content: Any) -> Any:
        self.empty_reads = 0 if content else self.empty_reads + 1
        if self.empty_reads > MAX_EMPTY_READS:
            raise EOFError("the file ends too early")
        return content


class _Bytes(_Finite, io.BufferedReader):
    pass


class _Text(_Finite, io.TextIOWrapper):
    pass


def _guard(folder: Path) -> None:
    """From now on `open` finds only the files in the folder, and memory is limited."""
    size = sum(file.stat().st_size for file in folder.iterdir())
    with suppress(ImportError, OSError, ValueError):  # where the system has such limits
        import resource

        held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        limit = held + SPARE_BYTES + BYTES_PER_BYTE * size
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))

    def guarded_open(path: Any, mode: str = "r", **_: Any) -> Any:
        if Path(path).resolve().parent != folder.resolve() or not Path(path).exists():
            raise OSError(f"it refers to {Path(path).name!r}: join the files into one")
        stream = _Bytes(io.FileIO(path))
        return stream if "b" in mode else _Text(stream, "utf-8", "replace")

    builtins.open = guarded_open  # type: ignore[assignment]


def _kind_and_width(cells: Any) -> tuple[str, Any]:
    return cells.type, getattr(cells.data, "shape", ())[1:]


def main(kind: str, path: str, result: str) -> str | None:
    """Returns the complaint, if there is one."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore")
    import meshio
    import numpy as np

    os.chdir(Path(path).parent)
    with open(result, "wb") as output:
        try:
            if kind in LIBRARIES:  # loaded before the guards; meshio complains if it is missed
                with suppress(ImportError):
                    import_module(LIBRARIES[kind])
            _guard(Path(path).parent)
            mesh = getattr(meshio, kind.removesuffix("-xml")).read(path)
            arrays = {"points": np.asarray(mesh.points, float)}
            for (name, _), run in groupby(mesh.cells, _kind_and_width):
                if name.startswith("polyhedron"):
                    return "polyhedra of any shape are not read"
                arrays[f"{len(arrays)} {name}"] = np.concatenate([c.data for c in run]).astype(int)
            np.savez(output, **arrays)  # type: ignore[arg-type]
        except ImportError as error:
            return f"it needs another package: pip install {error.name}"
        except MemoryError:
            return "it claims far more data than the file holds"
        except Exception as error:  # on bad input, readers raise errors of every type
            return (
                str(error)[:250]
                or f"it is damaged, or of an unknown variant ({type(error).__name__})"
            )
    return None


if __name__ == "__main__":
    if complaint := main(*sys.argv[1:]):
        print(f"--legacy-reading cannot read it: {complaint}")
        sys.exit(1)
