"""The rooted search that Rao's algorithm and the near-linear one share.

Let the root lie within e * t * W / 4 of a best cycle C, whose quotient is below the target t.
Weigh the darts by the root's shortest-path tree, and call one heavy from beta * W on.

- If C has a heavy dart, its fundamental cycle costs at most (1 + e) t W / 2 and has a quotient
  of at most (1 + e) t / (2 beta).
- Otherwise the light darts hold a cycle that is negative under cost - t * weight. If it encloses
  at most (1 + beta) W / 2, its quotient is below t (1 + beta) / (1 - beta).
- If it encloses more, it still costs less than t W. Reaching it from the root adds at most
  (1 + e) t W / 2, and weight reduction ends within beta W / 2 of W / 2, for a quotient below
  (3 + e) t / (1 - beta).

With beta = (1 + e) / (7 + 3 e), the first and the last are both (7 + 3 e) t / 2.
"""

import math
import threading
from fractions import Fraction

import numpy as np

from certcut.combinatorial.planar.published.balls import (
    BETTER_CYCLE,
    CLEAR,
    Labels,
    Probe,
    Scope,
    Tree,
    probe_roots,
)
from certcut.combinatorial.planar.published.cycles import BestCycle, simple_cycles
from certcut.combinatorial.planar.published.network import DualProblem, Network
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.models.objectives import Quotient
from certcut.runtime.threads import in_parallel

_LARGEST_LENGTH = 2**59
_ROOTS_PER_BATCH = 16
_FALL = Fraction(1, 512)
_BYTES_PER_ARC, _BYTES_PER_FACE = 20, 53  # of a Tree and its Labels


class RootedSearch:
    """Lowers `target` until no root has a negative cycle, keeping the best cycle seen."""

    def __init__(self, problem: DualProblem, nearness: Fraction = Fraction(0)) -> None:
        if problem.core.objective != Quotient():
            raise NotApplicable("its analysis needs the plain quotient")
        self.problem, self.network, self.search = problem, problem.network, problem.search
        self.best_cycle = BestCycle(problem.core, problem.network, problem.offer_if_due)
        self.factor = (7 + 3 * nearness) / 2
        # The margin lets a search end unless it improves the cycle by a fixed share.
        self.promised = self.factor + nearness / 2
        self.heavy = math.ceil(self.network.total * (1 + nearness) / (7 + 3 * nearness))
        self.target = self.best_cycle.value
        self._threads = self._threads_that_fit()
        self._falls = 0
        self._lock = threading.Lock()

    def _threads_that_fit(self) -> int:
        network, free = self.network, self.search.run.memory_bytes
        needed = _BYTES_PER_ARC * len(network.head) + _BYTES_PER_FACE * network.face_count
        if needed > free:
            raise NotApplicable(
                f"its search of {network.face_count:,} faces needs {needed / 1e9:.3g} GB,"
                f" and the memory limit is {free / 1e9:.3g} GB"
            )
        return min(self.search.threads, free // needed)

    def start(self) -> int:
        """Get a first cycle from the largest face, and return that face."""
        root = np.argmax(np.diff(self.network.first_out), keepdims=True)
        self.sweep(Scope.whole(self.network), root)
        return int(root[0])

    def sweep(self, scope: Scope, roots: Array, slack: int = 0) -> Fraction | None:
        """Try the roots; None if stopped. The result is a lower bound on the optimum, provided
        that some best cycle lies in the scope of a root at most `slack` away from it.
        """
        starts = iter(range(0, len(roots), _ROOTS_PER_BATCH))

        def work() -> Fraction:
            tree, labels = Tree.empty(self.network), Labels.empty(self.network)
            cleared = self.target
            for start in starts:
                batch = roots[start : start + _ROOTS_PER_BATCH]
                while len(batch) and not self.search.finished:
                    probe = self._probe(slack)
                    cleared = min(cleared, Fraction(probe.numerator, probe.denominator))
                    batch = batch[self._try(scope, batch, probe, tree, labels) :]
                if self.search.finished:
                    break
            return cleared

        cleared = min(in_parallel([work] * self._threads, self.search.stop))
        if self.search.finished:
            return None
        # A cycle below `cleared` would have been negative, so it has a heavy dart.
        by_heavy_dart = (self.best_cycle.value * self.heavy - 2 * slack) / (self.network.total // 2)
        return max(Fraction(0), min(cleared, by_heavy_dart))

    def conclude(self, bound: Fraction | None) -> float | None:
        """Offer the cycle, and return the ratio that the bound proves for it, rounded up.

        That passes the promise only where a target had to be rounded to fit 64 bits.
        """
        if self.best_cycle.cycle is not None:
            self.problem.offer(self.best_cycle.cycle)
        return float_above(max(self.promised, self.best_cycle.value / bound)) if bound else None

    def _probe(self, slack: int) -> Probe:
        best = self.best_cycle.ratio
        with self._lock:
            self.target = target = min(self.target, Fraction(*best))
        max_cost = min(self.problem.core.total_cost, int(target * (self.network.total // 2)))
        denominator = min(target.denominator, _LARGEST_LENGTH // max(1, max_cost + 2 * slack))
        return Probe(
            numerator=int(target * denominator),
            denominator=denominator,
            best_cost=best.cost,
            best_side=best.side,
            heavy=self.heavy,
            max_cost=max_cost,
            slack=slack,
        )

    def _try(self, scope: Scope, roots: Array, probe: Probe, tree: Tree, labels: Labels) -> int:
        """How many of the roots are clear. What turns up at the next one lowers a figure."""
        network = self.network
        clear, found, arc = probe_roots(
            network, scope, roots, probe, tree, labels, self.search.stop.flag
        )
        if found == BETTER_CYCLE:
            self.best_cycle.consider(tree.closed(network, [arc]))
        elif found != CLEAR:
            ratio = self._use_negative_walk(tree, _negative_walk(network, tree, labels, arc))
            self._lower_target(Fraction(probe.numerator, probe.denominator), ratio)
        return clear

    def _lower_target(self, tested: Fraction, ratio: Fraction) -> None:
        """Fall to a negative cycle's ratio, or further by a share that grows with each cycle.

        Without that share, a wheel would creep down through a cycle of every length.
        """
        with self._lock:
            self._falls += 1
            lower = min(ratio, tested * max(Fraction(1, 2), 1 - self._falls * _FALL))
            enough = self.best_cycle.value / self.promised  # no lower target is needed for it
            self.target = min(self.target, enough if lower < enough < tested else lower)

    def _use_negative_walk(self, tree: Tree, walk: list[int]) -> Fraction:
        """Take the candidates from its best simple cycle, and return that one's cost / weight."""
        network = self.network
        cycle, weight = max(
            (
                (cycle, _tree_weights(network, tree, cycle))
                for cycle in simple_cycles(network, walk)
            ),
            key=lambda pair: Fraction(sum(pair[1].tolist()), int(network.cost[pair[0]].sum())),
        )
        enclosed = sum(weight.tolist())
        self.best_cycle.consider(walk)
        if 2 * enclosed > network.total:
            self.best_cycle.consider(_reduce_weight(network, tree, cycle, weight))
        return Fraction(int(network.cost[cycle].sum()), enclosed)


def float_above(value: Fraction) -> float:
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def _negative_walk(network: Network, tree: Tree, labels: Labels, last: int) -> list[int]:
    path, end = [last], network.head[last]
    while (face := network.head[network.twin[path[-1]]]) != end:
        if labels.via[face] < 0:
            return tree.closed(network, path[::-1])
        path.append(int(labels.via[face]))
    return path[::-1]


def _tree_weights(network: Network, tree: Tree, arcs: Array) -> Array:
    """The lighter side of each arc's fundamental cycle, signed by the direction of travel."""
    tail, half = network.head[network.twin[arcs]], network.total // 2
    side = tree.swept[tail] + network.weight[arcs] - tree.swept[network.head[arcs]]
    return np.asarray((side + half) % network.total - half)


def _reduce_weight(network: Network, tree: Tree, cycle: Array, weight: Array) -> list[int]:
    """Join a cycle to the root, and replace as much of its end by the tree path as is best.

    No such step adds cost, and each takes off one light dart's weight, so some step ends near
    half of the total.
    """
    first = int(np.argmin(tree.distance[network.head[cycle]])) + 1
    cycle, weight = np.roll(cycle, -first), np.roll(weight, -first)
    home = tree.distance[network.head[cycle]]
    cost = home[-1] + np.cumsum(network.cost[cycle]) + home
    side = np.cumsum(weight.astype(object)) % network.total
    lighter = np.minimum(side, network.total - side).tolist()
    gains = [Fraction(*pair) for pair in zip(lighter, cost.tolist(), strict=True)]
    return tree.closed(network, cycle[: gains.index(max(gains)) + 1].tolist())
