"""The files of compiled kernels, keyed on all the package's sources. This needs no Numba.

Numba's own cache stamps only a kernel's file, so it would go on running an old callee or constant
from another file. It also shares an index between processes, lets its errors through, and ignores
a folder that cannot be written.
"""

import hashlib
import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from certcut import __version__

_PACKAGE = Path(__file__).absolute().parent.parent
_CHOSEN_ROOT = os.environ.get("NUMBA_CACHE_DIR")
_FOLDER_PREFIX = "kernels-"
_LONGEST_WAIT = 30.0  # seconds; the process that holds a claim may have been suspended
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def sources_digest() -> str:
    """A hash of every source file of the package."""
    digest = hashlib.sha256(__version__.encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        with suppress(OSError):  # such as an editor's lock, which is a dangling link
            text = path.read_bytes()
            digest.update(f"{path.relative_to(_PACKAGE).as_posix()} {len(text)}\n".encode() + text)
    return digest.hexdigest()[:16]


class Folders(NamedTuple):
    searched: list[Path]  # in order, ending with the writable one
    writable: Path | None


@cache
def folders() -> Folders:
    """Where kernels are kept: in the first folder that can be written, and in any before it."""
    searched = []
    for root in _roots():
        searched.append(folder := root / (_FOLDER_PREFIX + sources_digest()))
        with suppress(OSError):
            _make_folder(folder)
            (probe := _draft_in(folder)).touch()
            probe.unlink()
            return Folders(searched, folder)
    return Folders(searched, None)


def is_kept(function: Callable[..., Any]) -> bool:
    """Whether the digest covers the function's source, so that its code cannot go stale."""
    in_file = not function.__code__.co_filename.startswith("<")
    return in_file and function.__module__.startswith("certcut.")


def holds_any(function: Callable[..., Any]) -> bool:
    """Whether some signature of this kernel is stored."""
    pattern = f"{_name_prefix(function)}*.nbc"
    return any(any(folder.glob(pattern)) for folder in folders().searched)


class Entry:
    """The checksummed file of one signature. If it is missing or damaged, that is a cache miss."""

    def __init__(self, function: Callable[..., Any], key: object) -> None:
        whole_key = function.__module__, function.__qualname__, function.__code__.co_code, key
        digest = hashlib.sha256(repr(whole_key).encode()).hexdigest()[:24]
        self.name = f"{_name_prefix(function)}{digest}.nbc"
        self.folders = folders() if is_kept(function) else Folders([], None)

    def read(self) -> bytes | None:
        for folder in self.folders.searched:
            with suppress(OSError):
                stored = (folder / self.name).read_bytes()
                checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                # Damaged machine code would crash the process, not raise.
                if checksum == self._checksum(payload):
                    return payload
        return None

    def write(self, payload: bytes) -> None:
        if folder := self.folders.writable:
            with suppress(OSError):
                _make_folder(folder)
                _replace(folder / self.name, self._checksum(payload) + payload)

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Wait while another process compiles this signature, and make others wait for us.

        A claim only saves work: where none can be had, each process compiles for itself.
        """
        with ExitStack() as claim:
            if sys.platform != "win32" and (folder := self.folders.writable):
                with suppress(OSError):
                    claim.enter_context(_locked((folder / self.name).with_suffix(".lock")))
            yield

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(f"{sources_digest()}/{self.name}".encode() + payload).digest()


def _name_prefix(function: Callable[..., Any]) -> str:
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}-"


def _roots() -> list[Path]:
    """Each belongs to this installation alone, as it deletes what other sources left there."""
    own = f"certcut-{hashlib.sha256(os.fsencode(_PACKAGE)).hexdigest()[:8]}"
    if sys.platform == "win32":
        user = os.environ.get("LOCALAPPDATA") or "~/AppData/Local"
    elif sys.platform == "darwin":
        user = "~/Library/Caches"
    else:
        user = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    roots = [os.path.join(_CHOSEN_ROOT, own)] if _CHOSEN_ROOT else []
    roots.append(os.path.join(_PACKAGE, "__pycache__"))
    if os.path.isabs(user := os.path.expanduser(user)):  # there may be no home
        roots.append(os.path.join(user, "numba", own))
    return [Path(_of_any_length(os.path.abspath(root))) for root in roots]


def _of_any_length(path: str) -> str:
    """Windows takes a path of more than 259 characters only in this form."""
    if sys.platform != "win32" or path.startswith("\\\\?\\"):
        return path
    return "\\\\?\\" + ("UNC" + path[1:] if path.startswith("\\\\") else path)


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


def _make_folder(folder: Path) -> None:
    """Create the folder, and delete those that other sources left beside it."""
    if not folder.is_dir():
        for other in folder.parent.glob(_FOLDER_PREFIX + "*"):
            if other != folder:
                shutil.rmtree(other, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)


def _draft_in(folder: Path) -> Path:
    return folder / f"{secrets.token_hex(8)}.tmp"


def _replace(path: Path, content: bytes) -> None:
    draft = _draft_in(path.parent)
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
