"""Plain `njit`: the checker always has it, and every kernel once Numba's insides have changed."""

import os
import re
import shutil
from pathlib import Path

import numba
import pytest

import certcut
from tests.processes import python

WARNING = "plain numba.njit"
CALLER = """
from certcut import callee
from certcut.jit.compiled import checked_kernel, kernel

@kernel
def searched(bits):
    return callee.answer(bits)

@checked_kernel
def checked(bits):
    return callee.answer(bits)
"""
CALLEE = """
from certcut.jit.compiled import inline, trailing_zeros

@inline
def answer(bits):
    return trailing_zeros(bits) + 1
"""
# Prints both answers, and how many of the package's functions were compiled for them.
PROBE = """
from numba.core import event
from certcut.caller import checked, searched
with event.install_recorder("numba:compile") as recorder:
    print(searched(8), checked(8), end=" ")
functions = [e.data["dispatcher"].py_func for _, e in recorder.buffer if e.is_start]
print(sum(function.__module__.startswith("certcut.") for function in functions))
"""
SOLVE = """
import certcut, networkx as nx
graph = nx.barbell_graph(3, 30)
result = certcut.quotient_cut(graph, method="cactus")
print(result.value, result.status, certcut.verify(graph, result.certificate).status)
"""


@pytest.fixture(autouse=True)
def package(in_an_empty_folder, monkeypatch):
    """A copy of the package with a kernel in one file and its callee in another, and no cache."""
    ignored = shutil.ignore_patterns("kernels-*", "certcut-kernels-*")
    shutil.copytree(Path(certcut.__file__).parent, "certcut", ignore=ignored)
    Path("certcut/caller.py").write_text(CALLER)
    Path("certcut/callee.py").write_text(CALLEE)
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.path.abspath("cache"))


def rename_in_numba(name):
    """Put a copy of Numba here, where the name ends in Q: in its sources, paths and binaries."""
    source, new = Path(numba.__file__).parent, name[:-1] + "Q"
    shutil.copytree(source, "numba", ignore=shutil.ignore_patterns("test_*", "*.nb[ci]"))

    pattern, changed = re.compile(rb"\b%b\b" % re.escape(name).encode()), 0
    for path in Path("numba").rglob("*.*"):
        if path.suffix in (".py", ".so", ".pyd") and name.encode() in (text := path.read_bytes()):
            text, count = pattern.subn(new.encode(), text)
            path.write_bytes(text)
            changed += count
    assert changed
    if (module := Path("numba", *name.split(".")).with_suffix(".py")).exists():
        module.rename(Path("numba", *new.split(".")).with_suffix(".py"))


def probe(before=""):
    done = python(before + PROBE)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr.count(WARNING)


@pytest.mark.parametrize("name", ["_index_key", "_impl", "cpython.unsafe.numbers"])
def test_names_that_are_not_used_may_change(name):
    rename_in_numba(name)
    assert [probe(), probe()] == [("4 4 4", 0), ("4 4 0", 0)]


@pytest.mark.parametrize(
    "name",
    [
        "JITCodeLibrary",  # missed on import
        "_compile_for_args",  # overridden in vain
        "_ensure_finalized",  # missed while a callee compiles
        "_reduce",  # missed when a kernel is stored
    ],
)
def test_a_renamed_private_name_costs_one_warning(name):
    rename_in_numba(name)
    answers, warnings = probe()
    assert answers.startswith("4 4") and warnings == 1


def test_each_signature_of_the_checker_s_kernels_is_stored():
    second = "import numpy\nfrom certcut.caller import checked\nchecked(numpy.int32(8))\n"
    assert [probe(second), probe()] == [("4 4 4", 0), ("4 4 0", 0)]


def test_a_failure_to_load_is_not_swallowed():
    broken = "import numba.core.compiler as c; c.CompileResult._rebuild = lambda: None\n"
    assert probe() == ("4 4 4", 0)
    assert probe(broken) == ("4 4 3", 1)


def test_the_fallback_has_a_cache_that_never_runs_a_stale_callee():
    rename_in_numba("JITCodeLibrary")
    assert [probe(), probe()] == [("4 4 3", 1), ("4 4 0", 1)]
    Path("certcut/callee.py").write_text(CALLEE.replace("+ 1", "+ 20"))
    assert probe() == ("23 23 3", 1)


def test_a_solve_and_its_verification_end_rightly_in_the_fallback():
    rename_in_numba("_compile_for_args")
    done = python(SOLVE)
    assert done.stdout.split() == ["1/18", "optimal", "optimal"], done.stderr
    assert done.stderr.count(WARNING) == 1


def test_a_fault_in_a_kernel_is_raised_and_not_blamed_on_numba():
    done = python("from certcut.caller import searched; searched(None)")
    assert "TypingError" in done.stderr and WARNING not in done.stderr


def test_the_checker_and_its_callees_avoid_the_pipeline_and_the_interpreter(monkeypatch):
    monkeypatch.delenv("CERTCUT_QUICK_START")
    done = python(
        "import os\n"
        "from certcut.jit import first_use, interpreter, pipeline\n"
        "pipeline.Pipeline.compile_extra = lambda *_: os._exit(3)\n"
        "interpreter.Interpreter.__call__ = lambda *_: os._exit(4)\n"
        "from certcut.caller import checked\n"
        "with first_use.FirstUse(10):\n"
        "    print(checked(8))\n"
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "4\n", "")
