"""The cache of compiled kernels, keyed on all the package's sources.

Numba's own cache stamps only a kernel's file, so it would go on running an old callee or constant
from another file. It also shares an index between processes, and lets its errors through.
"""

import hashlib
import os
import pickle
import shutil
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from certcut import __version__

_FOLDER_PREFIX = "certcut-kernels-"
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def sources_digest() -> str:
    """A hash of every source file of the package."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256(__version__.encode())
    for path in sorted(package.rglob("*.py")):
        with suppress(OSError):  # such as an editor's lock, which is a dangling link
            text = path.read_bytes()
            digest.update(f"{path.relative_to(package).as_posix()} {len(text)}\n".encode() + text)
    return digest.hexdigest()[:16]


class KernelCache(FunctionCache):
    """One checksummed file for each compiled signature. Any failure is only a cache miss."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            path = self._path(sig, target_context.codegen())
            stored = path.read_bytes()
            # Damaged machine code would crash the process, not raise.
            if stored[:_CHECKSUM_BYTES] != _checksum(path, stored[_CHECKSUM_BYTES:]):
                return None
            return self._impl.rebuild(target_context, pickle.loads(stored[_CHECKSUM_BYTES:]))
        except Exception:
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            if self._impl.check_cachable(data):
                path, payload = self._path(sig, data.codegen), dumps(self._impl.reduce(data))
                _make_folder(path.parent)
                _replace(path, _checksum(path, payload) + payload)

    def _folder(self) -> Path:
        return Path(self.cache_path, _FOLDER_PREFIX + sources_digest())

    def _path(self, sig: Any, codegen: Any) -> Path:
        function, config = self._py_func, vars(numba.config)
        toolchain = sys.version, numba.__version__, config["BOUNDSCHECK"], config["DEBUG_NRT"]
        key = function.__module__, function.__qualname__, self._index_key(sig, codegen), toolchain
        name = hashlib.sha256(repr(key).encode()).hexdigest()[:24]
        return self._folder() / f"{function.__name__}-{name}.nbc"


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + payload).digest()


def _make_folder(folder: Path) -> None:
    """Create the folder, and delete those that other sources left beside it."""
    if not folder.is_dir():
        for other in folder.parent.glob(_FOLDER_PREFIX + "*"):
            if other != folder:
                shutil.rmtree(other, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_suffix(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
