"""A job is one graph with all that it needs, so that any machine can solve it."""

import hashlib
import json
import os
import sys
from dataclasses import dataclass
from typing import Any, NamedTuple

from certcut.models.errors import InputError

ALWAYS_FILES = ("fix", "decomposition", "expression", "resume")
FILES_OR_ATTRIBUTES = ("vertex_weights", "vertex_costs", "start")
_NOT_IN_THE_KEY = ("threads", "memory_limit")


class File(NamedTuple):
    name: str  # as the user gave it
    content: bytes


class Outcome(NamedTuple):
    """`fields` is a result, or holds `error` and `fault`: "input", or "run" for a crash."""

    fields: dict[str, Any]
    certificate: bytes | None = None


@dataclass(frozen=True)
class Job:
    problem: str
    options: dict[str, Any]
    files: dict[str, File]  # the graph, and each option that names a file
    with_certificate: bool = False

    def key(self) -> str:
        """The same exactly when the problem, the options and the files' contents are."""
        options = {k: v for k, v in self.options.items() if k not in _NOT_IN_THE_KEY}
        options = {"gap": "0"} | options  # journals already written hash this default
        hashes = {k: hashlib.sha256(file.content).hexdigest() for k, file in self.files.items()}
        text = json.dumps([self.problem, options, hashes], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:32]


def failure(message: str, fault: str = "run") -> Outcome:
    return Outcome({"error": message, "fault": fault})


def read_file(name: str) -> File:
    try:
        if name == "-":
            return File(name, sys.stdin.buffer.read())
        with open(name, "rb") as file:
            return File(name, file.read())
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except MemoryError:
        raise InputError(f"cannot read {name}: it does not fit in memory") from None


def option_files(options: dict[str, Any]) -> dict[str, File]:
    return {
        option: read_file(name)
        for option, name in options.items()
        if option in ALWAYS_FILES or (option in FILES_OR_ATTRIBUTES and os.path.exists(name))
    }
