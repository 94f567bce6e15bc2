"""Bounding vertex cuts of a planar graph by the exact planar method on its medial graph."""

from fractions import Fraction

import numpy as np

from certcut.combinatorial.block_instances import Blocks
from certcut.combinatorial.heuristics.vertex import evolution
from certcut.combinatorial.planar.cast import medial
from certcut.combinatorial.planar.cast.curve_bounds import bound_from_curves, enclosed_weight
from certcut.combinatorial.planar.embedding import embed
from certcut.graphs.subgraphs import induced_instance
from certcut.models.arrays import Array, sum_by
from certcut.models.instance import Instance
from certcut.models.proof import Bound, Proof
from certcut.models.vertex_costs import costs_of
from certcut.plans.nearly_planar import Tools, bound_by_subgraph, nearly_planar
from certcut.plans.planar import planar_method
from certcut.runtime.reduction import Reduction
from certcut.runtime.search import Search

_MAX_EDGES = 400_000  # the certificate holds an embedding of the medial graph for each cap
# Each step: its cap as a share of the weight enclosed, and the rate worth proving as a multiple
# of the best cut's. Twice the rate pays for the shared vertex of the shortest curves, and the
# last step brings the loss on longer ones under one vertex.
_STEPS = (
    (Fraction(1), Fraction(1)),
    (Fraction(1, 6), Fraction(21, 10)),
    (Fraction(2, 5), Fraction(14, 10)),
)


def bound_if_nearly_planar(search: Search) -> None:
    """Bound the graph itself if its heaviest block is planar, and else a planar subgraph."""
    proof = search.proof
    bound_if_planar(search)
    if search.finished or search.proof is not proof or search.instance.edge_count > _MAX_EDGES:
        return
    if nearly_planar(search):
        bound_by_subgraph(search, Tools(lambda _: None, evolution.refine, bound_if_planar))


def bound_if_planar(search: Search) -> None:
    """One ratio for the curves that enclose enough, and better ones for smaller curves."""
    instance = search.instance
    if search.best is None or not 3 <= instance.edge_count <= _MAX_EDGES:
        return
    member = _heaviest_block(instance)
    if member.sum() < 3 or not (member.all() or instance.objective.is_balanced):
        return
    block = induced_instance(instance, member).unconstrained()
    enclosed = enclosed_weight(instance, block, search.best.value)
    if enclosed < 1 or not _could_help(search, block, enclosed):
        return
    embedding = embed(block, search.stop.flag)
    if embedding is None:
        return
    curves = _Curves(search, member, block, embedding.rotation, enclosed)
    for size, steeper in _STEPS:
        curves.solve(max(1, int(enclosed * size)), steeper)


def _heaviest_block(instance: Instance) -> Array:
    blocks = Blocks(instance)
    heft = sum_by(blocks.of_edge + 1, instance.weight[instance.tail] + 1, blocks.count + 1)[1:]
    member = np.zeros(instance.node_count, bool)
    if blocks.count:
        edges = blocks.edges(int(np.argmax(heft)))
        member[instance.tail[edges]] = member[instance.head[edges]] = True
    return member


def _could_help(search: Search, block: Instance, enclosed: int) -> bool:
    """Not if free vertices spoil it, or the block is so light that little is enclosed."""
    instance = search.instance
    if instance.objective.is_balanced:
        needed = min(instance.total_weight - instance.side_limit, 2 * instance.total_weight // 5)
        if 2 * enclosed <= needed:
            return False
    return bool(costs_of(block).min() > 0)


class _Curves:
    def __init__(
        self, search: Search, member: Array, block: Instance, rotation: Array, enclosed: int
    ) -> None:
        self.search, self.member, self.block = search, member, block
        self.rotation, self.enclosed = rotation, enclosed
        # `enclosed` was worked out for cuts below this value, so no more than that is claimed.
        self.ceiling = Fraction(search.value)
        self.unit = Fraction(1, enclosed) if block.objective.is_balanced else Fraction(5, 4)
        self.proofs: dict[int, Proof] = {}

    def solve(self, cap: int, steeper: Fraction) -> None:
        search, reduction = self.search, _CappedCurves(self, cap, steeper)
        curves = reduction.apply()
        if search.finished or not curves.fits_kernels or np.count_nonzero(curves.weight) < 2:
            return
        child = search.reduced(reduction)
        planar_method(child)
        if child.best is not None and self.member.all() and not search.finished:
            evolution.refine(search, medial.cut_around(self.block, child.best.solution))

    def combined_with(self, cap: int, proof: Proof) -> Proof:
        self.proofs[cap] = proof
        profile = [(size, Fraction(part.bound) / 2) for size, part in self.proofs.items()]
        data = {
            "member": self.member.astype(np.uint8),
            "rotation": self.rotation,
            "enclosed": self.enclosed,
            "caps": np.array(list(self.proofs)),
        }
        bound = min(self.ceiling, bound_from_curves(self.block, self.enclosed, profile))
        parts = tuple(self.proofs.values())
        return Proof("vertex-replay/curves", bound, "planar", "replay", data, parts)


class _CappedCurves(Reduction):
    """The block's medial graph, where a cut is a closed curve through vertices and faces."""

    def __init__(self, curves: _Curves, cap: int, steeper: Fraction) -> None:
        self.curves, self.cap, self.steeper = curves, cap, steeper
        self.instance = medial.medial_instance(curves.block, curves.rotation, cap)

    def apply(self) -> Instance:
        return self.instance

    def lift(self, proof: Proof) -> Proof:
        return self.curves.combined_with(self.cap, proof)

    def invert(self, solution: Array) -> None:
        """A curve is seldom a good cut as it stands: the best one is improved afterwards."""

    def restrict(self, solution: Array) -> Array:
        block, sides = self.curves.block, solution[self.curves.member] == 0
        return np.asarray(sides[block.tail] | sides[block.head])

    def wanted(self, target: Bound) -> Bound:
        return 2 * self.steeper * self.curves.search.value * self.curves.unit
