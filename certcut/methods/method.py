"""One row of the method table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from certcut.models.errors import NotApplicable
from certcut.runtime import clock

if TYPE_CHECKING:
    from certcut.runtime.search import Search

Entry = Callable[["Search"], float | None]


@dataclass(frozen=True)
class Method:
    """`load` imports a function of a Search, which offers its solutions and proofs there.

    It returns the worst-case ratio proven for this very run, or None: for a heuristic, or when
    stopped early. It raises NotApplicable with the reason, and does so cheaply. Two rows may
    share a name if their objectives differ.
    """

    name: str
    objectives: tuple[str, ...]  # their names
    applies: str  # to which graphs, in a few words
    guarantee: str  # in a few words
    load: Callable[[], Entry]
    honours_constraints: bool = False  # fixed vertices, connected sides and min_side

    def run(self, search: Search) -> float | None:
        if search.instance.constrained and not self.honours_constraints:
            raise NotApplicable("it cannot honour fixed vertices, connected sides or min_side")
        with clock.paused():
            entry = self.load()
        return entry(search)
