"""Branch and bound on the relaxation, least bound first, on all threads.

A case is divided by the weight of its lighter side (Gupte, Siebenhofer and Wiegele, 2024) or by
whether two groups share a side (Rendl, Rinaldi and Wiegele, 2010).
"""

import heapq
import itertools
import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from certcut.certify.semidefinite import exact, tree
from certcut.certify.semidefinite.relaxation import Point, Relaxation
from certcut.certify.semidefinite.rounding import round_vectors
from certcut.certify.semidefinite.sides import NARROW, Parabola, Sides, Span
from certcut.certify.semidefinite.spectrum import DENSE_SIZE
from certcut.certify.semidefinite.subproblem import Subproblem
from certcut.certify.semidefinite.tree import Case
from certcut.certify.semidefinite.witnesses import (
    Eigenvalue,
    confirmed,
    confirmed_eigenvalue,
    rounded_eigenvalue,
)
from certcut.models.arrays import Array
from certcut.models.instance import FREE
from certcut.models.proof import INFINITE, Bound
from certcut.runtime import clock
from certcut.runtime.blas import blas_threads
from certcut.runtime.search import Search
from certcut.runtime.threads import in_parallel

ENUMERATED_GROUPS = 8  # the certificate format allows 10
# Rounds of inequalities that a case may need to close, at the pace of its last.
_PATIENCE, _FIRST_PATIENCE, _LONE_PATIENCE = 8, 30, 300
# Beyond this many groups branching is hopeless, and the time goes to one good relaxation.
BRANCHING_SIZE = 160
_SMALL_SIDE = 0.04  # of the even split


class Standards(NamedTuple):
    """The shares, of the target or the gap, below which the search steps aside."""

    to_test: float = 0.0  # for a large case's relaxation, before its exact test
    of_the_gap: float = 0.0  # that the same relaxation must close
    to_branch: float = 0.0  # for a small case's bound


class _Open(NamedTuple):
    case: Case
    node: Subproblem
    start: Callable[[], Point]


class Branching:
    """One instance's tree. `run` goes on from where it last ended."""

    def __init__(self, search: Search, laplacian: Array) -> None:
        self._sides = Sides(search.instance)
        self._root, self._top = Case(), Subproblem.root(self._sides, laplacian)
        self._eigenvalue: Eigenvalue | None = None
        self._heap: list[tuple[Bound, int, _Open]] = []
        self._order = itertools.count(0, -1)
        self._busy: set[Case] = set()
        self._changed = threading.Condition()
        self._stuck = False  # a case that cannot be improved holds the bound down
        self._standards, self._publish_at = Standards(), 0.0
        self._floor = 0.0  # a large witness below this is not worth its exact test
        self._bytes = self.solved = 0
        random = np.random.default_rng(search.next_seed())
        if self._sides.span.low > self._sides.span.high:
            self._root.bound = INFINITE
        else:
            self._push(_Open(self._root, self._top, partial(Point.random, self._top.size, random)))

    def run(self, search: Search, standards: Standards) -> None:
        """Until stopped, or until the case with the least bound cannot be improved."""
        small = self._top.size <= DENSE_SIZE
        self._stuck, self._standards, self._floor = False, standards, float(search.bound)
        if search.best:
            gained = self._floor + standards.of_the_gap * (search.target - self._floor)
            self._floor = max(gained, standards.to_test * search.target)
        with blas_threads(1 if small else search.threads):
            if self._heap and not self._root.children and self._eigenvalue is None:
                self._try_eigenvalue(search)
            seeds = [search.next_seed() for _ in range(search.threads if small else 1)]
            in_parallel([partial(self._work, search, seed) for seed in seeds], search.stop)
        self._publish(search)

    def _try_eigenvalue(self, search: Search) -> None:
        """A large one is tested only where the relaxation cannot take its place."""
        sides, laplacian = self._sides, self._top.whole
        guess = rounded_eigenvalue(sides, laplacian, search.stop)
        if self._top.size > DENSE_SIZE:
            (low, high), parabola = sides.span, guess.parabola(sides.total)
            if sides.is_ratio:
                # Without inequalities, the relaxation adds nothing to it on the smallest sides.
                lightest = parabola.top - parabola.bend * (sides.total - 2 * low) ** 2
                if lightest < self._floor * sides.denominator(low):
                    self._stuck = low < _SMALL_SIDE * high
                    return
            elif sides.bound(parabola, sides.span) < 0.99 * search.target:
                return
        self._eigenvalue = confirmed_eigenvalue(sides, laplacian, guess, search.stop)
        self._inherit(self._root, sides.span)
        self._publish(search)

    def _work(self, search: Search, seed: int) -> None:
        random = np.random.default_rng(seed)
        while (item := self._take(search)) is not None:
            try:
                self._advance(search, item, random)
            finally:
                with self._changed:
                    self._busy.remove(item.case)
                    self._changed.notify_all()
            if clock.now() >= self._publish_at:
                self._publish(search)

    def _take(self, search: Search) -> _Open | None:
        with self._changed:
            while not (search.finished or self._stuck):
                if 3 * self._bytes > search.run.memory_bytes:
                    search.run.out_of_memory = True
                    break
                if self._heap and self._heap[0][0] < search.target:
                    item = heapq.heappop(self._heap)[2]
                    self._busy.add(item.case)
                    return item
                if not self._busy:
                    break
                self._changed.wait(0.05)
        return None

    def _push(self, item: _Open) -> None:
        heapq.heappush(self._heap, (item.case.bound, next(self._order), item))

    def _advance(self, search: Search, item: _Open, random: np.random.Generator) -> None:
        case, node, start = item
        if case.bound >= search.target:
            return
        if node.size <= ENUMERATED_GROUPS:
            self._enumerate(search, case, node)
        elif (last := self._closed_end(case, node.span, search.target)) is not None:
            self._divide_weights(item, last)
        elif search.stop.remaining < 1.3 * exact.predicted_seconds(node.size, search.threads):
            self._give_up(item)
        else:
            self._relax(search, case, Relaxation(node, start(), random), random)

    def _relax(
        self, search: Search, case: Case, relaxation: Relaxation, random: np.random.Generator
    ) -> None:
        node, first = relaxation.node, not self.solved
        bounded = self._bound(search, case, relaxation)
        point = relaxation.point()
        item = _Open(case, node, lambda: point)
        if case.bound < search.target and not search.finished:
            round_vectors(search, node.on_vertices(point.vectors), 4 if first else 1, random)
        if case.bound >= search.target:
            return
        far = search.best and case.bound < self._standards.to_branch * search.target
        if search.finished or not bounded:
            self._give_up(item)
        elif (last := self._weight_to_divide(search.target, case, relaxation)) is not None:
            self._divide_weights(item, last)
        elif far or node.size > DENSE_SIZE:
            self._give_up(item)
        else:
            kept, gone = relaxation.branching_pair()
            with self._changed:
                self._bytes += point.vectors.nbytes
                children = case.divide(tree.BY_PAIR, kept, gone)
                for child, relation in zip(children, (1, -1), strict=True):
                    merge = kept, gone, relation
                    self._push(_Open(child, node.merged(*merge), partial(point.merged, *merge)))

    def _bound(self, search: Search, case: Case, relaxation: Relaxation) -> bool:
        """Give the case a witness. False if the relaxation was left before it had one."""
        node, patience = relaxation.node, _PATIENCE if self.solved else _FIRST_PATIENCE
        if node.size > BRANCHING_SIZE:
            patience = _LONE_PATIENCE
        sides, reserve = self._sides, 1.3 * exact.predicted_seconds(node.size, search.threads)
        guess = relaxation.solve(search.target, self._floor, patience, reserve, search.stop)
        witness = None
        # A small witness may serve part of the span even if it is no better on the whole.
        if guess and (
            node.size <= DENSE_SIZE or sides.bound(guess.parabola, node.span) > case.bound
        ):
            if node.size > DENSE_SIZE:
                search.expect(reserve * search.threads, search.threads)
            witness = confirmed(node, relaxation.laplacian, guess, search.stop)
        with self._changed:
            self.solved += 1
            if witness:
                self._bytes += 16 * (witness.inequalities.nnz + node.size) + 4000
                bound = sides.bound(witness.parabola, node.span)
                # A resumed case may have a witness already, which only a better one replaces.
                if bound > case.bound or case.witness is None:
                    case.witness, case.pivot = witness, node.pivot
                if bound > case.bound:
                    case.bound, case.support = bound, case
        return guess is not None

    def _enumerate(self, search: Search, case: Case, node: Subproblem) -> None:
        value, labels = node.best_cut()
        fixed = search.instance.fixed
        if labels is not None:
            mirrored = fixed is not None and np.any((fixed != FREE) & (fixed != labels))
            search.offer(1 - labels if mirrored else labels, tree.METHOD)
        with self._changed:
            case.kind, case.bound = tree.ENUMERATED, value
            self._stuck |= value < search.target

    def _give_up(self, item: _Open) -> None:
        with self._changed:
            self._stuck = True
            self._push(item)

    def _sources(self, case: Case) -> list[tuple[Parabola, Case | None]]:
        """What bounds a case and its descendants, each with the case that holds its witness."""
        holders = dict.fromkeys(each for each in (case, case.support) if each)
        sources: list[tuple[Parabola, Case | None]] = [
            (each.witness.parabola, each) for each in holders if each.witness
        ]
        if self._eigenvalue:
            sources.append((self._eigenvalue.parabola(self._sides.total), None))
        return sources

    def _inherit(self, case: Case, span: Span, parent: Case | None = None) -> None:
        """Rest the case on whichever source of its parent does best on its own span."""
        options = [(self._sides.bound(p, span), each) for p, each in self._sources(parent or case)]
        if options:
            case.bound, case.support = max(options, key=lambda option: option[0])

    def _closed_end(self, case: Case, span: Span, target: Bound) -> int | None:
        ends = (self._sides.closed_end(each, span, target) for each, _ in self._sources(case))
        return next((last for last in ends if last is not None), None)

    def _weight_to_divide(self, target: Bound, case: Case, relaxation: Relaxation) -> int | None:
        """Where to divide the span, if that promises more than merging two groups."""
        sides, node = self._sides, relaxation.node
        low, high = node.span
        if low == high or not sides.is_ratio or target == INFINITE:
            return None
        if (last := self._closed_end(case, node.span, target)) is not None:
            return last
        lighter, small = relaxation.lighter, node.size <= DENSE_SIZE
        if small and high - low < NARROW and sides.total <= 2 * sides.instance.node_count:
            # Few weights are left, and a single one gains an anchor and a whole cost.
            return min(lighter, high - 1)
        excess = relaxation.chord - sides.cost_to_beat(target, lighter, node.span)
        if excess > (0.3 if small else 0.05) * abs(relaxation.chord - relaxation.cost):
            quarter = (high - low) // 4
            return min(max(lighter, low + quarter), high - 1 - quarter)
        return None

    def _divide_weights(self, item: _Open, last: int) -> None:
        case, node, start = item
        spans = Span(node.span.low, last), Span(last + 1, node.span.high)
        with self._changed:
            for child, span in zip(case.divide(tree.BY_WEIGHT, last), spans, strict=True):
                self._inherit(child, span, case)
                narrower = node.narrowed(span)
                begin = partial(_anchored, start, node.weight) if narrower.anchored else start
                self._push(_Open(child, narrower, begin))

    def _publish(self, search: Search) -> None:
        """Writing the tree out takes time, so it is done only for a better bound, and seldom."""
        with self._changed:
            bounds = [case.bound for case in self._busy] + [entry[0] for entry in self._heap[:1]]
            if min(bounds, default=INFINITE) <= search.bound and self._root.children:
                return
            began = clock.now()
            proof = tree.proof_of(self._root, self._eigenvalue)
            self._publish_at = clock.now() + 20 * (clock.now() - began)
        search.prove(proof)


def _anchored(start: Callable[[], Point], weight: Array) -> Point:
    return start().anchored(weight)
