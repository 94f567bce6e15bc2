"""Replaying the search over (face, weight) states."""

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.replay.planar import checked_embedding
from certcut.combinatorial.planar.published.cycles import BestCycle, Ratio
from certcut.combinatorial.planar.published.network import Split, network_of, paid_subgraph
from certcut.combinatorial.planar.published.park_phillips import (
    QueueFull,
    find_capacity,
    search_all,
)
from certcut.models.errors import NotApplicable, Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.objectives import RatioCut
from certcut.models.proof import Bound, Proof


def _states(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """No closed walk of the dual beats the ratio, through any face among those after it."""
    split = Split.of(instance)
    if split.weighted_count != 1:
        raise Rejected("the weight does not lie in one component")
    core = paid_subgraph(instance, split.core())
    if not core.edge_count or core.lighter_side_cap < 1:
        raise Rejected("no cut has weight on both sides")
    embedding = checked_embedding(core, proof)
    faces = embedding.face_count
    order = proof.array("order", faces, 0, faces - 1)
    if np.bincount(order).max() > 1:
        raise Rejected("'order' does not list each face once")
    claim = Ratio(
        proof.integer("cost", 1, core.total_cost), proof.integer("side", 1, core.total_weight // 2)
    )

    def refute(_cycle: object) -> None:
        raise Rejected("a better cut exists")

    best_cycle = BestCycle(core, network_of(core, embedding)[0], refute)
    best_cycle.ratio = claim
    try:
        capacity = find_capacity(core, checker.threads, checker.memory_bytes)
        finished = search_all(best_cycle, order, capacity, checker.stop)
    except (NotApplicable, QueueFull) as error:
        raise Unconfirmed(str(error)) from None
    if not finished:
        raise Unconfirmed("it was stopped before the last face")
    return claim.value(core)


RULES = {"states": Rule(_states, "replay", RatioCut)}
