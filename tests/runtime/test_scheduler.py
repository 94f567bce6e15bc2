"""The scheduler with real threads. Its clock is simulated: it moves only as workers poll."""

import threading
import time
from fractions import Fraction
from itertools import count
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from certcut.jit.compiled import bare_kernel, halted
from certcut.models.options import SearchOptions
from certcut.models.proof import Proof
from certcut.runtime import clock
from certcut.runtime.scheduler import run_workers
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from certcut.runtime.worker import Worker
from tests.helpers import instance_of
from tests.processes import wait_for

TICK = 0.01


@pytest.fixture
def simulated(monkeypatch):
    """Returns a function that makes a search, and one that spends a tick of its time."""
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now.seconds))
    monkeypatch.setattr(clock._thread, "clock", clock.Clock())
    # A slice then lasts a few ticks, whatever the simulated time.
    monkeypatch.setattr("certcut.runtime.shares._LONGEST_SLICE", 0.002)

    def make(seconds, **options):
        instance = instance_of("bisection", nx.cycle_graph(6), cost=[1000] * 6)
        options = {"threads": 1, "patience": float("inf"), **options}
        search = Search(instance, SearchOptions(time_limit=seconds, **options), Stop(seconds))
        search.offer([0, 0, 0, 1, 1, 1], "given")
        return search

    def spend(search):
        time.sleep(0.0003)
        if going := not search.finished:
            now.seconds += TICK
        return going

    return make, spend


def prove(search, bound):
    search.prove(Proof("test", Fraction(bound), "test", "witness"))


def busy(spend, ticks):
    def work(search):
        while spend(search):
            ticks.append(search.run.spent)

    return work


def test_the_worker_that_gains_gets_more_and_its_clock_counts_only_its_turns(simulated):
    make, spend = simulated
    search, idle, own = make(15), [], []

    def gaining(view):
        began = clock.now()
        for step in count(1):
            if not spend(view):
                return own.append((step * TICK, clock.now() - began))
            prove(view, step)

    run_workers(search, [Worker("idle", busy(spend, idle)), Worker("gaining", gaining)])
    (worked, counted), idled = own[0], len(idle) * TICK
    assert worked > 2.5 * idled > 0 and counted == pytest.approx(worked, rel=0.15)


def test_patience_ends_a_stalled_run(simulated):
    make, spend = simulated
    search = make(30, patience=1)

    def stalling(view):
        while spend(view):
            prove(view, min(100, 100 * view.run.spent) // 1)

    run_workers(search, [Worker("stalling", stalling)])
    assert 1.9 < search.run.spent < 6 and not search.stop.requested


def test_patience_waits_for_a_forecast_that_fits(simulated):
    make, spend = simulated
    search, answers = make(30, patience=0.5), []

    def exact(view):
        answers.extend([view.expect(40), view.expect(4), view.run.spent])
        if all(spend(view) for _ in range(400)):
            prove(view, 2000)

    run_workers(search, [Worker("idle", busy(spend, [])), Worker("exact", exact)])
    assert search.closed and answers[:2] == [False, True] and answers[2] >= 0.5


def test_patience_waits_for_an_exact_search_whose_end_is_in_sight(simulated):
    make, spend = simulated

    def creeping(view):
        while spend(view):
            prove(view, min(2000, 1990 + int(2 * view.run.spent)))

    outcomes = []
    for is_exact in (False, True):
        prove(search := make(6000, patience=1.5), 1990)
        run_workers(search, [Worker("creeping", creeping, is_exact=is_exact)])
        outcomes.append(search.closed)
    assert outcomes == [False, True]


def test_workers_wait_for_their_leaders_and_delays_but_not_in_idleness(simulated):
    make, spend = simulated
    search, began = make(30), {}

    def noting(name, ticks, **row):
        def work(view):
            began[name] = view.run.spent
            all(spend(view) for _ in range(ticks))

        return Worker(name, work, **row)

    rows = [
        noting("late", 1, delay=20),
        noting("declined", 1, delay=25, hasten=lambda _: False),
        noting("second", 1, after=("first",)),
        noting("first", 100),
        noting("never", 1, when=lambda _: False),
    ]
    waiting = run_workers(search, rows)
    assert list(began) == ["first", "second", "late"] and began["late"] < 2
    assert [worker.name for worker in waiting] == ["declined"]


def test_work_that_cannot_pause_is_called_again_for_longer(simulated):
    make, spend = simulated
    attempts = []

    def attempt(view):
        attempts.append(ticks := [])
        busy(spend, ticks)(view)

    rows = [Worker("solver", attempt, can_pause=False), Worker("other", busy(spend, []))]
    run_workers(make(20), rows)
    assert len(attempts) >= 3 and len(attempts[2]) > 3 * len(attempts[0])


def test_no_bound_keeps_only_the_workers_that_find_solutions(simulated):
    ran = []
    rows = [Worker(x, lambda _, x=x: ran.append(x), finds=x == "cut") for x in ("bound", "cut")]
    run_workers(simulated[0](1, no_bound=True), rows)
    assert ran == ["cut"]


def test_an_error_ends_the_others_and_a_lack_of_memory_does_not(simulated):
    make, spend = simulated

    def raising(error):
        def work(_view):
            raise error

        return Worker("raising", work, delay=0.1)

    search, threads = make(30), threading.active_count()
    with pytest.raises(KeyError):
        run_workers(search, [Worker("busy", busy(spend, [])), raising(KeyError())])
    assert search.run.spent < 10 and threading.active_count() == threads
    run_workers(search := make(2), [Worker("busy", busy(spend, [])), raising(MemoryError())])
    assert search.run.out_of_memory and search.stop.requested


@bare_kernel
def _count_until_stopped(counter, flag):
    while not halted(flag):
        counter[0] += 1


@pytest.mark.checked
def test_a_kernel_waits_out_a_pause_and_does_not_take_it_for_a_stop():
    stop, counter = Stop().for_worker(can_pause=True), np.zeros(1, np.int64)
    inner = stop.within()
    (thread := threading.Thread(target=_count_until_stopped, args=(counter, inner.flag))).start()
    for _ in range(2):
        seen = int(counter[0])
        wait_for(lambda seen=seen: counter[0] > seen + 1)
        stop.pause(True)
        seen = int(counter[0])
        thread.join(0.05)
        assert thread.is_alive() and counter[0] <= seen + 1
        stop.pause(False)
    stop.pause(True)
    stop.request("done")
    thread.join()


def test_a_widened_worker_has_all_cores_in_each_of_its_turns(simulated):
    make, spend = simulated
    before, after = set(), set()

    def widening(view):
        while spend(view) and view.run.spent < 2:
            before.add(view.threads)
        view.turn.widen()
        while spend(view):
            after.add(view.threads)

    rows = [Worker("widening", widening, cores="any"), Worker("other", busy(spend, []))]
    run_workers(make(8, threads=2), rows)
    assert 1 in before and after == {2}
