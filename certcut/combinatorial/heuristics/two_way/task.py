"""An instance in the form that the local searches take, and the way back to its search."""

from functools import cached_property

import numpy as np

from certcut.combinatorial.heuristics.kway import parts
from certcut.combinatorial.heuristics.two_way.bipartition import Goal, Scored, Split
from certcut.combinatorial.heuristics.two_way.fm import Rules, move_vertices
from certcut.combinatorial.heuristics.two_way.v_cycle import balanced_goal
from certcut.graphs.arc_graph import arc_graph
from certcut.graphs.components import edge_components
from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop


class Task:
    """An instance's graph and goal. Shared by all threads, and never changed."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        graph = arc_graph(
            instance.tail, instance.head, instance.cost, instance.weight, instance.fixed
        )
        if instance.objective.is_balanced:
            self.graph, self.goal = balanced_goal(graph, (instance.side_limit,) * 2)
        else:
            total, product = instance.total_weight, instance.objective.is_product
            cap = total if product else int(instance.lighter_side_cap)
            most = total - max(1, instance.min_side)
            self.graph, self.goal = graph, Goal(total, most, most, cap=cap, product=product)

    @staticmethod
    def of(search: Search) -> "Task":
        return search.state(Task, lambda: Task(search.instance))

    @cached_property
    def components(self) -> tuple[int, Array]:
        """The parts that can be separated at no cost."""
        return edge_components(self.instance, self.instance.cost > 0)

    @cached_property
    def heaviest(self) -> int:
        return int(self.graph.weight.max())

    @property
    def is_tight(self) -> bool:
        """Whether moving vertices one by one can step over all the balanced splits."""
        return self.heaviest > self.goal.limit0 + self.goal.limit1 - self.goal.total + 1

    def as_parts(self, goal: Goal) -> parts.Task:
        """The graph and the goal's limits, for the operators that take any number of parts."""
        high = np.array([goal.limit0, goal.limit1], np.int64)
        limits = parts.Limits(np.maximum(goal.total - high[::-1], 0), high)
        graph = self.graph._replace(fixed=self.graph.fixed.astype(np.int32))
        return parts.Task(graph, limits, bool(self.instance.connected))

    def relaxed_goal(self, slack: float) -> Goal:
        """The goal to cut by. A tight balance is loosened, and restored by `repair` afterwards."""
        if not self.is_tight:
            return self.goal
        return self.goal.loosened(int(slack * self.goal.total / len(self.graph.weight)))

    def scored(self, labels: Array) -> Scored:
        cut, weight0 = self.instance.cut_cost(labels), int(self.graph.weight[labels == 0].sum())
        return Scored(self.goal.score(cut, weight0), Split.of(labels))

    def moved(self, split: Split, random: np.random.Generator, stop: Stop) -> Scored:
        """The split after single moves that obey every rule of the instance."""
        rules, seed = Rules(connected=bool(self.instance.connected)), int(random.integers(2**31))
        return Scored(move_vertices(self.graph, self.goal, split, rules, seed, stop.flag), split)

    def with_fixed(self, labels: Array) -> Array:
        return np.where(self.graph.fixed >= 0, self.graph.fixed, labels).astype(np.int8)


def offer(search: Search, found: Scored) -> bool:
    """Offer the split to the search, unless floats show it to be plainly worse."""
    promising = not found.score.overload and found.score.value <= float(search.value) * (1 + 1e-12)
    return promising and search.offer(found.labels, "heuristic")
