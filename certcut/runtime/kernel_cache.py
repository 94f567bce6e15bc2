"""The cache of compiled kernels, keyed on all the package's sources.

Numba's own cache stamps only a kernel's file, so it would go on running an old callee or constant
from another file. It also shares an index between processes, and lets its errors through.
"""

import hashlib
import os
import pickle
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from certcut import __version__

_FOLDER_PREFIX = "certcut-kernels-"
_LONGEST_WAIT = 30.0  # seconds; the process that holds a claim may have been suspended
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

    def holds(self, sig: Any, target_context: Any) -> bool:
        return os.path.exists(self._path(sig, target_context.codegen()))

    def holds_any(self) -> bool:
        return any(self._folder().glob(f"{self._name_prefix()}*.nbc"))

    def is_writable(self) -> bool:
        with suppress(OSError):
            _make_folder(self._folder())
        return os.access(self._folder(), os.W_OK)

    @contextmanager
    def claimed(self, sig: Any, target_context: Any) -> Iterator[None]:
        """Wait while another process compiles this signature, and make others wait for us.

        A kernel is claimed before its callees, so waits cannot form a cycle. A claim only saves
        work: where none can be had, each process compiles for itself.
        """
        with ExitStack() as claim:
            if sys.platform != "win32":
                with suppress(OSError):
                    path = self._path(sig, target_context.codegen()).with_suffix(".lock")
                    claim.enter_context(_locked(path))
            yield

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

    def _name_prefix(self) -> str:
        return f"{self._py_func.__module__.rpartition('.')[2]}.{self._py_func.__name__}-"

    def _path(self, sig: Any, codegen: Any) -> Path:
        function, config = self._py_func, vars(numba.config)
        toolchain = sys.version, numba.__version__, config["BOUNDSCHECK"], config["DEBUG_NRT"]
        key = function.__module__, function.__qualname__, self._index_key(sig, codegen), toolchain
        name = hashlib.sha256(repr(key).encode()).hexdigest()[:24]
        return self._folder() / f"{self._name_prefix()}{name}.nbc"


def can_store(function: Any) -> bool:
    """Whether kernels from this function's module can be kept for later runs."""
    try:
        return KernelCache(function).is_writable()
    except (RuntimeError, OSError):
        return False


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    import fcntl

    with path.open("wb") as file:
        deadline = time.monotonic() + _LONGEST_WAIT
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            time.sleep(0.02)
        try:
            yield
        finally:
            with suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_UN)  # closing would leave it held by a fork
                path.unlink()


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
