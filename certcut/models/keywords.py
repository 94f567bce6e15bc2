"""The keyword arguments of the public functions, as editors and type checkers see them.

A default is None or False unless a docstring gives another. The option dataclasses own the names,
defaults and help, and tests/api/test_keywords.py keeps the two in step.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

if TYPE_CHECKING:
    from certcut.models.certificate import Certificate
    from certcut.models.expression import Expression
    from certcut.results.result import Progress

# Taken exactly: 0.1 is a tenth, and "2/3" two thirds.
Number: TypeAlias = float | Fraction | Decimal | str
FilePath: TypeAlias = str | os.PathLike[str]
# A file or an attribute's name; or a mapping, sequence, array or pandas object.
VertexData: TypeAlias = FilePath | Iterable[Any]
# A column's name, or its number from 1.
Column: TypeAlias = Hashable


class ReadKeywords(TypedDict, total=False):
    format: str | None
    unweighted: bool
    absolute: bool
    directions: str | None
    weight: Column | None
    """Default: 'weight'."""
    vertex_weights: VertexData | None
    vertex_costs: VertexData | None
    vertex_names: Hashable | None
    vertex_order: str | None
    first_id: int | None
    metis_weight: int | None
    graph_number: int | None
    columns: str | Sequence[Column] | None
    header: bool | str | None
    skip_lines: int
    """Default: 0."""
    delimiter: str | None
    decimal: str | None
    comments: str | None
    ids: str | None
    encoding: str | None
    gamma: float | None
    neighbours: int | None
    standardise: bool
    mesh_graph: str | None
    common_nodes: int | None
    name_column: Column | None
    vertex_weights_column: Column | None
    vertex_costs_column: Column | None
    label_column: Column | None
    coordinate_columns: str | Sequence[Column] | None
    legacy_reading: bool


class _Graph(ReadKeywords, total=False):
    largest_component: bool


class _Resources(TypedDict, total=False):
    threads: int | None
    memory_limit: float | None


class _Search(_Resources, total=False):
    time_limit: float
    """Default: 30.0."""
    gap: Number
    """Default: 0."""
    backend: str
    """Default: 'cpsat'."""
    seed: int
    """Default: 0."""
    scheduler: str | None
    progress: bool | Callable[[Progress], object] | None
    patience: float | None
    start: Any
    resume: Certificate | FilePath | None
    no_bound: bool


class _Method(TypedDict, total=False):
    method: str
    """Default: 'auto'."""


class _Output(TypedDict, total=False):
    output: FilePath | None
    certificate: FilePath | None
    plot: FilePath | None
    coordinates: VertexData | None


class _Run(_Output, _Graph, _Search, _Method, total=False):
    pass


class _Constraints(TypedDict, total=False):
    fix: VertexData | None
    connected: bool


class _Decomposition(TypedDict, total=False):
    decomposition: FilePath | Iterable[Any] | None


class _Structure(_Decomposition, total=False):
    expression: FilePath | Expression | None


class _Epsilon(TypedDict, total=False):
    epsilon: float
    """Default: 0.5."""


class _Depth(TypedDict, total=False):
    depth: int
    """Default: 1."""


class _Clusters(TypedDict, total=False):
    clusters: int | None


class _MinSide(TypedDict, total=False):
    min_side: Number | None


class _Imbalance(TypedDict, total=False):
    imbalance: Number | None
    """None means 0 for a bisection, and 0.03 for a partition."""


class _PartLimits(_Imbalance, total=False):
    min_weight: Number | None
    max_weight: Number | None
    target_weights: str | Iterable[Number] | None


class _Balance(TypedDict, total=False):
    balance: Number | None
    """None means 2/3."""


class _Shares(TypedDict, total=False):
    alpha: Number | None
    """None means 1."""
    limit: Number | None
    """None means 1."""


class SparsestKeywords(_Run, _Structure, _Constraints, _MinSide, total=False):
    pass


class QuotientKeywords(SparsestKeywords, _Epsilon, total=False):
    pass


class BisectionKeywords(_Run, _Structure, _Constraints, _Imbalance, total=False):
    pass


class PartitionKeywords(_Run, _Constraints, _PartLimits, total=False):
    pass


class SeparatorKeywords(_Run, _Depth, _Decomposition, _Constraints, _Balance, total=False):
    pass


class VertexQuotientKeywords(_Run, _Depth, _Decomposition, _Constraints, _Shares, total=False):
    pass


class HierarchyKeywords(_Run, _Clusters, total=False):
    pass


class DensestKeywords(_Run, _Structure, total=False):
    pass


class QuestionKeywords(_Graph, _Constraints, _MinSide, _PartLimits, _Balance, _Shares, total=False):
    parts: int | None


class CompareKeywords(
    QuestionKeywords, _Search, _Output, _Structure, _Epsilon, _Depth, _Clusters, total=False
):
    pass


class SolveKeywords(CompareKeywords, _Method, total=False):
    pass


class VerifyKeywords(QuestionKeywords, _Resources, total=False):
    time_limit: float
    """Default: 120.0."""


class ProfileKeywords(_Graph, _Search, _Method, _Structure, total=False):
    fix: VertexData | None


class GenerateKeywords(TypedDict, total=False):
    """None leaves a parameter at its family's default."""

    seed: int
    """Default: 0."""
    vertices: int | None
    max_cost: int | None
    max_weight: int | None
    shuffle: bool
    rows: int | None
    columns: int | None
    layers: int | None
    diagonals: bool
    dimensions: int | None
    crossings: int | None
    long_edges: int | None
    blocks: int | None
    inside: float | None
    between: float | None
    width: int | None
    keep: float | None
    longest_cycle: int | None
    degree: int | None
    join: float | None
    twins: float | None
    length: int | None
    max_entry: int | None
    vectors: int | None
    planted: bool | None
    unit_weights: bool
    subdivide: bool
