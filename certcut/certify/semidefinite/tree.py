"""The tree of cases that a branching search leaves, and its form as a proof."""

import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from certcut.certify.semidefinite.witnesses import Eigenvalue, Witness
from certcut.models.proof import INFINITE, Bound, Proof

METHOD = "semidefinite"
# Part of the certificate format: what a case does.
LEAF, ENUMERATED, BY_WEIGHT, BY_PAIR = range(4)


@dataclass(eq=False)
class Case:
    """A leaf's bound rests on the witness of `support`, itself or an ancestor, or the eigenvalue.

    BY_WEIGHT has the lighter sides up to `first`, then the rest. BY_PAIR has the groups `first` and
    `second` on the same side, then apart.
    """

    bound: Bound = Fraction(0)
    _support: "weakref.ref[Case] | None" = None  # weak, so that the tree holds no cycle
    witness: Witness | None = None
    pivot: int = 0
    kind: int = LEAF
    first: int = 0
    second: int = 0
    children: list["Case"] = field(default_factory=list)

    @property
    def support(self) -> "Case | None":
        return self._support() if self._support else None

    @support.setter
    def support(self, case: "Case | None") -> None:
        self._support = weakref.ref(case) if case else None

    def divide(self, kind: int, first: int, second: int = 0) -> list["Case"]:
        self.kind, self.first, self.second = kind, first, second
        self.children = [Case(self.bound, self._support) for _ in range(2)]
        return self.children


def proof_of(root: Case, eigenvalue: Eigenvalue | None) -> Proof:
    """The cases in preorder, cut off where they reach the least bound of any leaf.

    Only the witnesses that the remaining leaves rest on are written.
    """
    bound = min(case.bound for case in _preorder(root, INFINITE) if not case.children)
    cases = list(_preorder(root, bound))
    kinds = [LEAF if case.children and case.bound >= bound else case.kind for case in cases]
    needed = {case.support for case, kind in zip(cases, kinds, strict=True) if kind == LEAF}
    kept = [(case.witness, case.pivot) for case in cases if case in needed and case.witness]
    witnesses = [witness for witness, _ in kept]
    rows = [witness.inequalities for witness in witnesses]
    whole = {
        "kind": kinds,
        "first": [case.first for case in cases],
        "second": [case.second for case in cases],
        "witnessed": [case in needed for case in cases],
        "scale": [witness.scale for witness in witnesses],
        "pull": [witness.pull for witness in witnesses],
        "offset": [witness.offset for witness in witnesses],
        "pivot": [pivot for _, pivot in kept],
        "inequalities": [each.shape[0] for each in rows],
    }
    joined = {
        "shift": [witness.shift for witness in witnesses],
        "multiplier": [witness.multiplier for witness in witnesses],
        "members": [np.diff(each.indptr) for each in rows],
        "member": [each.indices for each in rows],
        "coefficient": [each.data for each in rows],
    }
    data: dict[str, Any] = {name: np.array(values, np.int64) for name, values in whole.items()}
    data |= {name: np.concatenate([np.zeros(0, np.int8), *parts]) for name, parts in joined.items()}
    if eigenvalue and None in needed:
        data["level"] = eigenvalue.level
        data |= {"level_scale": eigenvalue.scale, "level_pull": eigenvalue.pull}
    return Proof("semidefinite/cases", bound, METHOD, "witness", data)


def _preorder(root: Case, enough: Bound) -> Iterator[Case]:
    waiting = [root]
    while waiting:
        yield (case := waiting.pop())
        if case.bound < enough:
            waiting += reversed(case.children)
