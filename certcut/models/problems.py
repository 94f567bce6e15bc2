"""The problems by their public names, and how each becomes an integer instance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.models.instance import FREE, Instance
from certcut.models.numbers import Numbers, summable
from certcut.models.objectives import (
    Bisection,
    Hierarchy,
    Objective,
    Partition,
    Quotient,
    RatioCut,
    Separator,
    Sparsest,
    VertexQuotient,
)
from certcut.models.options import ProblemOptions
from certcut.models.parameters import Parameter, read_parameters

# The complement of a sparse graph has n^2 / 2 edges.
MAX_DENSEST_VERTICES = 5_000


def _given(graph: Graph) -> Numbers:
    return graph.weight


@dataclass(frozen=True)
class Problem:
    name: str
    objective: type[Objective]
    formula: str
    defaults: tuple[tuple[str, Fraction], ...] = ()
    optional: tuple[str, ...] = ()  # parameters that have no default
    weights: Callable[[Graph], Numbers] = _given
    takes_constraints: bool = True  # fixed vertices and connected parts
    maximised: bool = False  # and so posed on the complement

    def parameters(self, options: ProblemOptions) -> dict[str, Parameter]:
        return read_parameters(self.name, dict(self.defaults), self.optional, options)

    def part_count(self, options: ProblemOptions) -> int:
        count = self.parameters(options).get("parts")
        return int(count) if isinstance(count, Fraction) else 2


def _degrees(graph: Graph) -> Numbers:
    plain = Instance(Quotient(), graph.tail, graph.head, graph.cost.integers, graph.weight.integers)
    return Numbers.scaled(plain.degree, graph.cost.unit)


def _ones(graph: Graph) -> Numbers:
    return Numbers.ones(graph.node_count)


PROBLEMS = {
    problem.name: problem
    for problem in (
        Problem("sparsest", Sparsest, "min cost(S, rest) / (w(S) * w(rest))", (), ("min_side",)),
        Problem("quotient", Quotient, "min cost(S, rest) / min(w(S), w(rest))", (), ("min_side",)),
        Problem(
            "conductance",
            Quotient,
            "min cost(S, rest) / min(vol(S), vol(rest)), vol = weighted degree without self-loops",
            optional=("min_side",),
            weights=_degrees,
        ),
        Problem(
            "bisection",
            Bisection,
            "min cost(S, rest), each side at most floor((1 + imbalance) * ceil(W / 2))",
            (("imbalance", Fraction(0)),),
        ),
        Problem(
            "partition",
            Partition,
            "min cost of the edges between the parts, none empty or outside its limits",
            (("imbalance", Fraction(3, 100)),),
            ("parts", "min_weight", "max_weight", "target_weights"),
        ),
        Problem(
            "separator",
            Separator,
            "min cost(C), no edge between A and B, each at most balance * W",
            (("balance", Fraction(2, 3)),),
        ),
        Problem(
            "vertex-quotient",
            VertexQuotient,
            "min cost(C) / min(w(A) + alpha * w(C), w(B) + alpha * w(C), limit * W)",
            (("alpha", Fraction(1)), ("limit", Fraction(1))),
        ),
        Problem(
            "hierarchy",
            Hierarchy,
            "min sum of cost(e) * (leaves under the lowest common ancestor of e's ends)",
            weights=_ones,
            takes_constraints=False,
        ),
        Problem(
            "densest",
            Sparsest,
            "max cost(S, rest) / (|S| * |rest|)",
            weights=_ones,
            takes_constraints=False,
            maximised=True,
        ),
    )
}


def problem_named(name: str) -> Problem:
    if name not in PROBLEMS:
        raise InputError(f"unknown problem {name!r}: use one of {', '.join(PROBLEMS)}")
    return PROBLEMS[name]


@dataclass(frozen=True, eq=False)
class Posed:
    """A user's question as an instance, with what is needed to answer in the user's terms."""

    problem: Problem
    parameters: dict[str, Parameter]
    whole: Graph
    largest_component: bool
    kept: Array  # the vertices of `whole` that `graph` and `instance` hold
    graph: Graph
    instance: Instance
    unit: Fraction  # the user's value for an instance value of 1
    weight_unit: Fraction
    complement_cost: int | None = None  # densest: the M of the complement

    def user_value(self, value: Fraction) -> Fraction:
        if self.complement_cost is not None:
            value = self.complement_cost - value
        return value * self.unit

    def on_whole(self, labels: Array) -> Array:
        """Labels for every vertex of the user's graph, -1 for the dropped ones."""
        result = np.full(self.whole.node_count, FREE, self.instance.objective.dtype)
        result[self.kept] = labels
        return result


def pose(name: str, whole: Graph, options: ProblemOptions, fixed: Array | None = None) -> Posed:
    """`fixed` holds a label or FREE for each vertex of `whole`."""
    problem = problem_named(name)
    parameters = problem.parameters(options)
    kept = np.arange(whole.node_count)
    if options.largest_component and whole.node_count:
        kept = whole.largest_component()
    graph = whole.induced(kept)
    if graph.node_count < 2:
        count = "one vertex" if graph.node_count else "no vertex"
        raise InputError(f"no cut exists: the graph has {count}")
    weight, complement_cost = problem.weights(graph), None
    objective = problem.objective.from_parameters(parameters, weight)
    instance = Instance(
        objective,
        graph.tail,
        graph.head,
        graph.cost.integers,
        weight.integers,
        fixed=_fixed(objective, fixed, kept),
        connected=bool(options.connected),
    )
    _require_weight(problem, instance)
    if instance.constrained and not problem.takes_constraints:
        raise InputError(f"fixed vertices and connected sides do not apply to {name}")
    unit = graph.cost.unit
    if objective.cuts_vertices:
        ones = np.ones(graph.edge_count, np.int64)
        instance = replace(instance, cost=ones, vertex_cost=graph.vertex_cost.integers)
        unit = graph.vertex_cost.unit
    if problem.maximised:
        instance, complement_cost = _complement(instance)
    unit /= weight.unit**objective.weight_power
    return Posed(
        problem,
        parameters,
        whole,
        bool(options.largest_component),
        kept,
        graph,
        instance,
        unit,
        weight.unit,
        complement_cost,
    )


def _fixed(objective: Objective, fixed: Array | None, kept: Array) -> Array | None:
    if fixed is None or (fixed == FREE).all():
        return None
    top = objective.label_count - 1
    if fixed.min() < FREE or fixed.max() > top:
        raise InputError(f"a fixed vertex needs a label from 0 to {top}, or -1 to leave it free")
    if np.count_nonzero(fixed[kept] != FREE) < np.count_nonzero(fixed != FREE):
        raise InputError("a fixed vertex lies outside the largest component")
    return fixed[kept].astype(objective.dtype)


def _require_weight(problem: Problem, instance: Instance) -> None:
    weighted = np.count_nonzero(instance.weight)
    if isinstance(instance.objective, RatioCut) and weighted < 2:
        noun = "degree" if problem.weights is _degrees else "weight"
        raise InputError(f"no cut exists: fewer than two vertices have positive {noun}")
    if instance.objective.is_ratio and not weighted:
        raise InputError("no cut exists: no vertex has positive weight")


def _complement(instance: Instance) -> tuple[Instance, int]:
    """Costs M - c on all pairs: every cut's density becomes M minus what it was."""
    count = instance.node_count
    if count > MAX_DENSEST_VERTICES:
        raise InputError(
            f"densest works on the complement and takes at most {MAX_DENSEST_VERTICES:,}"
            f" vertices; this graph has {count:,}"
        )
    most = int(instance.cost.max(initial=0))
    vertices = np.arange(count, dtype=np.int32)
    kept = (vertices[:, None] < vertices) & (most > 0)
    dearest = instance.cost == most
    kept[instance.tail[dearest], instance.head[dearest]] = False
    tail = np.repeat(vertices, np.count_nonzero(kept, axis=1))
    head = np.broadcast_to(vertices, kept.shape)[kept]
    cost = np.full(len(tail), most, instance.cost.dtype)
    # An edge's place among all pairs, less the pairs before it that are left out.
    low = instance.tail.astype(np.int64)
    place = low * (2 * count - low - 1) // 2 + instance.head - low - 1 - np.cumsum(dearest)
    cost[place[~dearest]] -= instance.cost[~dearest]
    return replace(instance, tail=tail, head=head, cost=summable(cost)), most
