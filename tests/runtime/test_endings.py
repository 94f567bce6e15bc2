"""A process that is killed, interrupted early or badly set up ends cleanly."""

import errno
import io
import subprocess
import sys
from pathlib import Path

import networkx as nx
import psutil
import pytest

from certcut.commands.streams import say
from tests.processes import (
    descendants,
    hard_graph,
    is_gone,
    on_linux,
    python,
    started,
    wait_for,
    write,
)

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
HOLDER = """
import os, sys, time
from pathlib import Path
from certcut.runtime.children import child_process, temporary_folder
with temporary_folder(Path.cwd()) as folder, child_process(["sleep", "600"]) as child:
    (folder / "model").touch()
    if not (fork := os.fork()):
        time.sleep(600)
    print(child.pid, fork, folder, flush=True)
    time.sleep(600)
"""


@on_linux
def test_kill_9_ends_children_and_folders_even_if_a_fork_lives_on():
    with subprocess.Popen([sys.executable, "-c", HOLDER], stdout=subprocess.PIPE) as holder:
        *pids, folder = holder.stdout.readline().decode().split(maxsplit=2)
        child, fork = (psutil.Process(int(pid)) for pid in pids)
        holder.kill()
    try:
        assert wait_for(lambda: is_gone(child) and not Path(folder.strip()).exists())
    finally:
        for process in (fork, child):
            if not is_gone(process):
                process.kill()


@on_linux
def test_kill_9_of_the_command_ends_cbc():
    line = f"solve bisection {hard_graph()} --method mip --backend cbc --threads 1 --time-limit 900"
    with started(line) as process:
        wait_for(
            lambda: descendants(process.pid, "model.mps") and descendants(process.pid, " kill ")
        )
        below = descendants(process.pid, "")
    assert wait_for(lambda: all(map(is_gone, below)) and not list(Path("scratch").iterdir()))


CTRL_C_AT_IMPORT = """
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
module = sys.argv.pop(1)
class Presser:
    def find_spec(self, name, *_):
        if name == module:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                if name == "numpy":  # as an extension module does
                    raise ImportError("its initialisation failed") from None
                raise
sys.meta_path.insert(0, Presser())
runpy.run_module("certcut", run_name="__main__")
"""


@pytest.mark.parametrize("module", ["typer", "certcut.commands.flags", "numpy"])
def test_ctrl_c_while_the_command_loads_is_quiet(module):
    done = python(CTRL_C_AT_IMPORT, module, "solve", "bisection", hard_graph())
    assert (done.returncode, done.stderr.strip()) == (130, "")


def test_the_package_loads_no_library_before_the_command_can_take_ctrl_c():
    done = python("import sys, certcut.__main__; print(*sys.modules)")
    assert "certcut" in done.stdout and not {"lazy_loader", "typer"} & set(done.stdout.split())


def test_numba_s_compiler_must_be_on(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    with started(f"solve bisection {write('grid.txt', nx.circular_ladder_graph(30))}") as process:
        error = process.stderr.read()
        assert process.wait() == 2
    assert "unset NUMBA_DISABLE_JIT" in error and "Traceback" not in error


def test_a_closed_pipe_is_no_error_on_a_simulated_windows(monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "stdout", Closed())
        assert say("an answer") is False
