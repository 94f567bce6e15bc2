"""Batches and spread searches, in local processes and on a real cluster on loopback."""

import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import networkx as nx
import pytest

import certcut
from certcut.certify.flows.shares import merge_shares
from certcut.cluster import pools
from certcut.cluster.batch import Batch
from certcut.cluster.journal import Journal
from certcut.cluster.solver import Solver
from certcut.cluster.spread import spread
from certcut.cluster.tasks import Task, audit, search_and_pack
from certcut.models.errors import InputError, Rejected
from certcut.models.options import SearchOptions
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from tests.helpers import EDGE_CUTS, VERTEX_CUTS, confirm, instance_of
from tests.processes import cycles, descendants, hard_graph, is_gone, started, wait_for, write

QUICK = {"method": "mip"}  # it needs no compiled kernel

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")


def lines_of(*arguments, **options):
    lines = []
    Batch(*arguments, **options).run(lines.append)
    return {line["file"]: line for line in lines}


def solvers_under(pid):
    return descendants(pid, "certcut.cluster.child")


@pytest.fixture
def solved(monkeypatch):
    """The names of the graphs that reach a solver."""
    names, solve = [], Solver.solve
    monkeypatch.setattr(
        Solver, "solve", lambda self, job: names.append(job.files["graph"].name) or solve(self, job)
    )
    return names


def test_a_batch_resumes_and_redoes_only_what_changed(tmp_path, solved):
    graphs = cycles(4, 6, 8)

    def batch(names=graphs, **options):
        solved.clear()
        return lines_of("quotient", names, QUICK | options, "out", "proofs", jobs=1)

    first = batch()
    assert [first[name]["value"] for name in graphs] == ["1", "2/3", "1/2"]
    assert certcut.verify(graphs[1], first[graphs[1]]["certificate"]).valid
    whole = (tmp_path / "out").read_bytes()
    assert batch(threads=2) == first
    assert not solved
    assert (tmp_path / "out").read_bytes() == whole

    (tmp_path / "out").write_bytes(whole[:-40])
    write(graphs[0], nx.cycle_graph(10))
    assert batch()[graphs[0]]["value"] == "2/5"
    assert solved == [graphs[0], graphs[2]]
    batch(graphs[1:2], seed=3)
    assert solved == [graphs[1]]
    assert len([json.loads(line) for line in (tmp_path / "out").read_text().splitlines()]) == 5


def test_a_bad_file_or_a_crash_costs_no_other_result(tmp_path):
    (tmp_path / "bad.graph").write_text("3 2\n2\n1 x\n2\n")
    graphs = [hard_graph(), "bad.graph", "absent.txt", *cycles(6)]
    killer = threading.Thread(target=lambda: wait_for(lambda: solvers_under(os.getpid()))[0].kill())
    killer.start()
    lines = lines_of("bisection", graphs, QUICK | {"time_limit": 600}, jobs=1)
    killer.join()
    assert [lines[name].get("fault") for name in graphs] == ["run", "input", "input", None]
    assert lines["bad.graph"]["error"].startswith("bad.graph")
    assert lines["cycle6.txt"]["status"] == "optimal"
    assert not solvers_under(os.getpid())


@pytest.mark.usefixtures("ctrl_c_works")
def test_the_command_answers_ctrl_c_and_keeps_what_it_has(tmp_path):
    command = [sys.executable, "-m", "certcut", "batch", "quotient", *cycles(6), hard_graph()]
    command += ["absent.txt", "--method=mip", "--time-limit=600", "--jobs=1", "--output=out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert json.loads(process.stdout.readline())["value"] == "2/3"
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        rest = [json.loads(line) for line in process.stdout]
    assert process.returncode == 130
    assert all("interrupt" in line.get("stopped", line.get("error")) for line in rest)
    assert len((tmp_path / "out").read_text().splitlines()) == 1 + len(rest)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output": "cycle4.txt"}, "also an input"),
        ({"output": "notes"}, "line 1 is not from a batch"),
        ({"output": "absent/out"}, "folder does not exist"),
        ({"certificates": "notes"}, "cannot make"),
        ({"jobs": 0}, "at least 1"),
        ({"scheduler": ""}, "must be an address"),
        ({"scheduler": "nonsense://127.0.0.1"}, "cannot reach"),
    ],
)
def test_bad_usage_is_refused_before_any_work(tmp_path, solved, options, message):
    (tmp_path / "notes").write_text("my notes")
    with pytest.raises(InputError, match=message):
        lines_of("quotient", cycles(4), {}, **options)
    assert (tmp_path / "notes").read_text() == "my notes"
    assert not solved


def test_a_journal_survives_being_torn_anywhere(tmp_path):
    first, second = ({"file": name, "key": "k", "status": "optimal"} for name in "ab")
    head, tail = (json.dumps(line).encode() + b"\n" for line in (first, second))
    for length in range(len(tail) + 1):
        (tmp_path / "out").write_bytes(head + tail[:length])
        journal = Journal("out")
        assert journal.latest("a", "k") == first
        journal.add(second)
        journal.close()
        assert (tmp_path / "out").read_bytes() == head + tail


def errand_for(instance, number=0, seconds=0.3):
    return Task(pickle.dumps(instance), number + 2, seconds, number, 3, None)


def test_a_worker_s_packing_counts_only_for_what_its_audit_finds():
    instance = instance_of("quotient", nx.circular_ladder_graph(12))
    stronger = replace(instance, cost=instance.cost * 50)
    share = search_and_pack(errand_for(stronger)).share
    search = Search(instance, SearchOptions(threads=1), Stop())
    merge_shares(search, [(share, audit(errand_for(instance, seconds=60), share))])
    assert 0 < confirm(instance, search.proof) * 3 <= 1
    with pytest.raises(Rejected, match="another problem"):
        audit(errand_for(instance_of("bisection", nx.circular_ladder_graph(12))), share)


@pytest.mark.parametrize("problem", [*EDGE_CUTS, *VERTEX_CUTS, "partition", "hierarchy"])
def test_every_problem_has_errands_whose_packings_merge(problem):
    parts = {"low": (0,) * 3, "high": (22,) * 3} if problem == "partition" else {}
    instance = instance_of(problem, nx.grid_graph([4, 4, 4]), **parts)
    search = Search(instance, SearchOptions(threads=1), Stop())
    for number in range(2):
        found = search_and_pack(errand_for(instance, number))
        assert problem == "hierarchy" or instance.evaluate(found.solution) > 0
        share = pickle.loads(pickle.dumps(found.share))
        merge_shares(search, [(share, audit(errand_for(instance, seconds=60), share))])
    assert confirm(instance, search.proof) > 0


@contextmanager
def cluster(folder, workers):
    """Workers are processes in folders of their own, with no nanny to bring them back."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address=127.0.0.1:0"]
        processes = []
        try:
            for number in range(workers):
                (home := folder / f"worker{number}").mkdir()
                processes.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))
            wait_for(lambda: len(local.scheduler.workers) == workers)
            yield local, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


@pytest.mark.usefixtures("ctrl_c_works")
def test_a_cluster_outlives_its_workers(tmp_path):
    """One cluster serves every case, since starting it is the slow part."""
    with cluster(tmp_path, 3) as (local, workers):
        ctrl_c_brings_back_the_running_job(local, workers)
        a_batch_sits_out_a_stall(local)
        a_batch_loses_a_worker(local, workers, tmp_path)
        wait_for(lambda: len(local.scheduler.workers) == 2)
        a_search_loses_a_worker(local, [w for w in workers if w.poll() is None])


def ctrl_c_brings_back_the_running_job(local, workers):
    def cbc():
        return [found for worker in workers for found in descendants(worker.pid, "model.mps")]

    line = f"batch bisection {hard_graph()} --method mip --backend cbc --time-limit 600"
    with started(f"{line} --scheduler {local.scheduler_address}") as process:
        (solver,) = wait_for(cbc)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, answer.get("stopped")) == (130, "interrupt") and answer["value"]
    assert is_gone(solver) and not any(solvers_under(worker.pid) for worker in workers)


def a_batch_sits_out_a_stall(local):
    def stall_once_a_job_runs():
        wait_for(lambda: any(w.processing for w in list(local.scheduler.workers.values())))
        local.scheduler.loop.add_callback(time.sleep, 6)

    staller = threading.Thread(target=stall_once_a_job_runs)
    staller.start()
    lines = lines_of("quotient", cycles(4), QUICK, scheduler=local.scheduler_address)
    staller.join()
    assert lines["cycle4.txt"].get("value") == "1"


def a_batch_loses_a_worker(local, workers, folder):
    def kill_a_busy_worker():
        wait_for(lambda: [worker for worker in workers if solvers_under(worker.pid)])[0].kill()

    graphs = [write("path.txt", nx.path_graph(4)), *cycles(4)]
    (folder / "fixed").write_text("0\t0\n1\t1\n2\t0\n3\t1\n")
    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    options = QUICK | {"fix": "fixed"}
    lines = lines_of("bisection", graphs, options, scheduler=local.scheduler_address)
    killer.join()
    assert [lines[name]["value"] for name in graphs] == ["3", "4"]


def a_search_loses_a_worker(local, workers):
    instance = instance_of("quotient", nx.grid_graph([6, 6, 12]))  # the optimum is 1/6

    def kill_once_both_are_busy():
        wait_for(lambda: all(w.processing for w in list(local.scheduler.workers.values())))
        workers[0].kill()

    killer = threading.Thread(target=kill_once_both_are_busy)
    killer.start()
    options = SearchOptions(threads=1, scheduler=local.scheduler_address)
    whole = Search(instance, options, Stop(400))
    search = whole.child(instance, wanted=lambda: search.value / 2)
    spread(search)
    killer.join()
    assert search.value * 6 == 1
    assert search.bound * 12 >= 1
    assert not search.run.notes
    confirm(instance, search.proof)


def test_a_cluster_with_no_worker_gives_each_file_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(pools, "PATIENCE_SECONDS", 0.1)
    with cluster(tmp_path, 0) as (local, _):
        lines = lines_of("quotient", cycles(4, 6), {}, scheduler=local.scheduler_address)
    assert [line["error"] for line in lines.values()] == ["the cluster has no worker"] * 2


def test_a_search_outlives_its_scheduler(tmp_path):
    with cluster(tmp_path, 0) as (local, _):

        def close_once_connected():
            wait_for(lambda: any("certcut" in name for name in list(local.scheduler.clients)))
            time.sleep(0.3)
            local.close()

        closer = threading.Thread(target=close_once_connected)
        closer.start()
        options = SearchOptions(scheduler=local.scheduler_address)
        search = Search(instance_of("quotient", nx.path_graph(3)), options, Stop(200))
        spread(search)
        closer.join()
    assert search.run.notes == ["the scheduler was lost; the search went on without it"]


def test_an_unreachable_scheduler_is_bad_input():
    pytest.importorskip("distributed")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        options = SearchOptions(scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
        with pytest.raises(InputError, match="cannot reach the scheduler"):
            spread(Search(instance_of("quotient", nx.path_graph(3)), options, Stop(0.5)))
