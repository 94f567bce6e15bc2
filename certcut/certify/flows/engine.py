"""The packings of one instance: which of them gets the next work, and the proof of them all."""

import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from certcut.certify.dasgupta.terms import Terms
from certcut.certify.flows.curves import read_ratio, read_terms
from certcut.certify.flows.demand import Aim, Demand
from certcut.certify.flows.mixing import Mix, merged
from certcut.certify.flows.packing import MOST_EPOCHS, Packing
from certcut.models.objectives import EdgeCut, RatioCut
from certcut.models.proof import Proof
from certcut.recipes.v2.recipe import MAX_ROWS, recipe_fields
from certcut.recipes.v2.router import Router, new_router, router_bytes
from certcut.runtime import clock
from certcut.runtime.cores import thread_count
from certcut.runtime.search import Search

RULE = "flows/packings"
MOST_ROWS = 2**22  # in all, which keeps a certificate under some 30 MB
_MOST_THREADS = 16
_EDGES_A_THREAD = 2000  # on smaller graphs, threads would only queue for the interpreter
_LEAST_EPOCHS = 3
_SMALL = 3000  # edges
_MOST_REMOTE = 64  # mixes of one aim


class Engine:
    """Several threads may call `step` at once; each then works on a packing of its own."""

    def __init__(
        self, search: Search, demand: Demand, aims: Sequence[Aim], rows: int = MOST_ROWS
    ) -> None:
        self.demand = demand
        self.packings: list[Packing] = []
        self.keeps_tallies = search.run.spread is not None
        self._busy: list[Packing] = []
        self._routers: list[Router] = []
        self._remote: dict[Aim, list[Mix]] = {}
        self._mixes: dict[Aim, Mix] = {}
        self._hardest = 0  # the lighter side at which a ratio's bound is least
        self._review_seconds = 0.0
        self._lock = threading.RLock()

        vertices, edges = len(demand.weight), demand.instance.edge_count
        column, per_thread = 8 * (len(demand.cost) + vertices), router_bytes(vertices, edges)
        # The network and the sums of a review come first, then a packing's least, then threads.
        spare = search.run.memory_bytes - 40 * edges - 4 * column
        least = (_LEAST_EPOCHS + 3) * column
        threads = thread_count(search.options.threads)  # it may get more than it has now
        self._most_threads = min(_MOST_THREADS, threads, (spare - least) // per_thread)
        if self._most_threads < 1:
            search.run.out_of_memory |= bool(aims)
            aims = []
        spare -= self._most_threads * per_thread
        self._remote_rows = MAX_ROWS // (2 * max(1, len(aims)))  # the checker takes no more
        self._waiting = list(aims[: max(0, spare // least)])
        self._epochs = min(MOST_EPOCHS, spare // max(1, len(self._waiting)) // column - 3)
        self._rows = min(rows, MOST_ROWS // max(2, len(self._waiting)))

    @property
    def flows(self) -> int:
        return sum(packing.schedule.flows for packing in self.packings)

    def step(self, search: Search, until: float = math.inf) -> Packing | None:
        """Advance a packing by an epoch, or until then. None once no more can help in time."""
        most = min(self._most_threads, 1 + self.demand.instance.edge_count // _EDGES_A_THREAD)
        # What the last flows prove is worked out within the time limit.
        stop = search.stop.before(min(self._review_seconds, 2.0))
        if stop.requested or stop.remaining <= 0 or not (packing := self._take(search)):
            return None
        try:
            while not (stop.requested or search.finished or packing.exhausted):
                if stop.remaining < packing.flow_seconds:
                    break
                with self.borrowed(min(search.threads, most)) as routers:
                    packing.add_round(routers, stop)
                if packing.due_for_review or clock.now() >= until:
                    break
            began = clock.now()
            if not search.closed and packing.best is not packing.review(stop):
                self._prove(search, [packing.aim])
            self._review_seconds = clock.now() - began
        finally:
            self._busy.remove(packing)
        return (
            packing if search.stop.remaining > packing.flow_seconds + self._review_seconds else None
        )

    def absorb(self, search: Search, mixes: Iterable[Mix]) -> None:
        """Take in what packings elsewhere have found on the same instance."""
        with self._lock:
            self.keeps_tallies, aims = True, set()
            for mix in mixes:
                known = [*self._remote.get(mix.curve.aim, []), mix]
                most = search.run.memory_bytes // (64 * len(self.demand.cost))
                known.sort(key=lambda each: -each.height)
                rows = np.cumsum([each.recipes[0].row_count for each in known])
                most = min(most, int(np.count_nonzero(rows <= self._remote_rows)))
                self._remote[mix.curve.aim] = known[: max(1, min(_MOST_REMOTE, most))]
                aims.add(mix.curve.aim)
            if aims:
                self._prove(search, aims)

    @contextmanager
    def borrowed(self, count: int) -> Iterator[list[Router]]:
        with self._lock:
            routers, self._routers = self._routers[:count], self._routers[count:]
        routers += [new_router(self.demand.network) for _ in range(count - len(routers))]
        yield routers
        with self._lock:
            self._routers += routers

    def _take(self, search: Search) -> Packing | None:
        with self._lock:
            if len(self._busy) >= self._most_threads:
                return None
            if self._waiting:
                aim, seed = self._waiting.pop(0), search.next_seed()
                self.packings.append(Packing(self.demand, aim, seed, self._epochs, self._rows))
                chosen = self.packings[-1]
            else:
                idle = [each for each in self.packings if each not in self._busy]
                idle = [each for each in idle if not self._converged(search, each)]
                if not idle:
                    return None
                worth = self._worth(idle)
                chosen = max(idle, key=lambda each: worth[each] / (each.work + 1))
            chosen.keeps_tally = self.keeps_tallies
            self._busy.append(chosen)
            return chosen

    def _worth(self, packings: list[Packing]) -> dict[Packing, float]:
        """The share of the work that each deserves."""
        if not self.demand.instance.objective.is_tree:
            side = {each: self.demand.total - each.aim.limit for each in packings}
            far = {each: abs(math.log((side[each] + 1) / (self._hardest + 1))) for each in packings}
            return {each: 4.0 if far[each] == min(far.values()) else 1.0 for each in packings}
        # While a packing is young, the area under its line grows faster than the root of its
        # work. So the best one keeps the work until it has matured.
        lines = {each: each.best.curve for each in packings if each.best}
        worth = dict.fromkeys(packings, 1.0)
        worth |= {each: 1 + float(line.start**2 / line.slope) ** 2 for each, line in lines.items()}
        leader = max(packings, key=worth.__getitem__)
        # Larger sizes start slowly, so they get more on trust.
        trust = {
            each: 1 / 30 if each.aim.limit > leader.aim.limit else 1 / 100 for each in packings
        }
        return {each: worth[each] + worth[leader] * trust[each] for each in packings}

    def _converged(self, search: Search, packing: Packing) -> bool:
        """Errors fall about as 1 / flows, so the latest flows show what is left to gain."""
        schedule, history = packing.schedule, packing.history
        # Past the size that a MIP can finish, nothing else would raise the bound.
        patience = 2 if self.demand.instance.edge_count < _SMALL else 6
        if packing.exhausted or schedule.flows < patience * max(1500, 2 * schedule.roots_per_cut):
            return packing.exhausted
        now = history[-1][1]
        earlier = max(
            (then for flows, then in history if patience * flows <= schedule.flows), default=0
        )
        gap = float(min(search.target / search.bound, 2)) - 1 if search.bound else 1.0
        if self.demand.instance.objective.is_tree:
            gap = 0.1
        return now - earlier <= now * min(0.02, 0.05 * gap)

    def _prove(self, search: Search, aims: Iterable[Aim]) -> None:
        demand, objective = self.demand, self.demand.instance.objective
        with self._lock:
            for aim in aims:
                own = [each.best for each in self.packings if each.aim == aim and each.best]
                remote = self._remote.get(aim, [])
                mergeable = [mix for mix in own + remote if mix.tally]
                candidates = [*own, merged(demand, mergeable)] if remote else own
                self._mixes[aim] = max(candidates, key=lambda mix: mix.height)
            mixes = list(self._mixes.values())
        curves, ranges = [mix.curve for mix in mixes], {}
        if objective.is_tree:
            terms = read_terms(demand.total, curves)
            search.state(Terms).prove(search, terms, RULE, method_name(demand), self._fields(mixes))
            return
        if isinstance(objective, RatioCut):
            bound, starts, chosen, self._hardest = read_ratio(demand, curves)
            ranges = {"starts": np.array(starts), "chosen": np.array(chosen)}
        else:
            bound = curves[0].slope if objective.is_ratio else mixes[0].height
        if bound > search.bound:
            fields = self._fields(mixes) | ranges
            search.prove(Proof(RULE, Fraction(bound), method_name(demand), "witness", fields))

    def _fields(self, mixes: Sequence[Mix]) -> dict[str, object]:
        columns = {
            "recipes": [len(mix.recipes) for mix in mixes],
            "floor": [mix.curve.aim.floor for mix in mixes],
            "credit": [mix.curve.aim.credit for mix in mixes],
            "extra_level": [mix.level for mix in mixes],
            "scale_load": [mix.scale[0] for mix in mixes],
            "scale_cost": [mix.scale[1] for mix in mixes],
        }
        return {
            "by_count": int(self.demand.by_count),
            "anchor": int(self.demand.layout.vertex[self.demand.anchor]),
            **{name: np.array(column, np.int64) for name, column in columns.items()},
            **recipe_fields([recipe for mix in mixes for recipe in mix.recipes]),
        }


def method_name(demand: Demand) -> str:
    """Results name the bound differently for each kind of problem, and programs rely on that."""
    objective = demand.instance.objective
    if objective.cuts_vertices:
        return "packing"
    return "tree-packing" if isinstance(objective, EdgeCut) else "flow-packing"
