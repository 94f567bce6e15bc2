"""`check`: grading another tool's solution."""

from collections.abc import Callable
from typing import Any

import numpy as np

from certcut.api.files import Files
from certcut.api.request import Request, prepare
from certcut.api.session import Session
from certcut.models.arrays import Array
from certcut.models.errors import InputError, Rejected
from certcut.models.objectives import Unbalanced
from certcut.models.problems import Posed
from certcut.models.reports import Grade
from certcut.plans.auto import run_auto
from certcut.runtime import interrupts


def check(problem: str, graph: Any, solution: Any, **options: Any) -> Grade:
    """Is the solution valid, what is its value, and how far from optimal can it be?

    `solution` is a partition file, a mapping or array of labels, or a tuple of parts; for
    `hierarchy`, a linkage or a file of one. The files written describe the best solution seen.
    """
    return check_and_show(problem, graph, solution, options, None)


def check_and_show(
    problem: str,
    graph: Any,
    solution: Any,
    options: dict[str, Any],
    show: Callable[[Grade], object] | None,
) -> Grade:
    if options.get("method", "auto") != "auto":
        raise InputError("check takes no method: it bounds the solution by every means")
    files = Files.taken_from(options, graph, solution)
    request = prepare(problem, graph, options)
    posed, files = request.posed, files.for_request(request)
    try:
        given = _read_solution(request, solution)
        value = posed.instance.evaluate(given)
    except Rejected as error:
        reason = _imbalance(posed, given, error) if isinstance(error, Unbalanced) else str(error)
        # How the labels were matched may be the very cause.
        reason += "".join(f"; {note}" for note in request.notes)
        grade = Grade(
            problem=problem, value=None, lower_bound=None, valid=False, reason=reason, best=None
        )
        if show:
            show(grade)
        return grade
    session = Session(request)
    session.search.offer(given, "given")
    with interrupts.deferred():
        session.run(run_auto)
        best = session.result()
        bounds = {"lower_bound": best.lower_bound, "upper_bound": best.upper_bound}
        grade = Grade(
            problem=problem,
            value=posed.user_value(value),
            **bounds,
            valid=True,
            reason=None,
            best=best,
        )
        return files.deliver(best, grade, show)


def _read_solution(request: Request, solution: Any) -> Array:
    posed, objective = request.posed, request.posed.instance.objective
    if objective.is_tree:
        from certcut.formats.trees import read_tree

        return read_tree(solution, posed.graph)
    from certcut.formats.partitions import read_labels

    labels: Array = read_labels(
        solution,
        posed.whole,
        objective.part_count,
        separator=objective.cuts_vertices,
        options=request.input_options,
        notes=request.notes,
    )[posed.kept]
    if (labels < 0).any():
        raise Rejected(f"vertex {posed.graph.labels[int(labels.argmin())]!r} is on no side")
    # A label that is too high stays so, and is not wrapped into range.
    return np.minimum(labels, objective.label_count).astype(objective.dtype)


def _imbalance(posed: Posed, labels: Array, error: Unbalanced) -> str:
    weight, limit = (x * posed.weight_unit for x in (error.weight, error.limit))
    cost = posed.instance.objective.price(posed.instance, labels) * posed.unit
    option = next(iter(posed.parameters))
    return (
        f"side {error.side} weighs {weight}, above the limit of {limit} that --{option} sets"
        f" (the cut costs {cost})"
    )
