"""The file of a batch's lines. It is only ever added to, and a later run resumes from it."""

import json
import os
from contextlib import suppress
from typing import Any

from certcut.models.errors import InputError

_OPENING = b'{"file": '


class Journal:
    def __init__(self, path: str) -> None:
        self.path = path
        self._latest: dict[tuple[str, str | None], int] = {}  # where each job's last line starts
        try:
            self._file = open(path, "a+b")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        try:
            self._read()
        except BaseException:
            self.close()
            raise

    def latest(self, name: str, key: str | None) -> dict[str, Any] | None:
        if (name, key) not in self._latest:
            return None
        self._file.seek(self._latest[name, key])
        line: dict[str, Any] = json.loads(self._file.readline())
        return line

    def add(self, line: dict[str, Any]) -> None:
        if line == self.latest(line["file"], line["key"]):
            return  # the same error as last time
        start = self._file.seek(0, os.SEEK_END)
        self._append(json.dumps(line).encode() + b"\n")
        self._latest[line["file"], line["key"]] = start

    def close(self) -> None:
        with suppress(OSError):  # what `add` could not write, and has reported
            self._file.close()

    def _read(self) -> None:
        start = self._file.seek(0)
        for number, text in enumerate(iter(self._file.readline, b""), 1):
            job, whole = _job_of(text), text.endswith(b"\n")
            if job:
                self._latest[job] = start
            elif not whole and _OPENING.startswith(text[: len(_OPENING)].rstrip(b"\0")):
                self._file.truncate(start)  # torn by a crash; its job will run again
                return
            elif text.strip():
                raise InputError(
                    f"cannot resume from {self.path}: line {number} is not from a batch"
                )
            if not whole:
                self._append(b"\n")
            start += len(text)

    def _append(self, data: bytes) -> None:
        try:
            self._file.write(data)
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None


def _job_of(text: bytes) -> tuple[str, str | None] | None:
    try:
        line = json.loads(text)
        name, key = line["file"], line["key"]
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
    return (name, key) if isinstance(name, str) and isinstance(key, str | None) else None
