"""Replaying the exact planar method: the embedding and the flow are checked, the sweeps rerun."""

from fractions import Fraction

import numpy as np

from certcut.checker import Checker, Rule
from certcut.combinatorial.planar import face_elimination
from certcut.combinatorial.planar.embedding import Embedding, embedding_of
from certcut.models.arrays import Array, components, sum_by
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.objectives import RatioCut
from certcut.models.proof import Bound, Proof

MAX_FLOW = 2**60


def checked_embedding(instance: Instance, proof: Proof) -> Embedding:
    """The embedding in the field "rotation", once Euler's formula has confirmed it."""
    darts = 2 * instance.edge_count
    return embedding_of(instance, proof.array("rotation", darts, 0, darts - 1))


def _sweeps(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Some best cut is a simple dual cycle. Sweeps bound those on a slit, the flow the rest."""
    level = proof.bound
    if not isinstance(level, Fraction) or not 0 < level <= instance.total_cost:
        raise Rejected("its bound is out of range")
    if components(instance.node_count, instance.tail, instance.head)[0] > 1:
        raise Rejected("the graph is not connected")
    if instance.cost.min() < 1 or instance.lighter_side_cap < 1:
        raise Rejected("an edge is free, or no side has weight")
    embedding = checked_embedding(instance, proof)
    count = embedding.face_count
    sizes = proof.array("slit_sizes", range(count + 1), 1, count)
    if sizes.sum() > count:
        raise Rejected("the slits hold more faces than there are")
    darts = proof.array("darts", int(sizes.sum()), 0, 2 * instance.edge_count - 1)
    offsets = proof.array("offsets", len(darts), 0, instance.total_weight - 1)
    deleted = np.zeros(count, bool)
    deleted[embedding.face[darts]] = True
    _check_flow(
        instance, proof, level, deleted[embedding.face[::2]] | deleted[embedding.face[1::2]]
    )
    try:
        graph = face_elimination.SweepGraph(instance, embedding, checker.stop)
        pieces = (np.split(x, np.cumsum(sizes)[:-1]) for x in (graph.face_of_dart[darts], offsets))
        _replay(graph, list(map(face_elimination.Slit, *pieces)), level, checker)
    except face_elimination.Stopped:
        raise Unconfirmed("the time limit was reached") from None
    except MemoryError:
        raise Unconfirmed("the sweeps need more memory") from None
    return level


def _check_flow(instance: Instance, proof: Proof, level: Fraction, free: Array) -> None:
    """A cut without a free edge has a side S without the root, and carries all that S sends."""
    scale = proof.integer("scale", 1, MAX_FLOW // instance.total_cost)
    flow = proof.array("flow", instance.edge_count, -MAX_FLOW, MAX_FLOW)
    if (np.abs(flow) > instance.cost * scale).any():
        raise Rejected("the flow exceeds an edge's cost")
    count, piece = components(instance.node_count, instance.tail[free], instance.head[free])
    sent = sum_by(piece[instance.tail], flow, count) - sum_by(piece[instance.head], flow, count)
    # f(x) is at most x times its slope at 0.
    owed = level * scale * (instance.total_weight if instance.objective.is_product else 1)
    weight = sum_by(piece, instance.weight, count)
    short = sent.astype(object) * owed.denominator < weight.astype(object) * owed.numerator
    short[piece[proof.integer("root", 0, instance.node_count - 1)]] = False
    if short.any():
        raise Rejected("the flow carries too little from a vertex for this bound")


def _replay(
    graph: face_elimination.SweepGraph,
    slits: list[face_elimination.Slit],
    level: Fraction,
    checker: Checker,
) -> None:
    def refute(edges: Array) -> None:
        raise Rejected(f"a cut of {len(edges)} edges beats the bound")

    stop = checker.stop.within()
    threads = face_elimination.threads_that_fit(graph, checker.threads, checker.memory_bytes)
    memory = checker.memory_bytes // threads
    eliminators = [
        face_elimination.FaceEliminator(graph, lambda: level, refute, stop, memory)
        for _ in range(threads)
    ]
    face_elimination.eliminate_all(eliminators, iter(slits))


RULES = {"sweeps": Rule(_sweeps, "replay", RatioCut)}
