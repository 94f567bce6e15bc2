"""The one bound on Dasgupta's cost: the sum over t of the best bound on term(t).

Term t is the cost of the edges between a tree's largest clusters of at most t leaves. Term 0 is
the total cost.
"""

import threading
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from certcut.models.arrays import Array
from certcut.models.proof import Proof
from certcut.runtime.search import Search


def exact_sum(values: Array) -> int:
    """Of fewer than 2**31 non-negative int64s."""
    return (int((values >> 32).sum()) << 32) + int((values & (2**32 - 1)).sum())


class Terms:
    """The latest step from each source, with its bounds on the terms 1 .. n - 1."""

    def __init__(self) -> None:
        self._steps: dict[str, tuple[Proof, Array]] = {}
        self._lock = threading.Lock()

    def gain(self, terms: Array) -> int:
        """What these bounds would add to the sum."""
        with self._lock:
            known = [each for _, each in self._steps.values()]
        return exact_sum(terms - np.minimum(terms, np.max(known, axis=0) if known else 0))

    def prove(
        self,
        search: Search,
        terms: Array,
        rule: str,
        method: str,
        data: Mapping[str, Any],
        source: str = "",
    ) -> None:
        """Replace the last step of this method and source, and prove the new sum."""
        total = search.instance.total_cost
        step = Proof(rule, Fraction(total + exact_sum(terms)), method, "witness", data)
        with self._lock:
            self._steps[f"{method} {source}"] = step, terms
            ranked = sorted(self._steps.values(), key=lambda each: -each[0].bound)
        parts, best = [ranked[0][0]], ranked[0][1]
        for part, bounds in ranked[1:]:
            if np.any(bounds > best):
                parts, best = [*parts, part], np.maximum(best, bounds)
        bound = Fraction(total + exact_sum(best))
        summed = Proof("dasgupta/sum", bound, parts[0].method, "witness", parts=tuple(parts))
        search.prove(summed if len(parts) > 1 else parts[0])
