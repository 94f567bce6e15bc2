"""The flow bound as a stage of a search."""

import math
import threading
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from certcut.certify.connectivity import bound_by_connectivity
from certcut.certify.flows.demand import demand_of
from certcut.certify.flows.engine import Engine
from certcut.certify.flows.sweeps import Refine, Sweeper
from certcut.models.arrays import Array, Solution
from certcut.models.instance import Instance
from certcut.models.objectives import EdgeCut, Quotient
from certcut.models.proof import Bound, Proof
from certcut.runtime import clock
from certcut.runtime.reduction import Reduction
from certcut.runtime.search import Search

# Flows between all pairs converge more slowly, and come within about this share of the optimum.
_ALL_PAIRS_REACH = Fraction(9, 10)
_MAX_COSTS = 1000  # as many as the rule tries


class _Flows:
    """What the stage keeps about an instance between its calls."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.made = False
        self.engine: Engine | None = None
        self.sweeper: Sweeper | None = None
        self.quotient: _Flows | None = None
        self.least_quotient: Solution | None = None


def engine_of(search: Search, kept: _Flows | None = None) -> Engine | None:
    """The search's engine, made on first use. None where flows can prove nothing."""
    kept = kept or search.state(_Flows)
    with kept.lock:
        if not kept.made and (demand := demand_of(search.instance)):
            kept.engine = Engine(search, demand, demand.aims())
        kept.made = True
    return kept.engine


def bound_by_flows(
    search: Search, refine: Refine | None = None, flows: float = math.inf, seconds: float = math.inf
) -> bool:
    """Prove ever better bounds. Returns whether more flows could still help.

    It ends when the search is finished, or has `flows` flows in all, or after the round in which
    `seconds` pass. A later call goes on from there. For two sides, cuts that the lengths point to
    are offered, and promising ones are also passed to `refine`.
    """
    objective, kept = search.instance.objective, search.state(_Flows)
    if isinstance(objective, EdgeCut) and not search.bound:
        bound_by_connectivity(search)
    if objective.is_product and not search.instance.constrained and not search.finished:
        _bound_by_quotient(search, kept, refine)
    return _run(search, kept, refine, flows, clock.now() + seconds)


def congestion(search: Search) -> Array | None:
    """For a vertex cut, how congested each vertex has been: good cuts lie where that is high."""
    engine = search.state(_Flows).engine
    if not engine or not engine.flows:
        return None
    demand, congested = engine.demand, np.zeros(search.instance.node_count)
    congested[demand.layout.vertex] = engine.packings[0].lengths.length * demand.network.width
    return congested


def _run(search: Search, kept: _Flows, refine: Refine | None, flows: float, until: float) -> bool:
    if search.finished:
        return not search.closed
    if not (engine := engine_of(search, kept)):
        return False
    while not search.finished and engine.flows < flows and clock.now() < until:
        if not (packing := engine.step(search, until)):
            return search.finished
        if isinstance(search.instance.objective, EdgeCut) and not search.finished:
            kept.sweeper = kept.sweeper or Sweeper(search.next_seed())
            with engine.borrowed(1) as (router,):
                kept.sweeper.offer(search, packing, router, refine)
    return True


@dataclass
class AsQuotient(Reduction):
    """A cut of cost c has a lighter side of at most c / quotient, and c is an integer."""

    instance: Instance

    def apply(self) -> Instance:
        return replace(self.instance.unconstrained(), objective=Quotient())

    def lift(self, proof: Proof) -> Proof:
        return proof.wrapped("packing/from-quotient", self.sparsity(proof.bound))

    def wanted(self, target: Bound) -> Bound:
        return math.inf

    def sparsity(self, quotient: Bound) -> Fraction:
        """No cut is sparser than this if none has a lower quotient."""
        instance, total = self.instance, self.instance.total_weight
        if not isinstance(quotient, Fraction) or quotient <= 0 or total < 2:
            return Fraction(0)
        least, candidates = math.ceil(quotient), []
        for cost in range(least, least + _MAX_COSTS):
            side = min(cost // quotient, total // 2)
            candidates.append(Fraction(cost, instance.denominator(side)))
            if side == total // 2:
                return min(candidates)
        # Every cut with a heavier side than the last one tried.
        return min(*candidates, quotient / (total - side))


def _bound_by_quotient(search: Search, kept: _Flows, refine: Refine | None) -> None:
    """Where the sparsest cut has a light side, the quotient's quicker packing is nearly tight."""
    reduction = AsQuotient(search.instance)
    child, kept.quotient = search.reduced(reduction), kept.quotient or _Flows()
    if kept.least_quotient is not None:
        child.offer(kept.least_quotient, "tree-packing")
    while not child.finished:
        ceiling = reduction.sparsity(child.value)
        if child.best and (ceiling <= search.bound or ceiling < _ALL_PAIRS_REACH * search.target):
            break
        engine = kept.quotient.engine
        if not _run(child, kept.quotient, refine, (engine.flows if engine else 0) + 1, math.inf):
            break
    kept.least_quotient = child.best.solution if child.best else None
