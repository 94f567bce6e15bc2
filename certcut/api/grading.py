"""`check`: grading another tool's solution."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from certcut.api.files import Files
from certcut.api.request import prepare, with_run_options
from certcut.api.session import Session
from certcut.api.starting import read_solution, with_starts
from certcut.formats.options import ReadOptions
from certcut.models import keywords
from certcut.models.arrays import Array
from certcut.models.errors import InputError, Rejected
from certcut.models.graph import Graph
from certcut.models.instance import FREE
from certcut.models.objectives import Unbalanced
from certcut.models.problems import Posed
from certcut.plans.auto import run_auto
from certcut.results.reports import Grade
from certcut.runtime import interrupts

_SETS_LIMIT = {"above": ("imbalance", "max_weight", "balance"), "below": ("min_weight", "min_side")}


@with_run_options
def check(
    problem: str, graph: Any, solution: Any, **options: Unpack[keywords.CompareKeywords]
) -> Grade:
    """Is the solution valid, what is its value, and how far from optimal can it be?

    `solution` is a partition file, a mapping or array of labels, or a tuple of parts; for
    `hierarchy`, a linkage or a file of one. The files written describe the best solution seen.
    """
    return check_and_show(problem, graph, solution, dict(options), None)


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
    counted = _Counted(solution)
    request = prepare(problem, graph, options, counted.parts if problem == "partition" else None)
    posed, files = request.posed, files.for_request(request)
    try:
        given = read_solution(request, solution, counted.labels)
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
    session = Session(with_starts(request))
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


@dataclass
class _Counted:
    """A partition that is read early, to take the number of parts from it."""

    solution: Any
    labels: Array | None = None

    def parts(self, whole: Graph, reading: ReadOptions, notes: list[str]) -> int:
        from certcut.formats.partitions import read_labels

        # gpmetis and mpmetis name a file by the parts asked for, of which the last may be empty.
        name = os.fspath(self.solution) if isinstance(self.solution, str | os.PathLike) else ""
        if named := re.search(r"\.[en]?part\.([2-9]|[1-9][0-9]{1,6})$", name):
            return int(named[1])
        labels = read_labels(
            self.solution, whole, whole.node_count + 1, options=reading, notes=notes
        )
        used = np.unique(labels[labels != FREE])
        if len(used) and used[0] > 0:
            notes.append(f"the solution's {len(used):,} labels are numbered from 0, in their order")
            labels = np.where(labels == FREE, FREE, np.searchsorted(used, labels))
        self.labels = labels
        return max(2, int(labels.max(initial=0)) + 1)


def _imbalance(posed: Posed, labels: Array, error: Unbalanced) -> str:
    weight, limit = (x * posed.weight_unit for x in (error.weight, error.limit))
    cost = posed.instance.objective.price(posed.instance, labels) * posed.unit
    where = "above" if weight > limit else "below"
    option = next(name for name in _SETS_LIMIT[where] if name in posed.parameters)
    return (
        f"{error.noun} {error.side} weighs {weight}, {where} the limit of {limit}"
        f" that --{option.replace('_', '-')} sets (the cut costs {cost})"
    )
