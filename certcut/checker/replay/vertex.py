"""Replaying the exact methods for vertex cuts."""

from fractions import Fraction

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.replay.planar import checked_embedding
from certcut.combinatorial.exact import vertex_enumeration as enumeration
from certcut.combinatorial.exact.treewidth import vertex_dp
from certcut.combinatorial.exact.treewidth.orders import eliminate
from certcut.combinatorial.planar.cast import medial
from certcut.combinatorial.planar.cast.curve_bounds import bound_from_curves, enclosed_weight
from certcut.graphs.subgraphs import induced_instance
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.objectives import VertexCut
from certcut.models.proof import Bound, Proof

MAX_CAPS = 16


def _elimination(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    count = instance.node_count
    order = proof.array("order", count, 0, count - 1)
    if (np.bincount(order, minlength=count) != 1).any():
        raise Rejected("the order does not list each vertex once")
    bags = eliminate(instance.adjacency, order, vertex_dp.MAX_WIDTH, checker.stop)
    if bags is None and not checker.stop.requested:
        raise Rejected(f"the order is wider than {vertex_dp.MAX_WIDTH}")
    try:
        limits = checker.memory_bytes, checker.stop
        outcome = bags and vertex_dp.best_below(instance, bags, proof.bound, *limits)
    except MemoryError:
        raise Unconfirmed("its tables do not fit in memory") from None
    if outcome is None:
        raise Unconfirmed("stopped before the tables were complete")
    return outcome.bound


def _enumeration(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    if instance.node_count > enumeration.MAX_VERTICES:
        raise Rejected(f"it takes at most {enumeration.MAX_VERTICES} vertices")
    found = enumeration.best_of_all(instance, checker.stop)
    if found is None:
        raise Unconfirmed("stopped before every cut was tried")
    return found[0]


def _curves(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    member = proof.array("member", instance.node_count, 0, 1).astype(bool)
    if member.sum() < 3 or not (member.all() or instance.objective.is_balanced):
        raise Rejected("it leaves out too many vertices")
    block = induced_instance(instance, member).unconstrained()
    embedding = checked_embedding(block, proof)
    if not medial.has_no_cut_vertex(block, embedding):
        raise Rejected("the part that it uses has a cut vertex")
    if not isinstance(proof.bound, Fraction):
        raise Rejected("it cannot prove infeasibility")
    if len(proof.parts) > MAX_CAPS:
        raise Rejected(f"it has more than {MAX_CAPS} caps")
    enclosed = proof.integer("enclosed", 1, enclosed_weight(instance, block, proof.bound))
    profile = []
    for cap, part in zip(
        proof.array("caps", len(proof.parts), 1, enclosed).tolist(), proof.parts, strict=True
    ):
        twice = checker.confirm(medial.medial_instance(block, embedding.rotation, cap), part)
        if not isinstance(twice, Fraction):
            raise Rejected("a curve's ratio must be finite")
        profile.append((cap, twice / 2))
    return bound_from_curves(block, enclosed, profile)


RULES = {
    "curves": Rule(_curves, "replay", VertexCut),
    "elimination": Rule(_elimination, "replay", VertexCut),
    "enumeration": Rule(_enumeration, "replay", VertexCut, any_numbers=True),
}
