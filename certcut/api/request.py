"""From a caller's graph and keyword arguments to a posed problem with a running clock."""

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

import numpy as np

from certcut.formats import as_graph
from certcut.formats.options import ReadOptions
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.models.numbers import exact
from certcut.models.options import OutputOptions, ProblemOptions, SearchOptions
from certcut.models.problems import Posed, pose, problem_named
from certcut.models.proof import Proof
from certcut.models.signatures import spelled_out
from certcut.runtime import clock
from certcut.runtime.memory import require_room_to_start

with_run_options = spelled_out(ProblemOptions, SearchOptions, OutputOptions, ReadOptions)


@dataclass(frozen=True)
class Request:
    posed: Posed
    options: SearchOptions
    gap: Fraction
    reading: dict[str, Any]  # the input options that a certificate records
    began: float
    input_options: ReadOptions  # for the side files that are read later
    notes: list[str]  # on the side files and the posed graph
    resumed: tuple[Array | None, Proof] | None = None  # a verified solution and proof

    @property
    def elapsed(self) -> float:
        return clock.current().root.now() - self.began


def split_options(given: Mapping[str, Any], *kinds: type) -> list[Any]:
    """One dataclass of each kind, filled from the keyword arguments."""
    names = [[field.name for field in fields(kind)] for kind in kinds]
    known = [name for group in names for name in group]
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise InputError(f"unknown option {name!r}{hint}")
    return [
        kind(**{name: given[name] for name in group if name in given})
        for kind, group in zip(kinds, names, strict=True)
    ]


def prepare(
    problem: str,
    source: Any,
    given: Mapping[str, Any],
    count_parts: Callable[[Graph, ReadOptions, list[str]], int] | None = None,
) -> Request:
    """`count_parts` finds the number of parts of a partition, if the options leave it open."""
    from certcut.methods import method_named

    objective = problem_named(problem).objective.name
    reading, question, options = split_options(given, ReadOptions, ProblemOptions, SearchOptions)
    if options.method != "auto":
        method_named(options.method, objective)
    gap = exact(options.gap, "gap")
    if gap < 0:
        raise InputError(f"gap must be at least 0, not {options.gap}")
    require_room_to_start()
    # Every run needs these, and importing them is no part of its time.
    import scipy.sparse.csgraph  # noqa: F401

    import certcut.formats.reading  # noqa: F401

    began = clock.now()
    whole = as_graph(source, reading)
    notes: list[str] = []
    if count_parts and question.parts is None and question.target_weights is None:
        question = replace(question, parts=count_parts(whole, reading, notes))
    posed = pose(problem, whole, question, read_fixed(problem, question, whole, reading, notes))
    if not posed.largest_component and (count := _component_count(posed)) > 1:
        notes.append(
            f"the graph is disconnected: it has {count:,} components, and --largest-component "
            "keeps the largest"
        )
    if options.decomposition is not None:
        with clock.paused():
            from certcut.formats.decomposition import read_decomposition
        order = read_decomposition(options.decomposition, posed.graph, whole)
        options = replace(options, decomposition=order)
    if options.expression is not None:
        with clock.paused():
            from certcut.formats.expression import read_expression
        expression = read_expression(options.expression, posed.graph, whole)
        options = replace(options, expression=expression)
    return Request(posed, options, gap, reading.changed(), began, reading, notes)


def _component_count(posed: Posed) -> int:
    """On a large sparse graph, a kernel counts several times sooner than SciPy does."""
    instance, whole = posed.instance, posed.whole
    if posed.complement_cost is not None or not 10_000 < whole.edge_count < 32 * whole.node_count:
        return whole.component_count()
    with clock.paused():
        from certcut.graphs.components import edge_components
    return edge_components(instance, np.ones(instance.edge_count, np.bool_))[0]


def read_fixed(
    problem: str, question: ProblemOptions, whole: Graph, reading: ReadOptions, notes: list[str]
) -> Array | None:
    if question.fix is None:
        return None
    with clock.paused():
        from certcut.formats.partitions import read_labels
    named = problem_named(problem)
    parts, separator = named.part_count(question), named.objective.cuts_vertices
    return read_labels(
        question.fix, whole, parts, separator=separator, options=reading, notes=notes
    )
