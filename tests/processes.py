"""The command as a process of its own, for what only a process shows: signals, pipes, limits."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import networkx as nx
import psutil
import pytest

COMMAND = [sys.executable, "-m", "certcut"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's devices or limits")


def write(name, graph):
    nx.write_edgelist(graph, name, data=False)
    return name


def cycles(*lengths):
    return [write(f"cycle{length}.txt", nx.cycle_graph(length)) for length in lengths]


def hard_graph():
    return write("hard.txt", nx.random_regular_graph(8, 150, seed=1))


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def descendants(pid, word):
    """The processes below this one whose command line holds the word."""
    found = []
    for child in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.Error):
            found += [child] if word in " ".join(child.cmdline()) else []
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def started(line, **options):
    """The command, with the folder `scratch` for its temporary files. It is killed at the end."""
    Path("scratch").mkdir(exist_ok=True)
    environment = {**os.environ, "TMPDIR": os.path.abspath("scratch")}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen([*COMMAND, *line.split()], env=environment, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", **environment}
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)
