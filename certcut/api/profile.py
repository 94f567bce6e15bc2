"""`cut_profile`: the cheapest cut of every side weight."""

from collections.abc import Hashable, Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from certcut.api.request import prepare, with_run_options
from certcut.api.session import Session
from certcut.models import keywords
from certcut.models.errors import InputError, NotApplicable
from certcut.models.numbers import exact
from certcut.models.problems import Posed
from certcut.runtime import clock
from certcut.runtime.stop import Stop
from certcut.runtime.threads import supervise

if TYPE_CHECKING:
    from certcut.combinatorial.exact.classes.every_weight import Profile

_METHODS = ("auto", "treewidth", "cliquewidth")


class CutProfile(Mapping[Fraction, Fraction]):
    """Maps each weight that a set of vertices can have to the least cost of cutting one off.

    The weights ascend. The empty set and the whole graph count, at no cost.
    """

    def __init__(self, posed: Posed, profile: "Profile") -> None:
        self._posed, self._profile = posed, profile

    def __len__(self) -> int:
        return len(self._profile.weight)

    def __iter__(self) -> Iterator[Fraction]:
        return (weight * self._posed.weight_unit for weight in self._profile.weight.tolist())

    def __getitem__(self, weight: Any) -> Fraction:
        return int(self._profile.cost[self._entry(weight)]) * self._posed.graph.cost.unit

    def __repr__(self) -> str:
        return f"CutProfile({len(self)} side weights)"

    def side(self, weight: Any) -> list[Hashable]:
        """A set of this weight whose cut is cheapest. It holds the vertices fixed to side 1."""
        entry, stop = self._entry(weight), Stop()
        labels = supervise(lambda: self._profile.labels(entry, stop), stop)
        if labels is None:
            raise KeyboardInterrupt
        return [self._posed.graph.labels[v] for v in np.flatnonzero(labels).tolist()]

    def _entry(self, weight: Any) -> int:
        try:
            units = exact(weight) / self._posed.weight_unit
        except InputError:
            raise KeyError(weight) from None
        weights = self._profile.weight
        if units.denominator == 1 and int(weights[0]) <= units <= int(weights[-1]):
            entry = int(np.searchsorted(weights, int(units)))
            if weights[entry] == int(units):
                return entry
        raise KeyError(weight)


@with_run_options
def cut_profile(graph: Any, **options: Unpack[keywords.ProfileKeywords]) -> CutProfile:
    """The cheapest cut of every side weight, on a graph of small treewidth or clique-width.

    There is no partial answer: where the tables do not fit the time or the memory,
    it raises NotApplicable with the figures.
    """
    if options.get("method", "auto") not in _METHODS:
        raise InputError(f"the method of a cut profile is one of {', '.join(_METHODS)}")
    if options.get("connected"):
        raise InputError("connected sides do not apply to a cut profile")
    request = prepare("sparsest", graph, options)
    if not request.posed.instance.fits_kernels:
        raise NotApplicable(
            "a cut profile needs costs and weights that, scaled to integers, total at most 2^44:"
            " round them to fewer digits"
        )
    with clock.paused():
        from certcut.combinatorial.exact.classes.every_weight import every_weight
    session, profile = Session(request), None
    try:
        profile = session.run(every_weight)
    except NotApplicable:
        if not session.stop.requested:
            raise
    if profile is not None:
        return CutProfile(request.posed, profile)
    if session.stop.reason == "interrupt":
        raise KeyboardInterrupt
    raise NotApplicable(f"the cut profile was not complete in {request.options.time_limit} s")
