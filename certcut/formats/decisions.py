"""The record of what was guessed about an input, which lets any release read it the same way.

A reader passes every guess through `decide` and every doubt through `doubt`. While a record is
replayed, neither is called. docs/certificate-format.md lists the decisions.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from certcut.models.errors import InputError

Outcome = TypeVar("Outcome")  # data that JSON holds, or a named tuple of such
Record = dict[str, Any]


class _Scope(NamedTuple):
    record: Record
    replayed: bool


_scope: ContextVar[_Scope | None] = ContextVar("decisions", default=None)


@contextmanager
def deciding(record: Record, replayed: bool = False) -> Iterator[None]:
    """Within, decisions are written to the record, or with `replayed` are taken from it."""
    with _entered(_Scope(record, replayed)):
        yield


@contextmanager
def about(name: str) -> Iterator[None]:
    """Within, decisions concern a side file, and have a record of their own under this name."""
    scope = _scope.get()
    if scope:
        if not scope.replayed:
            scope.record[name] = {}
        scope = scope._replace(record=_recorded(scope.record, name, {}))
    with _entered(scope):
        yield


def decide(name: str, unrecorded: Outcome, guess: Callable[[], Outcome]) -> Outcome:
    """The outcome of the guess, or the one that was recorded.

    `unrecorded` serves a record that lacks the name. For a new kind of guess, it is what the
    reader did before there was one.
    """
    scope = _scope.get()
    if scope and scope.replayed:
        recorded: Outcome = _recorded(scope.record, name, unrecorded)
        return recorded
    with _entered(None):  # a guess may try a reader, whose own decisions are not the input's
        outcome = guess()
    if scope:
        scope.record[name] = getattr(outcome, "_asdict", lambda: outcome)()
    return outcome


def doubt(test: Callable[..., Iterable[str] | None], *evidence: Any) -> list[str]:
    """The notes of a test that may also refuse the input. A replayed reading raises no doubts."""
    scope = _scope.get()
    if scope and scope.replayed:
        return []
    with _entered(None):
        return list(test(*evidence) or ())


def identify(*parts: bytes) -> None:
    """Tie the record to its input. On another, the same decisions could hide a difference."""
    if scope := _scope.get():
        digest = hashlib.sha256()
        for part in parts:
            digest.update(part)
        if decide("input", "", digest.hexdigest) != digest.hexdigest() and scope.replayed:
            raise InputError("the decisions were recorded for another input")


def described(record: Record) -> str:
    """The decisions in one line, without the digests."""
    words = json.dumps({name: value for name, value in record.items() if name != "input"})
    return words if len(words) <= 500 else f"{words[:500]}..."


def _recorded(record: Record, name: str, unrecorded: Any) -> Any:
    value = record.get(name, unrecorded)
    if isinstance(unrecorded, tuple) and isinstance(value, dict):
        fields = unrecorded._asdict().items()  # type: ignore[attr-defined]
        return type(unrecorded)(*(_recorded(value, *field) for field in fields))
    if type(value) is not type(unrecorded):
        raise InputError(f"the recorded {name} has the wrong type")
    return value


@contextmanager
def _entered(scope: _Scope | None) -> Iterator[None]:
    token = _scope.set(scope)
    try:
        yield
    finally:
        _scope.reset(token)
