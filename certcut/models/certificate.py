"""A certificate in memory. docs/certificate-format.md specifies its file."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from certcut.models.arrays import Array
from certcut.models.graph import Graph
from certcut.models.parameters import Parameter
from certcut.models.proof import Proof, StoredArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Certificate:
    """Nothing in it is to be believed until `certcut.verify` has accepted it."""

    graph_hash: str
    reading: dict[str, Any] = field(repr=False)  # the input options that gave the graph
    problem: str
    parameters: dict[str, Parameter]
    largest_component: bool
    connected: bool
    fixed: Array | StoredArray | None = field(repr=False)
    solution: Array | StoredArray | None = field(repr=False)
    status: str
    value: Fraction | None
    bound: Fraction | None  # an upper bound for densest; None if infeasible
    evidence: str
    proof: Proof = field(repr=False)
    # How it was made, if recorded. No claim rests on these.
    certcut_version: str | None = None
    seed: int | None = None
    decided: Mapping[str, Any] = field(default_factory=dict, repr=False)  # the reader's guesses


def graph_hash(graph: Graph) -> str:
    """SHA-256 of the edges and numbers in vertex order. Names play no part in a proof."""
    digest = hashlib.sha256(f"{graph.node_count} {graph.edge_count}\n".encode())
    for ends in (graph.tail, graph.head):
        digest.update(np.ascontiguousarray(ends, "<i4").data)
    for numbers in (graph.cost, graph.weight, graph.vertex_cost):
        digest.update(f"\n{numbers.unit}\n".encode())
        if numbers.integers.dtype == object:
            digest.update(" ".join(map(hex, numbers.integers.tolist())).encode())
        else:
            digest.update(np.ascontiguousarray(numbers.integers, "<i8").data)
    return digest.hexdigest()
