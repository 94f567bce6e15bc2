"""Writing files so that a failure loses nothing."""

import os
import secrets
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from certcut.formats.source import is_path
from certcut.models.errors import InputError


def check_writable(outputs: Iterable[Any], inputs: Iterable[Any] = ()) -> None:
    """Refuse an output that cannot be written, is an input, or is another output.

    Entries that are not paths, such as None or a graph in memory, are passed over.
    """
    taken = {_identity(0 if path == "-" else path): "an input" for path in inputs if is_path(path)}
    for path in filter(is_path, outputs):
        try:
            if is_stream(path):
                if path != "-" and not os.access(path, os.W_OK):
                    raise PermissionError(0, "Permission denied")
                continue
            if (identity := _identity(path)) in taken:
                raise InputError(f"cannot write {os.fspath(path)}: it is also {taken[identity]}")
            taken[identity] = "another output"
            descriptor, temporary = _create_beside(_target(path))
            os.close(descriptor)
            os.unlink(temporary)
        except OSError as error:
            raise _failure(path, error) from None


def write_atomically(path: Any, content: str | bytes) -> None:
    """The file has its old content or the whole new one. "-", devices and pipes are streamed."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if (stream := _standard_stream(path)) is not None:
            stream.flush()
            stream.buffer.write(data)
            stream.buffer.flush()
        elif _is_device(path):
            with open(path, "wb") as device:
                device.write(data)
        else:
            _replace(_target(path), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _failure(path, error) from None


def is_stream(path: Any) -> bool:
    """Whether writing there waits on a reader or a device."""
    return _standard_stream(path) is not None or _is_device(path)


def is_stdout(path: Any) -> bool:
    return is_path(path) and os.fspath(path) in ("-", "/dev/stdout")


def _failure(path: Any, error: OSError) -> InputError:
    missing = isinstance(error, FileNotFoundError)
    reason = "its folder does not exist" if missing else error.strerror
    return InputError(f"cannot write {os.fspath(path)}: {reason}")


def _identity(path: Any) -> object:
    """The same for every name and link of one file."""
    try:
        status = os.stat(path)
    except OSError:
        return path if isinstance(path, int) else os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _standard_stream(path: Any) -> Any:
    """These may be redirected to a file, which must be added to and not replaced."""
    streams = {"-": sys.stdout, "/dev/stdout": sys.stdout, "/dev/stderr": sys.stderr}
    return streams.get(os.fspath(path))


def _is_device(path: Any) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _target(path: Any) -> str:
    """The file behind any links, once it is known that it may be replaced."""
    target = os.path.realpath(path)
    if os.path.isdir(target) or os.fspath(path).endswith(("/", os.sep)):
        raise IsADirectoryError(0, "it is a folder")
    with suppress(FileNotFoundError):
        os.stat(target)  # raises for a name that is too long, or a loop of links
        if not os.access(target, os.W_OK):
            raise PermissionError(0, "it is read-only")
    return target


def _create_beside(target: str) -> tuple[int, str]:
    temporary = os.path.join(os.path.dirname(target), f".certcut-{secrets.token_hex(8)}.tmp")
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    return os.open(temporary, flags, 0o666), temporary


def _replace(target: str, data: bytes) -> None:
    descriptor, temporary = _create_beside(target)
    try:
        with open(descriptor, "wb") as file:
            with suppress(OSError):  # a new file, or a file system without modes
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise
