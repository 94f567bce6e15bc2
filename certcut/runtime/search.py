"""The one incumbent and the one bound that every method of a run feeds."""

import copy
import math
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from certcut.models.arrays import Array, Solution
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.options import SearchOptions
from certcut.models.proof import INFINITE, NO_BOUND, Bound, Proof
from certcut.runtime.clock import Clock
from certcut.runtime.cores import thread_count
from certcut.runtime.memory import memory_budget
from certcut.runtime.reduction import Reduction
from certcut.runtime.stop import Stop

if TYPE_CHECKING:
    from certcut.runtime.worker import Turn

State = TypeVar("State")
# Takes the lesser of an old and a new figure over the greater, and whether they are values.
Watcher = Callable[[float, bool], None]


@dataclass(frozen=True, eq=False)
class Incumbent:
    solution: Solution
    value: Fraction
    method: str


@dataclass
class Run:
    """What all searches of one run share."""

    options: SearchOptions
    memory_bytes: int
    clock: Clock
    began: float
    stage: str = "start"
    spread: Callable[["Search"], None] | None = None  # keeps a cluster busy until finished
    out_of_memory: bool = False
    notes: list[str] = field(default_factory=list)
    lock: threading.RLock = field(default_factory=threading.RLock)
    ledgers: "weakref.WeakSet[_Ledger]" = field(default_factory=weakref.WeakSet)

    @property
    def spent(self) -> float:
        return self.clock.now() - self.began

    def release(self) -> None:
        """End the run's searches, but keep their incumbents and proofs.

        Their states and callbacks refer back to them. Such cycles hold large arrays and few
        objects, so Python's collector would come for them too seldom.
        """
        with self.lock:
            for ledger in list(self.ledgers):
                ledger.release()


@dataclass(eq=False)
class _Ledger:
    """What all views of one search share."""

    stop: Stop
    wanted: Callable[[], Bound] = lambda: INFINITE
    on_solution: Callable[[Incumbent], object] = lambda _: None
    on_proof: Callable[[Proof], object] = lambda _: None
    best: Incumbent | None = None
    proof: Proof = NO_BOUND
    relaxed: Array | None = None
    states: dict[type, Any] = field(default_factory=dict)
    watchers: list[Watcher] = field(default_factory=list)

    def release(self) -> None:
        wanted = self.wanted()
        self.wanted = lambda: wanted
        self.on_solution, self.on_proof = (lambda _: None), (lambda _: None)
        self.states = {}


class Search:
    """A method's handle on one instance. All its methods may be called from any thread."""

    def __init__(self, instance: Instance, options: SearchOptions, stop: Stop) -> None:
        self.instance = instance
        self.options = options
        self.stop = stop.within()
        self.turn: Turn | None = None  # of the worker that this view was made for
        self.thread_number = 0  # among those of a worker that is called for each core
        self.most_threads = thread_count(options.threads)
        self._threads: int | None = None
        self._random = np.random.default_rng(int(options.seed))
        self.run = Run(options, memory_budget(options.memory_limit), stop.clock, stop.clock.now())
        self._ledger = _Ledger(self.stop)
        self.run.ledgers.add(self._ledger)

    @property
    def threads(self) -> int:
        """How many to use now. For a worker, that may change from one poll to the next."""
        return self._threads or (self.turn.cores if self.turn else self.most_threads)

    @property
    def best(self) -> Incumbent | None:
        return self._ledger.best

    @property
    def value(self) -> Bound:
        best = self.best
        return best.value if best else INFINITE

    @property
    def proof(self) -> Proof:
        return self._ledger.proof

    @property
    def bound(self) -> Bound:
        return self.proof.bound

    @property
    def target(self) -> Bound:
        """The bound that would end this search. A gap or another block can put it below `value`."""
        return min(self.value, self._ledger.wanted())

    @property
    def closed(self) -> bool:
        return self.bound >= self.target

    @property
    def finished(self) -> bool:
        """Whether to return now: poll this between slices of work."""
        return self.stop.requested or self.closed

    @property
    def relaxed(self) -> Array | None:
        return self._ledger.relaxed

    def state(self, kind: type[State], make: Callable[[], State] | None = None) -> State:
        """What a method keeps about this instance between its calls: one object of each class."""
        states = self._ledger.states
        if kind not in states:
            states.setdefault(kind, (make or kind)())
        kept: State = states[kind]
        return kept

    def next_seed(self) -> int:
        with self.run.lock:
            return int(self._random.integers(2, 2**31 - 1))

    def note(self, text: str) -> None:
        """Tell the user something with the result."""
        if text not in self.run.notes:
            self.run.notes.append(text)

    def offer(self, solution: Array, method: str) -> bool:
        """Keep the solution if it is valid and better. Its value is worked out here."""
        solution = np.array(solution, self.instance.objective.dtype)
        try:
            value = self.instance.evaluate(solution)
        except Rejected:
            return False
        with self.run.lock:
            if value >= self.value:
                return False
            self._tell_watchers(value, self.value, True)
            self._ledger.best = best = Incumbent(solution, value, method)
            if value < self.bound:
                self._discard(self.proof)
            self._ledger.on_solution(best)
            self._stop_if_closed()
        return True

    def offer_relaxed(self, labels: Array, method: str) -> None:
        """The answer of a pseudo-approximation, which may miss the balance."""
        self._ledger.relaxed = np.array(labels, self.instance.objective.dtype)
        self.offer(labels, method)

    def prove(self, proof: Proof) -> bool:
        """Keep the proof if its bound, raised to the next attainable value, is better."""
        if proof.bound <= self.bound:
            return False
        if proof.bound < self.value:
            instance = self.instance
            raised = instance.objective.round_up(Fraction(proof.bound), instance.total_weight)
            if raised > proof.bound:
                proof = proof.wrapped("basic/round-up", raised)
        with self.run.lock:
            if proof.bound > self.value:
                self._discard(proof)
                return False
            if proof.bound <= self.bound:
                return False
            self._tell_watchers(self.bound, proof.bound, False)
            self._ledger.proof = proof
            self._ledger.on_proof(proof)
            self._stop_if_closed()
        return True

    def expect(self, work: float, cores: int = 1) -> bool:
        """Whether `work` seconds of one core, spread over up to `cores`, fit the time left.

        Call it before a method that shows nothing until it ends. If that fits, a worker waits
        until its time has come, and then goes before all others.
        """
        if self.turn:
            return self.turn.expect(work, cores, self.stop)
        return work / min(cores, self.threads) <= self.stop.remaining

    def wait(self, until: float = 0.0, condition: Callable[[], object] = lambda: True) -> bool:
        """Leave the cores to other workers until this far into the run, and the condition holds.

        Returns whether to go on.
        """
        if self.turn and not self.finished:
            self.turn.wait(until, condition)
        return not self.finished and bool(condition())

    def wait_for_better(self, target: Bound, until: float = 0.0) -> bool:
        """For a method that has done what it can with this target. Returns whether to go on."""
        return self.wait(until, lambda: self.target < target)

    @contextmanager
    def watched(self, watcher: Watcher) -> Iterator[None]:
        self._ledger.watchers.append(watcher)
        try:
            yield
        finally:
            with self.run.lock:
                self._ledger.watchers.remove(watcher)

    def stage(self, name: str, seconds: float = math.inf, threads: int | None = None) -> "Search":
        """A view of this search that ends sooner, or has fewer threads."""
        view = copy.copy(self)
        view.stop = self.stop.within(seconds)
        if threads:
            view._threads = view.most_threads = threads
        self.run.stage = name
        return view

    def in_turn(
        self, turn: "Turn", stop: Stop, threads: int | None, random: np.random.Generator
    ) -> "Search":
        """A worker's view. Its seeds are its own, so they do not depend on who runs first."""
        view = copy.copy(self)
        view.turn, view.stop, view._threads, view._random = turn, stop, threads, random
        return view

    def child(
        self,
        instance: Instance,
        *,
        on_solution: Callable[[Incumbent], object] = lambda _: None,
        on_proof: Callable[[Proof], object] = lambda _: None,
        wanted: Callable[[], Bound] = lambda: INFINITE,
    ) -> "Search":
        """A search of its own, within this one's time. For a reduction, use `reduced`."""
        child = copy.copy(self)
        child.instance, child.stop = instance, self.stop.within()
        if instance.node_count != self.instance.node_count:
            child.options = replace(self.options, decomposition=None, expression=None)
        child._ledger = _Ledger(child.stop, wanted, on_solution, on_proof)
        with self.run.lock:
            self.run.ledgers.add(child._ledger)
        return child

    def reduced(self, reduction: Reduction) -> "Search":
        """A search of the reduced instance, whose solutions and proofs come back to this one."""

        def offer(best: Incumbent) -> None:
            if (solution := reduction.invert(best.solution)) is not None:
                self.offer(solution, best.method)

        def prove(proof: Proof) -> None:
            if lifted := reduction.lift(proof):
                self.prove(lifted)

        child = self.child(
            reduction.apply(),
            on_solution=offer,
            on_proof=prove,
            wanted=lambda: reduction.wanted(self.target),
        )
        if (best := self.best) and (start := reduction.restrict(best.solution)) is not None:
            child.offer(start, best.method)
        return child

    def rival(self) -> "Search":
        """A search that starts from this one's state, and passes back only its bounds."""
        rival = self.child(self.instance, on_proof=self.prove, wanted=lambda: self.target)
        rival._ledger.best, rival._ledger.proof = self.best, self.proof
        return rival

    def _tell_watchers(self, lower: Bound, higher: Bound, is_value: bool) -> None:
        # The numbers themselves may be too large for floats.
        share = float(lower / higher) if isinstance(higher, Fraction) else 0.0
        for watcher in self._ledger.watchers:
            watcher(share, is_value)

    def _stop_if_closed(self) -> None:
        if self.closed:
            self._ledger.stop.request("closed")

    def _discard(self, proof: Proof) -> None:
        """A real solution lies below this bound."""
        if proof.weakest_evidence != "solver":
            raise RuntimeError(
                f"internal error: {proof.method} claimed {proof.bound}, above a solution of"
                f" value {self.value}; please report this graph"
            )
        self.note("the MIP solver claimed a bound above a known solution; it was discarded")
        if proof is self.proof:
            self._ledger.proof = NO_BOUND
