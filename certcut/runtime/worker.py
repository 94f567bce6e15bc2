"""A row of a plan, and its threads while the scheduler runs it."""

import math
import threading
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.shares import Account, forecast_due
from certcut.runtime.stop import Stop, wait_while_paused

Work = Callable[[Search], object]
Condition = Callable[[Search], object]


class Worker(NamedTuple):
    """One method of a plan. Its work is a plain function, which is paused wherever it polls."""

    name: str  # as the progress line shows it
    work: Work
    weight: float = 1.0  # its share of the time among workers that gain alike
    # "any": it reads `search.threads` as it goes. "each": it is called once for each core.
    cores: Literal["one", "all", "any", "each", "none"] = "one"
    when: Condition = lambda _: True  # whether it may start. It is asked often, so keep it cheap.
    delay: float = 0.0  # seconds into the run before it starts,
    hasten: Condition = lambda _: True  # unless nothing else can run and this holds
    after: tuple[str, ...] = ()  # it waits until these workers have nothing left to do,
    lead: float = math.inf  # and others wait for it only this many seconds into the run
    can_pause: bool = True  # otherwise it is stopped, and called again for a longer attempt
    is_exact: bool = False  # it would close the gap, so patience waits if that is in sight
    finds: bool = False  # it seeks solutions, and so runs under --no-bound too
    kernels: str = ""  # a module whose kernels it cannot do without: see `plans/workers.py`
    on: Search | None = None  # the search of a reduced instance, to work on instead


class Turn:
    """A worker's state in one scheduler. The work reaches it through `search.turn`."""

    def __init__(self, worker: Worker, search: Search, wake: threading.Event) -> None:
        self.worker, self.search = worker, worker.on or search
        self.all_cores = search.most_threads
        least = {"all": self.all_cores, "none": 0}.get(worker.cores, 1)
        most = self.all_cores if worker.cores in ("any", "each") else least
        self.account = Account(worker.weight, least, most)
        self.cores = 1  # those that it had in its latest slice
        self.due = worker.delay
        self.condition: Callable[[], object] = lambda: True
        self.forecast: float | None = None  # the work that it is waiting to begin
        self.insists_on = 0  # the cores of the workers that go first in a scheduler within it
        self.is_hopeful = False  # patience waits for one of that scheduler's workers
        self.started = self.ended = False
        self.error: BaseException | None = None
        self.threads: dict[int, tuple[threading.Thread, Stop]] = {}
        self._returned: set[int] = set()
        self._seed, self._wake = search.next_seed(), wake
        self._lock = threading.RLock()
        self.requests = 0  # to wait; a decision made before the latest one is stale

    def expect(self, work: float, cores: int, stop: Stop) -> bool:
        """Wait until it is time for this much work, and then go first. False if it cannot fit."""
        cores = min(cores, self.all_cores)
        seconds, run = work / cores, self.search.run
        fits = seconds <= stop.remaining
        with self._lock:
            own = self.account.used / self.account.least
            self.account.least = self.account.most = self.cores = cores
            if fits:
                self.forecast = work
                self.due = forecast_due(own, seconds, run.spent, stop.remaining)
            own_stop = self._give_way()
        wait_while_paused(own_stop.flag)
        return fits

    def widen(self) -> None:
        """From now on, run on all cores or on none."""
        with self._lock:
            self.account.least = self.account.most = self.cores = self.all_cores
            self.requests += 1
        self._wake.set()

    def wait(self, due: float, condition: Callable[[], object]) -> None:
        with self._lock:
            self.due, self.condition = due, condition
            own_stop = self._give_way()
        wait_while_paused(own_stop.flag)

    def run_on(self, cores: int, requests: int) -> None:
        """Start, resume and pause its threads, so that it runs on this many cores."""
        with self._lock:
            if requests != self.requests:
                return
            each = self.worker.cores == "each"
            if cores or self.worker.cores == "none":
                self.cores, self.condition = max(1, cores), lambda: True
                for number in range(cores if each else 1):
                    if number not in self.threads:
                        self._start(number)
            for number, (_, stop) in self.threads.items():
                stop.pause(number >= cores and self.worker.cores != "none")

    def collect(self) -> None:
        """Take note of the threads that have returned."""
        for number in self._returned.copy():
            self._returned.remove(number)
            thread, stop = self.threads[number]
            thread.join()
            if stop.reason == "turn":
                del self.threads[number]
            elif number:  # it had no use for so many cores
                self.account.most = min(self.account.most, number)
            else:
                self.ended = True
                self.stop()

    def stop(self) -> None:
        for _, stop in self.threads.values():
            stop.request("done")

    def _give_way(self) -> Stop:
        self.requests += 1
        stop = self.threads[0][1]
        stop.pause(True)
        self._wake.set()
        return stop

    def _start(self, number: int) -> None:
        stop = self.search.stop.for_worker(self.worker.can_pause)
        if not self.worker.can_pause:
            self.account.begin_attempt()
            self._seed += 1
        threads = 1 if self.worker.cores == "each" else None
        view = self.search.in_turn(self, stop, threads, np.random.default_rng([self._seed, number]))

        view.thread_number = number

        def work() -> None:
            clock.adopt(stop.clock)
            try:
                self.worker.work(view)
            except MemoryError:
                view.run.out_of_memory = True
            except BaseException as error:
                self.error = self.error or error
            finally:
                self._returned.add(number)
                self._wake.set()

        thread = threading.Thread(target=work, name=f"certcut {self.worker.name}", daemon=True)
        self.threads[number], self.started = (thread, stop), True
        try:
            thread.start()
        except RuntimeError:
            del self.threads[number]
            raise MemoryError("no thread can be started") from None
