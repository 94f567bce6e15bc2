"""`verify`: checking a certificate against a graph."""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from certcut.api.request import NOT_RECORDED, split_options
from certcut.checker import Checker
from certcut.checker.certificate_file import decode
from certcut.checker.claims import confirm_certificate
from certcut.formats import as_graph
from certcut.formats.options import ReadOptions
from certcut.models.certificate import Certificate
from certcut.models.errors import InputError, Rejected, Unconfirmed
from certcut.models.options import SearchOptions, VerifyOptions
from certcut.models.reports import Verification
from certcut.runtime import clock
from certcut.runtime.memory import memory_budget
from certcut.runtime.stop import Stop
from certcut.runtime.threads import supervise

MAX_CERTIFICATE_BYTES = 2 * 10**9


def verify(graph: Any, certificate: Any, **options: Any) -> Verification:
    """Check a `Certificate`, or a file of one. The answer is true only if all of it holds.

    The graph is read with the input options that the certificate records, unless overridden.
    """
    _, given_limits = split_options(options, ReadOptions, VerifyOptions)
    limits = SearchOptions(**vars(given_limits))
    began, stop = clock.now(), Stop(limits.time_limit)
    checker = Checker(stop, limits.thread_count, memory_budget(limits.memory_limit))
    try:
        claimed = certificate if isinstance(certificate, Certificate) else _opened(certificate)
        reading = _recorded_reading(claimed)
        reading |= {name: value for name, value in options.items() if hasattr(ReadOptions, name)}
        whole = as_graph(graph, ReadOptions(**reading))
        supervise(lambda: confirm_certificate(whole, claimed, checker), stop)
    except (Rejected, MemoryError) as error:
        if stop.reason == "interrupt":
            raise KeyboardInterrupt from None
        return Verification(
            problem="",
            value=None,
            lower_bound=None,
            valid=False,
            reason=str(error) or "out of memory",
            status="unconfirmed" if isinstance(error, Unconfirmed | MemoryError) else "rejected",
            evidence=None,
            question=None,
            seconds=round(clock.now() - began, 4),
        )
    maximised = claimed.problem == "densest"
    return Verification(
        problem=claimed.problem,
        value=claimed.value,
        lower_bound=None if maximised else claimed.bound,
        upper_bound=claimed.bound if maximised else None,
        valid=True,
        reason=None,
        status=claimed.status,
        evidence=claimed.proof.weakest_evidence,
        question=_question(claimed, reading),
        seconds=round(clock.now() - began, 4),
    )


def _opened(path: Any) -> Certificate:
    if not isinstance(path, str | os.PathLike):
        raise InputError("the certificate must be a result's `certificate`, or a path")
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_CERTIFICATE_BYTES:
                raise Rejected(f"it is larger than {MAX_CERTIFICATE_BYTES:,} bytes")
            start = file.read(1024)
            if b"{" not in start:
                raise Rejected("it is not a certcut certificate")
            return decode(start + file.read())
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(path)}: {error.strerror}") from None


def _recorded_reading(certificate: Certificate) -> dict[str, Any]:
    kinds = {field.name: field.metadata.get("kind") for field in fields(ReadOptions)}
    for name, value in certificate.reading.items():
        if name not in kinds or name in NOT_RECORDED:
            raise Rejected(f"it records an unknown input option, {name[:40]!r}")
        if not _well_typed(value, kinds[name]) and (name, value) != ("weight", None):
            raise Rejected(f"its input option {name!r} has the wrong type")
    try:
        ReadOptions(**certificate.reading)
    except (InputError, TypeError, OverflowError) as error:
        raise Rejected(f"its input options are not valid: {str(error)[:200]}") from None
    return dict(certificate.reading)


def _well_typed(value: Any, kind: Any) -> bool:
    if isinstance(value, str):
        return kind is str and not any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value)
    return type(value) is kind or (kind is float and type(value) is int and abs(value) < 2**63)


def _question(certificate: Certificate, reading: dict[str, Any]) -> str:
    settings = {
        **certificate.parameters,
        "largest_component": certificate.largest_component,
        "connected": certificate.connected,
        **{name: value for name, value in reading.items() if name not in NOT_RECORDED},
    }
    words = [certificate.problem]
    for name, value in settings.items():
        if value is not False:
            words.append("--" + name.replace("_", "-") + ("" if value is True else f" {value}"))
    return " ".join(words) + ("" if certificate.fixed is None else ", with fixed vertices")
