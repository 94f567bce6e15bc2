"""What a run returns."""

import math
import sys
from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from certcut.models.arrays import Array, sum_by
from certcut.models.certificate import Certificate, graph_hash
from certcut.models.graph import Graph
from certcut.models.instance import SEPARATOR
from certcut.models.objectives import Objective, Partition
from certcut.models.parameters import Parameter
from certcut.models.problems import Posed
from certcut.models.proof import Evidence, Proof
from certcut.results import wording

Status = Literal["optimal", "bounded", "infeasible", "unknown", "relaxed"]
Stopped = Literal["proved", "gap", "time", "memory", "interrupt", "done"]


def ratio_of(larger: Fraction | None, smaller: Fraction | None) -> float | None:
    """The quotient, rounded up so that it never flatters. None if no float is large enough."""
    if larger is None or smaller is None:
        return None
    if larger == smaller:
        return 1.0
    if larger >= smaller * Fraction(sys.float_info.max):
        return None
    nearest = float(larger / smaller)
    return nearest if Fraction(nearest) >= larger / smaller else math.nextafter(nearest, math.inf)


def text_of(number: Fraction | None) -> str | None:
    return None if number is None else str(number)


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A value, and a bound on every other solution's. Only `densest` has an upper bound."""

    problem: str
    value: Fraction | None  # exact; None without a solution
    lower_bound: Fraction | None  # no solution is better; None if none exists
    upper_bound: Fraction | None = None  # takes its place for `densest`

    def __post_init__(self) -> None:
        if self.ratio is not None and self.ratio < 1:
            raise ValueError(f"the bound {self.bound} is on the wrong side of {self.value}")

    @property
    def bound(self) -> Fraction | None:
        """The lower bound, or for `densest` the upper one."""
        return self.lower_bound if self.upper_bound is None else self.upper_bound

    @property
    def ratio(self) -> float | None:
        """The factor between the value and the bound, rounded up. 1.0 if they are equal."""
        if self.upper_bound is not None:
            return ratio_of(self.upper_bound, self.value)
        return ratio_of(self.value, self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `--json` prints it."""
        fields = {"problem": self.problem, "value": text_of(self.value)}
        fields["lower_bound"] = text_of(self.lower_bound)
        if self.problem == "densest":
            fields["upper_bound"] = text_of(self.upper_bound)
        return {**fields, "ratio": self.ratio}


class Progress(NamedTuple):
    """A moment of a run. `value` is None until there is a solution."""

    stage: str
    value: Fraction | None
    bound: Fraction | None
    ratio: float | None
    seconds: float


class Answer(NamedTuple):
    """A result before it is put in the user's terms."""

    posed: Posed
    solution: Array | None
    proof: Proof
    reading: dict[str, Any]


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(Claim, wording.Summarised):
    """A solution, and a bound on every other."""

    status: Status  # optimal, bounded, infeasible, unknown or relaxed
    stopped: Stopped  # proved, gap, time, memory, interrupt or done
    method: str | None  # what found the solution
    bound_method: str  # what found the bound
    guarantee: float | None  # the worst-case ratio that a named method has proven
    evidence: Evidence  # how the bound is checked: witness, replay or solver
    vertices: int
    edges: int
    seconds: float  # wall time, without start-up and compilation
    notes: tuple[str, ...]  # choices made while reading, and hints
    history: tuple[Progress, ...] = field(repr=False)  # each improvement
    version: str | None = None  # of certcut
    seed: int | None = None
    _answer: Answer = field(repr=False)

    def __post_init__(self) -> None:
        if self.status != "relaxed":
            super().__post_init__()
            if (self.status == "optimal") != (self.value is not None and self.value == self.bound):
                raise ValueError(f"value {self.value} with bound {self.bound} is not {self.status}")

    @property
    def ratio(self) -> float | None:
        return None if self.status == "relaxed" else super().ratio

    @property
    def graph(self) -> Graph:
        """The graph that was cut: the largest component, if that was asked for."""
        return self._answer.posed.graph

    @property
    def formula(self) -> str:
        """The objective, in words."""
        return self._answer.posed.problem.formula

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The problem's parameters, defaults included."""
        return dict(self._answer.posed.parameters)

    @property
    def side_limit(self) -> Fraction | None:
        """The most that a side of a bisection or separator may weigh."""
        posed = self._answer.posed
        limited = self._objective.is_balanced
        return posed.instance.side_limit * posed.weight_unit if limited else None

    @property
    def part_limits(self) -> tuple[tuple[Fraction, Fraction], ...] | None:
        """The least and the most that each part of a partition may weigh."""
        objective, unit = self._objective, self._answer.posed.weight_unit
        if not isinstance(objective, Partition):
            return None
        pairs = list(zip(objective.low, objective.high, strict=True))
        scaled = {(low, high): (low * unit, high * unit) for low, high in set(pairs)}
        return tuple(scaled[pair] for pair in pairs)

    @property
    def labels(self) -> Array | None:
        """The side or part of each vertex of `graph`, from 0; 2 in a separator."""
        solution = self._answer.solution
        return None if solution is None or self._objective.is_tree else solution.copy()

    @property
    def assignment(self) -> dict[Hashable, int] | None:
        """`labels` by the caller's vertex names, for `pandas.Series` or `set_node_attributes`."""
        labels = self.labels
        return (
            None if labels is None else dict(zip(self.graph.labels, labels.tolist(), strict=True))
        )

    @cached_property
    def parts(self) -> tuple[list[Hashable], ...] | None:
        """The sides or parts in the caller's labels, then the separator if the problem has one."""
        if (labels := self.labels) is None:
            return None
        ends = np.bincount(labels, minlength=self._objective.label_count).cumsum()
        members, names = np.split(np.argsort(labels, kind="stable"), ends[:-1]), self.graph.labels
        return tuple([names[v] for v in part.tolist()] for part in members)

    @property
    def part_weights(self) -> tuple[Fraction, ...] | None:
        """The weight of each of `parts`."""
        if (labels := self.labels) is None:
            return None
        posed = self._answer.posed
        weights = sum_by(labels, posed.instance.weight, self._objective.label_count)
        return tuple(weight * posed.weight_unit for weight in weights.tolist())

    @property
    def cut_cost(self) -> Fraction | None:
        """The cost of the edges cut, or of the separator's vertices."""
        if (labels := self.labels) is None:
            return None
        if self._objective.cuts_vertices:
            return self.graph.vertex_cost.total(labels == SEPARATOR)
        return self.graph.cost.total(labels[self.graph.tail] != labels[self.graph.head])

    @property
    def cut_edges(self) -> int | None:
        """The number of edges cut."""
        if (labels := self.labels) is None or self._objective.cuts_vertices:
            return None
        return int((labels[self.graph.tail] != labels[self.graph.head]).sum())

    @cached_property
    def linkage(self) -> Array | None:
        """A hierarchy in SciPy's format. Leaf i is `graph.labels[i]`."""
        if not self._objective.is_tree or self._answer.solution is None:
            return None
        from certcut.models.dendrogram import linkage_of

        return linkage_of(self._answer.solution)

    @cached_property
    def certificate(self) -> Certificate:
        """The solution and its proof, for `verify` and `save_certificate`."""
        posed, solution, proof, reading = self._answer
        fixed = posed.instance.fixed
        claims_solution = solution is not None and self.status != "relaxed"
        return Certificate(
            graph_hash=graph_hash(posed.whole),
            reading=reading,
            problem=self.problem,
            parameters=posed.parameters,
            largest_component=posed.largest_component,
            connected=posed.instance.connected,
            fixed=None if fixed is None else posed.on_whole(fixed),
            solution=solution.ravel() if claims_solution and solution is not None else None,
            status="unknown" if self.status == "relaxed" else self.status,
            value=self.value if claims_solution else None,
            bound=self.bound,
            evidence=self.evidence,
            proof=proof,
            certcut_version=self.version,
            seed=self.seed,
            decided=posed.whole.decided,
        )

    @property
    def _objective(self) -> Objective:
        return self._answer.posed.instance.objective

    def _blocks(self) -> list[wording.Block]:
        return wording.of_result(self)

    def to_dict(self) -> dict[str, Any]:
        plain = ("status", "stopped", "method", "bound_method", "guarantee", "evidence")
        fields = super().to_dict()
        fields |= {name: getattr(self, name) for name in (*plain, "vertices", "edges", "seconds")}
        fields["version"], fields["seed"] = self.version, self.seed
        fields["formula"], fields["notes"] = self.formula, list(self.notes)
        fields["parameters"] = {name: str(value) for name, value in self.parameters.items()}
        if self._objective.is_tree:
            fields["leaves"] = plain_names(list(self.graph.labels))
            return fields | {"linkage": None if self.linkage is None else self.linkage.tolist()}
        if limits := self.part_limits:
            fields["part_limits"] = [[str(low), str(high)] for low, high in limits]
        weights = self.part_weights
        return fields | {
            "side_limit": text_of(self.side_limit),
            "cut_cost": text_of(self.cut_cost),
            "cut_edges": self.cut_edges,
            "part_weights": weights and [str(weight) for weight in weights],
            "parts": self.parts and [plain_names(part) for part in self.parts],
        }


def plain_names(names: list[Hashable]) -> list[int | str]:
    return [name if isinstance(name, int | str) else str(name) for name in names]
