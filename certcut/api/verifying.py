"""`verify`: checking a certificate against a graph."""

import os
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, Unpack

from certcut.api.questions import command_line, fixed_vertices, flags_of, require_question
from certcut.api.request import split_options
from certcut.checker import Checker
from certcut.checker.certificate_file import decode
from certcut.checker.claims import confirm_claims, question_of
from certcut.formats import as_graph
from certcut.formats.decisions import described
from certcut.formats.options import NOT_RECORDED, ReadOptions
from certcut.formats.output import is_stream
from certcut.formats.reading import convert, legacy_readings, loaded
from certcut.formats.source import is_path
from certcut.models import keywords
from certcut.models.certificate import Certificate, graph_hash
from certcut.models.errors import InputError, Rejected, Unconfirmed
from certcut.models.graph import Graph
from certcut.models.options import ProblemOptions, SearchOptions, VerifyOptions
from certcut.models.problems import Posed, problem_named
from certcut.models.signatures import spelled_out
from certcut.results.reports import Verification
from certcut.runtime import clock
from certcut.runtime.cores import thread_count
from certcut.runtime.memory import memory_budget, require_room_to_start
from certcut.runtime.stop import Stop
from certcut.runtime.threads import supervise

MAX_CERTIFICATE_BYTES = 2 * 10**9


@spelled_out(ProblemOptions, VerifyOptions, ReadOptions)
def verify(
    graph: Any,
    certificate: Any,
    problem: str | None = None,
    **options: Unpack[keywords.VerifyKeywords],
) -> Verification:
    """Check a `Certificate`, or a file of one. The answer is true only if all of it holds.

    Name the `problem`, with the options that you would give `solve`, and only a certificate for
    exactly that question is accepted. Without it, the certificate's own question and input
    options stand in for each option that is left out.
    """
    *_, given_limits = split_options(options, ReadOptions, ProblemOptions, VerifyOptions)
    limits = SearchOptions(**vars(given_limits))
    if problem is not None:
        problem_named(problem)
    began, stop = clock.now(), Stop(limits.time_limit)
    checker = Checker(stop, thread_count(limits.threads), memory_budget(limits.memory_limit))
    try:
        claimed = certificate if isinstance(certificate, Certificate) else opened(certificate)
        require_room_to_start()
        recorded, own = _recorded_reading(claimed), _given(options, ReadOptions)
        reading = own if problem else recorded | own
        whole, reading, otherwise = _certified_graph(graph, reading, own, claimed, problem)
        try:
            posed = question_of(whole, claimed)
        except Rejected as error:
            if problem and recorded:
                raise Rejected(
                    f"{error}; it records {' '.join(flags_of(recorded))[:200]}"
                ) from None
            raise
        require_question(
            claimed, posed, problem, _given(options, ProblemOptions), ReadOptions(**reading)
        )
        supervise(lambda: confirm_claims(posed, claimed, checker), stop)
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
        question=_question(posed, reading) + otherwise,
        fixed=fixed_vertices(posed),
        seconds=round(clock.now() - began, 4),
    )


def _given(options: Mapping[str, Any], kind: type) -> dict[str, Any]:
    return {field.name: options[field.name] for field in fields(kind) if field.name in options}


def _certified_graph(
    source: Any,
    reading: dict[str, Any],
    own: dict[str, Any],
    certificate: Certificate,
    problem: str | None,
) -> tuple[Graph, dict[str, Any], str]:
    """The graph, the options that gave it, and words on any decisions that it took to get it.

    A certificate may be about a reading that has since been mended or is now refused. A caller who
    names the problem must ask for that reading.
    """
    if is_path(source) and is_stream(source):
        source = loaded(source, ReadOptions(**reading))
    try:
        graph, failure = _read(source, reading, own), None
        if graph_hash(graph) == certificate.graph_hash:
            return graph, reading, ""
    except (InputError, Rejected) as error:
        failure = error
    decided = dict(certificate.decided) or None
    for options in [reading] if decided else legacy_readings(source, reading):
        try:
            earlier = convert(source, ReadOptions(**options), decided)
        except (LookupError, TypeError, ValueError, ArithmeticError):
            continue  # recorded decisions may be anything
        if graph_hash(earlier) != certificate.graph_hash:
            continue
        flags = " ".join(flags_of({k: v for k, v in options.items() if k not in reading}))
        how = f"the decisions {described(decided)}" if decided else flags
        if problem:
            raise Rejected(f"it was made for the graph that this input gives with {how}")
        return earlier, options, f", read with {how}" if decided else ""
    if failure:
        raise failure
    return graph, reading, ""


def _read(graph: Any, reading: dict[str, Any], own: dict[str, Any]) -> Graph:
    """Where only the certificate's options spoil the reading, the fault is the certificate's."""
    try:
        return as_graph(graph, ReadOptions(**reading))
    except InputError as error:
        if reading.keys() == own.keys() or str(error) == _complaint(graph, own):
            raise
        flags = " ".join(flags_of({k: v for k, v in reading.items() if k not in own}))
        raise Rejected(
            f"its input options, {flags[:200]}, do not suit this graph: {error}"
        ) from None


def _complaint(graph: Any, reading: dict[str, Any]) -> str | None:
    """Why the graph cannot be read with these options."""
    try:
        as_graph(graph, ReadOptions(**reading))
    except InputError as error:
        return str(error)
    return None


def opened(path: Any) -> Certificate:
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


def _question(posed: Posed, reading: dict[str, Any]) -> str:
    words = command_line(posed, {k: v for k, v in reading.items() if k not in NOT_RECORDED})
    return words + ("" if posed.instance.fixed is None else ", with fixed vertices")
