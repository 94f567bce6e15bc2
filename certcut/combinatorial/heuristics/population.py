"""The population of an evolutionary search: good solutions that differ from each other."""

import threading
from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from certcut.models.arrays import Array


class Scored(Protocol):
    """A labelling that may break rules. A lower score is better."""

    @property
    def score(self) -> Any: ...

    @property
    def labels(self) -> Array: ...


Member = TypeVar("Member", bound=Scored)
Distance = Callable[[Array, Array], int]  # 0 for a near copy


class Population(Generic[Member]):
    """At most `capacity` members. All methods may be called from any thread."""

    def __init__(self, capacity: int, distance: Distance | None = None) -> None:
        self.capacity = capacity
        self.members: list[Member] = []  # best first; replaced, never changed in place
        self._distance, self._lock = distance, threading.Lock()

    def add(self, newcomer: Member, parent: Member | None = None) -> bool:
        """Admit it in place of the most similar member that is no better. True if it leads.

        A child competes only with its parent or a near copy, or one basin would take over.
        """
        with self._lock:
            members = list(self.members)
            distances = list(range(len(members), 0, -1))  # without a measure, the worst goes
            for index, member in enumerate(members):
                if member is parent:
                    distances[index] = 0
                elif self._distance:
                    distances[index] = self._distance(newcomer.labels, member.labels)
            is_best = not members or newcomer.score < members[0].score
            if 0 in distances or len(members) >= self.capacity:
                weaker = [i for i, member in enumerate(members) if member.score >= newcomer.score]
                if not weaker or 0 in distances[: weaker[0]]:
                    return False
                del members[min(weaker, key=distances.__getitem__)]
            self.members = sorted([newcomer, *members], key=lambda member: member.score)
            return is_best

    def parents(self, random: np.random.Generator) -> tuple[Member, Member]:
        """Two members, the better first. Better members are drawn more often."""
        members = self.members
        first = int(len(members) * random.random() ** 2)
        second = (first + 1 + int((len(members) - 1) * random.random())) % len(members)
        return members[min(first, second)], members[max(first, second)]
