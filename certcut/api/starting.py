"""What a run begins from: the user's solution, and an earlier run's certificate."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from certcut.api.request import Request
from certcut.models.arrays import Array
from certcut.models.certificate import Certificate
from certcut.models.errors import InputError, Rejected
from certcut.models.proof import Proof
from certcut.runtime import clock
from certcut.runtime.cores import thread_count
from certcut.runtime.memory import memory_budget
from certcut.runtime.stop import Stop
from certcut.runtime.threads import supervise


def with_starts(request: Request) -> Request:
    """The request with its start read as a solution, and its certificate verified."""
    options = request.options
    if options.start is not None:
        request = replace(request, options=replace(options, start=_start(request, options.start)))
    if options.resume is not None:
        began = clock.now()
        request = replace(request, resumed=_verified(request, options.resume))
        request = replace(request, began=request.began + clock.now() - began)
    return request


def read_solution(request: Request, solution: Any, labels: Array | None = None) -> Array:
    """`labels` are the solution's, if it has been read already."""
    posed, objective = request.posed, request.posed.instance.objective
    if objective.is_tree:
        from certcut.formats.trees import read_tree

        return read_tree(solution, posed.graph)
    from certcut.formats.partitions import read_labels

    if labels is None:
        labels = read_labels(
            solution,
            posed.whole,
            objective.part_count,
            separator=objective.cuts_vertices,
            complete=True,
            options=request.input_options,
            notes=request.notes,
        )
    labels = labels[posed.kept]
    if (labels < 0).any():
        raise Rejected(f"vertex {posed.graph.labels[int(labels.argmin())]!r} is on no side")
    # A label that is too high stays so, and is not wrapped into range.
    return np.minimum(labels, objective.label_count).astype(objective.dtype)


def _start(request: Request, given: Any) -> Array:
    instance = request.posed.instance
    try:
        start = read_solution(request, given)
        if instance.objective.is_tree:
            instance.evaluate(start)
        elif start.max() >= instance.objective.label_count:
            raise Rejected(f"it has more than {instance.objective.label_count} labels")
    except (Rejected, InputError) as error:
        raise InputError(f"the start does not fit this graph and problem: {error}") from None
    return start


def _verified(request: Request, given: Any) -> tuple[Array | None, Proof]:
    """The solution and the proof. Checking them is no part of the time limit."""
    from certcut.api.questions import require_same
    from certcut.api.verifying import opened
    from certcut.checker import Checker
    from certcut.checker.claims import confirm_claims, question_of, solution_of

    stop, options = Stop(), request.options
    checker = Checker(stop, thread_count(options.threads), memory_budget(options.memory_limit))
    name = os.fspath(given) if isinstance(given, str | os.PathLike) else "the certificate"
    try:
        certificate = given if isinstance(given, Certificate) else opened(given)
        answered = question_of(request.posed.whole, certificate)
        require_same(request.posed, answered)
        supervise(lambda: confirm_claims(answered, certificate, checker), stop)
    except Rejected as error:
        if stop.reason == "interrupt":
            raise KeyboardInterrupt from None
        raise InputError(f"cannot resume from {name}: {error}") from None
    stored = certificate.solution
    return None if stored is None else solution_of(answered, stored), certificate.proof
