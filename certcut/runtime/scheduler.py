"""The one loop that shares a run's time among workers. docs/architecture.md describes it."""

import logging
import math
import threading
from collections.abc import Iterable

from certcut.runtime import clock, shares
from certcut.runtime.search import Search
from certcut.runtime.shares import Account, Patience
from certcut.runtime.worker import Turn, Worker

log = logging.getLogger("certcut")
# A first cut and a first round of flows take about this long for each vertex and edge.
_WARM_UP_SECONDS = 2e-6


def run_workers(search: Search, workers: Iterable[Worker]) -> list[Worker]:
    """Run until the search is finished, patience is out, or no worker has anything left to do.

    Returns the workers that were still waiting out their delay.
    """
    if search.finished:
        return []
    wanted = [each for each in workers if each.finds or not search.options.no_bound]
    return _Scheduler(search, wanted).run()


class _Scheduler:
    def __init__(self, search: Search, workers: list[Worker]) -> None:
        self.search, self.wake = search, threading.Event()
        self.turns = [Turn(worker, search, self.wake) for worker in workers]
        self.ready: list[Turn] = []
        self.debt = 0.0  # of the workers that are running: a newcomer starts level with them
        size = search.instance.node_count + search.instance.edge_count
        # Within a worker, patience is left to the scheduler above.
        seconds = math.inf if search.turn else search.options.patience_seconds
        self.patience = Patience(seconds, search.run.spent + _WARM_UP_SECONDS * size)

    def run(self) -> list[Worker]:
        try:
            with self.search.watched(self._credit):
                while not self.search.finished and self._run_slice():
                    pass
        finally:
            self._end()
        errors = [turn.error for turn in self.turns if turn.error]
        for turn in self.turns:
            turn.error = None  # it would form a cycle with its own traceback
        if errors:
            del errors[1:]
            raise errors.pop()
        spent = self.search.run.spent
        return [turn.worker for turn in self.turns if not turn.started and turn.due > spent]

    def _run_slice(self) -> bool:
        self.wake.clear()
        for turn in self.turns:
            turn.collect()
        requests = [turn.requests for turn in self.turns]
        if any(turn.error for turn in self.turns) or not self._choose_ready():
            return False
        seconds = shares.slice_seconds(self.search.run.spent)
        share = shares.shares_of([turn.account for turn in self.ready if turn.account.most])
        granted = shares.allot(share, self.search.threads, seconds)
        self.debt = max(account.debt for account, cores in granted.items() if cores)
        began = clock.now()
        for turn, seen in zip(self.turns, requests, strict=True):
            if turn in self.ready or turn.threads:
                turn.run_on(granted.get(turn.account, 0), seen)
        self._report(granted)
        self.wake.wait(seconds)
        shares.charge(granted, share, clock.now() - began)
        return True

    def _choose_ready(self) -> bool:
        """Find the workers that can run now. False if the run is to end."""
        spent = self.search.run.spent
        able = [turn for turn in self.turns if self._is_able(turn, spent)]
        busy = any(turn.due <= spent and turn.account.most for turn in able)
        stalled = self.search.best is not None and self.patience.is_out(spent)
        if not busy or stalled:
            # A worker that is biding its time gets its chance before the run is given up.
            biding = [turn for turn in able if turn.due > spent and turn.worker.hasten(turn.search)]
            if busy:
                biding = [turn for turn in biding if turn.forecast is not None or not turn.started]
            if biding:
                min(biding, key=lambda turn: turn.due).due = spent
                self.patience.renew(spent)
            elif not busy or not any(map(self._is_hopeful, able)):
                return False
        ready = [turn for turn in able if turn.due <= spent]
        for turn in ready:
            if turn not in self.ready:
                turn.account.debt = max(turn.account.debt, self.debt)
            if turn.forecast is not None:
                turn.account.reserve(turn.forecast)
                turn.forecast = None
            if turn.insists_on:
                turn.account.reserve(shares.slice_seconds(spent) * turn.cores)
                turn.account.kept = turn.insists_on
        self.ready = ready
        return any(turn.account.most for turn in ready) or self._choose_ready()

    def _is_able(self, turn: Turn, spent: float) -> bool:
        if turn.ended or turn.search.closed:
            return False
        if turn.started:
            return bool(turn.condition())
        leaders = (x for x in self.turns if x.worker.name in turn.worker.after and x is not turn)
        waiting = any(spent < x.worker.lead and self._is_at_work(x, spent) for x in leaders)
        return not waiting and bool(turn.worker.when(turn.search))

    def _is_at_work(self, turn: Turn, spent: float) -> bool:
        """Whether it has work to do, now or after those that it waits for."""
        if turn.started or turn.ended:
            return self._is_able(turn, spent)
        return bool(turn.worker.when(turn.search))

    def _is_hopeful(self, turn: Turn) -> bool:
        """Whether an exact search expects to end within the time limit."""
        search, account = self.search, turn.account
        if turn.is_hopeful or turn.forecast is not None:
            return True
        if account.goes_first and not account.kept:
            return True
        bound, target = search.bound, search.target
        if not turn.worker.is_exact or not 0 < bound < target < math.inf:
            return False
        work = account.work_to_close(math.log(min(target / bound, 1000)))
        return work < search.stop.remaining * account.most

    def _report(self, granted: dict[Account, int]) -> None:
        running = [turn for turn in self.ready if granted.get(turn.account)]
        self.search.run.stage = max(running, key=lambda turn: turn.account.weight).worker.name
        if outer := self.search.turn:
            outer.insists_on = sum(x.account.least for x in running if x.account.goes_first)
            outer.is_hopeful = any(map(self._is_hopeful, self.ready))

    def _credit(self, share: float, is_value: bool) -> None:
        """Called on the thread that made the gain, whose clock tells which worker it serves."""
        gain, clocks = shares.gain_of(share), set()
        own: clock.Clock | None = clock.current()
        while own:
            clocks.add(own)
            own = own.parent
        self.patience.credit(gain, self.search.run.spent)
        for turn in self.turns:
            if any(stop.clock in clocks for _, stop in list(turn.threads.values())):
                turn.account.credit(gain * (shares.VALUE_WORTH if is_value else 1))
                if turn.worker.on is None:
                    self.search.run.stage = turn.worker.name

    def _end(self) -> None:
        for turn in self.turns:
            turn.stop()
        for turn in self.turns:
            for thread, _ in turn.threads.values():
                thread.join()
            turn.condition = lambda: True  # the worker's own refers back to its turn
        if outer := self.search.turn:
            outer.insists_on, outer.is_hopeful = 0, False
        used = [f"{x.worker.name} {x.account.used:.3g}" for x in self.turns if x.started]
        log.debug("seconds of one core: %s", ", ".join(used))
