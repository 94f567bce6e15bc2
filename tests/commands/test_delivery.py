"""An answer that was found is delivered, and the command leaves nothing behind."""

import json
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import networkx as nx
import pytest

import certcut
from tests.processes import (
    cycles,
    descendants,
    hard_graph,
    is_gone,
    on_linux,
    started,
    wait_for,
    write,
)

pytestmark = [on_linux, pytest.mark.usefixtures("in_an_empty_folder", "ctrl_c_works")]
FILES = "--output sides --certificate proof"
ENDLESS = "--method mip --backend cbc --time-limit 600 --threads 1"


def cbc_under(process):
    return wait_for(lambda: descendants(process.pid, "model.mps"))[0]


def assert_delivered(graph):
    assert len(Path("sides").read_text().splitlines()) == certcut.read(graph).node_count
    assert json.loads(Path("proof").read_text())["value"] is not None


def test_a_full_stdout_costs_no_file():
    line = f"solve quotient {cycles(6)[0]} --method mip {FILES}"
    with open("/dev/full", "w") as full, started(line, stdout=full) as process:
        complaint = process.communicate()[1]
    assert process.returncode == 2
    assert complaint == "certcut: cannot write to stdout: No space left on device\n"
    assert_delivered("cycle6.txt")


def test_ctrl_c_in_a_pipeline_costs_no_file():
    with started(f"solve bisection {hard_graph()} {ENDLESS} {FILES}") as process:
        cbc_under(process)
        process.stdout.close()  # as `tee` does, which gets the same Ctrl-C
        for _ in range(2):  # a wrapper passes it on
            process.send_signal(signal.SIGINT)
            time.sleep(0.01)
        assert (process.wait(60), "Error" in process.stderr.read()) == (130, False)
    assert_delivered("hard.txt")


def test_sigterm_and_its_echo_are_one_request_to_stop():
    with started(f"solve bisection {hard_graph()} {ENDLESS} {FILES} --json") as process:
        cbc = cbc_under(process)
        for _ in range(2):
            process.send_signal(signal.SIGTERM)
            time.sleep(0.01)
        out = process.communicate(timeout=60)[0]
    assert (process.returncode, json.loads(out)["stopped"]) == (130, "interrupt")
    assert_delivered("hard.txt")
    assert is_gone(cbc) and not os.listdir("scratch")


def test_a_second_ctrl_c_leaves_at_once_and_leaves_nothing_behind():
    with started(f"solve bisection {hard_graph()} {ENDLESS}") as process:
        cbc = cbc_under(process)
        cbc.suspend()
        time.sleep(1)  # the longer it has run, the longer it is waited for
        process.send_signal(signal.SIGINT)
        time.sleep(0.7)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[0], process.returncode) == ("", 130)
    assert is_gone(cbc) and not os.listdir("scratch")


def test_a_terminal_that_hangs_up_costs_no_file():
    ours, terminal = os.openpty()
    line = f"solve bisection {hard_graph()} {ENDLESS} {FILES}"
    with started(line, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        cbc_under(process)
        os.close(ours)
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) in (2, 130)
    assert_delivered("hard.txt")


@pytest.mark.parametrize("call", ["solve", "check", "compare"])
def test_a_full_output_costs_neither_the_certificate_nor_the_report(command, call):
    graph, solution = cycles(4)[0], ["given"] * (call == "check")
    Path("given").write_text("0 0\n1 0\n2 1\n3 1\n")
    files = "--output /dev/full --certificate proof --json"
    status, out, err = command(f"{call} bisection {graph} {' '.join(solution)} {files}")
    assert (status, json.loads(out)["value"]) == (2, "2") and "/dev/full: No space" in err
    assert certcut.verify(graph, "proof")
    with pytest.raises(certcut.InputError, match="/dev/full") as caught:
        getattr(certcut, call)("bisection", graph, *solution, output="/dev/full")
    assert caught.value.result.to_dict()["value"] == "2"


@pytest.mark.parametrize("flag", ["--output -", "--certificate /dev/stdout"])
def test_json_has_stdout_to_itself(command, flag):
    status, out, err = command(f"solve quotient {cycles(4)[0]} --json {flag}")
    assert (status, out) == (2, "") and "only one of --json and" in err


def test_a_callback_that_raises_leaves_no_solver_running():
    """A thread that is inside CP-SAT when the program ends aborts the interpreter."""

    def solver_runs():
        return any(thread.name == "certcut-cpsat" for thread in threading.enumerate())

    with pytest.raises(ZeroDivisionError):
        certcut.bisection(hard_graph(), method="mip", progress=lambda _: solver_runs() and 1 / 0)
    assert not solver_runs()


@pytest.mark.parametrize("kilobytes", [400_000, 600_000])
def test_a_small_address_space_is_named_as_the_cause(kilobytes):
    write("mesh.txt", nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 9)))

    def limit():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (1024 * kilobytes,) * 2)

    with started("solve quotient mesh.txt", preexec_fn=limit, stdout=subprocess.DEVNULL) as process:
        complaint = process.communicate(timeout=100)[1]
    assert process.returncode == 1
    assert complaint.startswith("certcut: out of memory") and "ulimit -v" in complaint
