"""What Ctrl-C does to a program that calls the library."""

import signal
import threading
import time

import networkx as nx
import pytest

import certcut
from certcut.api import solving
from certcut.runtime import threads
from certcut.runtime.stop import Stop
from tests.processes import python

pytestmark = pytest.mark.usefixtures("ctrl_c_works")


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def test_a_search_that_cannot_stop_still_gives_its_answer(monkeypatch):
    offered, released = threading.Event(), threading.Event()

    def stuck(search):
        search.offer([0, 0, 1, 1], "first")
        offered.set()
        released.wait(60)

    monkeypatch.setattr(solving, "solve_and_bound", stuck)
    monkeypatch.setattr(threads, "WIND_DOWN_SECONDS", 0.05)
    result = certcut.bisection(nx.path_graph(4), progress=lambda _: offered.wait(60) and ctrl_c())
    released.set()
    assert (result.value, result.stopped) == (1, "interrupt")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert threads.supervise(lambda: time.sleep(0.03), stop := Stop()) is stop.reason is None


def test_a_programs_own_handler_stays_in_charge():
    seen, stop = [], Stop(0.05)
    signal.signal(signal.SIGINT, lambda *_: seen.append(True))
    threads.supervise(lambda: time.sleep(0.1), stop, ctrl_c)
    assert seen and stop.reason == "time"


SECOND_CTRL_C = """
import signal, time
from certcut.runtime.stop import Stop
from certcut.runtime.threads import supervise
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    work = lambda: time.sleep(1.5) or print("ended")
    supervise(work, Stop(), lambda: signal.raise_signal(signal.SIGINT))
except KeyboardInterrupt:
    print("left")
"""


def test_a_second_ctrl_c_raises_and_the_interpreter_outlives_the_work():
    assert python(SECOND_CTRL_C).stdout.split() == ["left", "ended"]
