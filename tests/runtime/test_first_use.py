"""A first run: small graphs compile nothing, and processes that compile ahead end with us."""

import json
import os
import subprocess
import threading
import time
from pathlib import Path

import networkx as nx
import psutil
import pytest

from certcut import rehearsals
from certcut.commands.compile import _share_out
from certcut.jit import first_use
from certcut.jit.kernel_cache import Folders, _locked
from tests.processes import descendants, is_gone, on_linux, python, started, wait_for, write

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
KARATE = """
import json, sys, certcut, networkx as nx
from certcut.models.problems import PROBLEMS
graph = nx.Graph(nx.karate_club_graph().edges)
answers = {}
for name in PROBLEMS:
    options = {"parts": 3} if name == "partition" else {}
    result = certcut.solve(name, graph, time_limit=float(sys.argv[1]), **options)
    answers[name] = str(result.value), result.status, result.evidence, " ".join(result.notes)
print(json.dumps(answers))
"""


@pytest.fixture
def empty_cache(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.path.abspath("cache"))
    monkeypatch.delenv("CERTCUT_QUICK_START")


def compiled():
    return sorted(path.name.partition("-")[0] for path in Path("cache").rglob("*.nbc"))


@pytest.mark.parametrize("limit", ["29", "inf"])
def test_the_karate_club_compiles_nothing_and_says_what_that_changed(empty_cache, limit):
    done = python(KARATE, limit)
    answers = json.loads(done.stdout or pytest.fail(done.stderr))
    assert compiled() == []
    assert answers["bisection"] == ["10", "optimal", "replay", ""]
    assert answers["quotient"][:3] == ["10/17", "optimal", "replay"]
    assert answers["separator"][:3] == ["3", "optimal", "replay"]
    assert answers["partition"][:3] == ["20", "optimal", "solver"]
    assert answers["hierarchy"][1] == "bounded"
    for problem in ("partition", "hierarchy"):
        assert "certcut compile" in answers[problem][3]


def test_a_kernel_that_gives_up_is_compiled_and_starts_afresh(empty_cache):
    Path("wide.py").write_text(
        "import numpy as np\n"
        "from certcut.jit.compiled import kernel\n"
        "from certcut.jit.first_use import FirstUse\n"
        "@kernel\n"
        "def add(numbers, amount):\n"
        "    numbers[0] += 1\n"
        "    numbers[1] += amount\n"
        "numbers = np.zeros(2, np.int8)\n"
        "with FirstUse(10):\n"
        "    for amount in (100, 100):\n"
        "        add(numbers, amount)\n"
        "        print(*numbers, len(add.signatures))\n"
    )
    assert python("import wide").stdout.splitlines() == ["1 100 0", "2 -56 1"]


def test_a_tiny_cut_imports_neither_numba_nor_other_formats_readers():
    code = "import sys, certcut; certcut.bisection(sys.argv[1]); print(*sys.modules)"
    modules = python(code, write("ring.csv", nx.cycle_graph(12))).stdout.split()
    assert "certcut.plans.tiny_cuts" in modules
    assert not {"numba", "certcut.formats.readers.gexf"} & set(modules)


@on_linux
@pytest.mark.parametrize("signal", ["terminate", "kill"])
def test_a_process_that_compiles_ahead_ends_with_the_command(empty_cache, signal):
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("it needs a second core")
    graph = write("large.txt", nx.random_regular_graph(8, 400, seed=1))
    with started(f"solve bisection {graph} --threads 2") as process:
        (child,) = wait_for(lambda: descendants(process.pid, "certcut.rehearsals"))
        getattr(process, signal)()
        process.wait()
        ended = time.monotonic()
        wait_for(lambda: is_gone(child))
        assert time.monotonic() < ended + 10  # its rehearsals would take longer


def test_rehearsals_are_sent_once_and_end_with_the_run(empty_cache):
    with first_use.FirstUse(10**6, [["bisection solid flows"]]):
        assert not descendants(os.getpid(), "certcut.rehearsals")
        first_use.compile_ahead()
        first_use.compile_ahead()
        (child,) = wait_for(lambda: descendants(os.getpid(), "certcut.rehearsals"))
    assert not psutil.pid_exists(child.pid)


def test_compile_fills_the_cache_and_reports_what_fails(empty_cache):
    done = []
    names = ["sparsest cactus --cactus", "sparsest solid --cactus"]
    (failure,) = _share_out(names, 1, lambda: done.append(1))
    assert "sparsest solid --cactus" in failure and "does not apply" in failure
    assert len(done) == 2 and "blocks._explore" in compiled()


def test_every_method_and_graph_is_rehearsed():
    from certcut.methods import METHODS

    runs = rehearsals.everything()
    assert {run.graph for run in runs} == set(rehearsals.GRAPHS)
    assert {f"--{method.name}" for method in METHODS} <= {run.method for run in runs}


def test_compile_refuses_a_cache_that_cannot_be_written(command, monkeypatch):
    monkeypatch.setattr("certcut.jit.kernel_cache.folders", lambda: Folders([], None))
    monkeypatch.setattr(subprocess, "Popen", None)
    status, _, error = command("compile")
    assert status == 2 and "NUMBA_CACHE_DIR" in error


@on_linux
def test_a_claim_makes_others_wait_and_leaves_no_file():
    path, order = Path("kernel.lock"), []

    def second():
        with _locked(path):
            order.append("second")

    with _locked(path):
        (waiting := threading.Thread(target=second)).start()
        time.sleep(0.1)
        order.append("first")
    waiting.join()
    assert order == ["first", "second"] and not path.exists()
