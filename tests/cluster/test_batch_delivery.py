"""A batch keeps its answers through signals, closed pipes and upgrades."""

import json
import os
import shutil
import signal
import time
from pathlib import Path

import psutil
import pytest

from certcut.cluster.jobs import failure
from certcut.cluster.solver import Solver
from tests.processes import cycles, descendants, hard_graph, is_gone, on_linux, started, wait_for

pytestmark = pytest.mark.usefixtures("in_an_empty_folder", "ctrl_c_works")
ENDLESS = "--method mip --backend cbc --time-limit 600 --jobs 1 --threads 1"


def running_job(process):
    """The batch's child, and the CBC that it started."""
    cbc = wait_for(lambda: descendants(process.pid, "model.mps"))[0]
    return cbc.parent(), cbc


@on_linux
def test_a_signal_to_a_batch_and_its_child_is_one_request():
    with started(f"batch bisection {hard_graph()} {ENDLESS} --output out") as process:
        child, cbc = running_job(process)
        standard_input = os.readlink(f"/proc/{child.pid}/fd/0")
        for target in (child, process):
            target.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    line = json.loads(Path("out").read_text())
    assert line.get("stopped") == "interrupt" and line["value"]
    assert is_gone(child) and is_gone(cbc) and not os.listdir("scratch")
    assert standard_input == os.devnull, "waiting on it hangs the import of NumPy on Windows"


@on_linux
@pytest.mark.parametrize("victim", ["batch", "child"])
def test_a_killed_process_leaves_no_solver_or_folder(victim):
    with started(f"batch bisection {hard_graph()} {ENDLESS}") as process:
        child, cbc = running_job(process)
        (process if victim == "batch" else child).kill()
        process.wait(60)
    deadline = time.monotonic() + 10
    wait_for(lambda: is_gone(child) and is_gone(cbc) or time.monotonic() > deadline)
    if not (gone := is_gone(cbc)):
        cbc.kill()
    assert gone and is_gone(child) and wait_for(lambda: not os.listdir("scratch"))


def test_a_batch_goes_on_for_its_journal_when_nobody_reads():
    with started(
        f"batch quotient {' '.join(cycles(4, 6))} --method mip --jobs 1 --output out"
    ) as p:
        p.stdout.close()
        assert (p.wait(100), p.stderr.read()) == (0, "")
    lines = [json.loads(line) for line in Path("out").read_text().splitlines()]
    assert [line["value"] for line in lines] == ["1", "2/3"]
    assert [line["options"] for line in lines] == [{"method": "mip"}] * 2


@pytest.fixture
def jobs(monkeypatch):
    """The jobs that reach a solver, which answers none."""
    seen = []
    monkeypatch.setattr(Solver, "solve", lambda _, job: seen.append(job) or failure("unsolved"))
    return seen


@pytest.mark.parametrize("flags", ["", "--gap 0", "--gap 0.5 --fix fixed.txt --unweighted"])
def test_a_journal_of_the_first_release_resumes(command, jobs, flags):
    shutil.copytree(Path(__file__).with_name("journal"), ".", dirs_exist_ok=True)
    stored = Path("results.jsonl").read_text()
    line = f"batch quotient square.txt path.txt --method mip --output results.jsonl {flags}"
    status, out, _ = command(line)
    assert (status, jobs, len(out.splitlines())) == (0, [], 2)
    assert out in stored == Path("results.jsonl").read_text()


def test_the_jobs_share_the_memory(command, jobs):
    command(f"batch quotient {' '.join(cycles(3, 4, 5, 6))} --jobs 4")
    assert len(jobs) == 4
    assert sum(job.options["memory_limit"] for job in jobs) < 0.6e-9 * psutil.virtual_memory().total
