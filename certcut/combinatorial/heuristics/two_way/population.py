"""The population of the evolutionary search: good splits that differ from each other."""

import threading

import numpy as np

from certcut.combinatorial.heuristics.two_way.bipartition import Scored
from certcut.models.arrays import Array


class Population:
    """At most `capacity` splits. All methods may be called from any thread."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.members: list[Scored] = []  # best first; replaced, never changed in place
        self._lock = threading.Lock()

    def add(self, newcomer: Scored) -> bool:
        """Admit a split in place of the most similar one that is no better. True if it leads."""
        with self._lock:
            members = list(self.members)
            labels = newcomer.split.labels
            distances = [_distance(labels, member.split.labels) for member in members]
            is_best = not members or newcomer.score < members[0].score
            # A near copy competes only with its original, or one basin would take over.
            near = min(int(labels.sum()), int((1 - labels).sum())) // 50
            rivals = [i for i, distance in enumerate(distances) if distance <= near]
            if rivals or len(members) >= self.capacity:
                if any(members[i].score < newcomer.score for i in rivals):
                    return False
                weaker = [i for i, member in enumerate(members) if member.score >= newcomer.score]
                if not weaker:
                    return False
                del members[min(weaker, key=distances.__getitem__)]
            self.members = sorted([*members, newcomer], key=lambda member: member.score)
            return is_best

    def parents(self, random: np.random.Generator) -> tuple[Scored, Scored]:
        """Two members, the better first. Better members are drawn more often."""
        members = self.members
        first = int(len(members) * random.random() ** 2)
        second = (first + 1 + int((len(members) - 1) * random.random())) % len(members)
        return members[min(first, second)], members[max(first, second)]


def _distance(one: Array, other: Array) -> int:
    different = int(np.count_nonzero(one != other))
    return min(different, len(one) - different)
