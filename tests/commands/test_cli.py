import json
import signal
import subprocess
import sys

import networkx as nx
import pytest

import certcut
from certcut import cli
from certcut.commands.flags import PROBLEM_NAMES
from certcut.models.problems import PROBLEMS


def test_solve_prints_the_formula_the_cut_and_the_proof(command):
    status, out, err = command("solve quotient grid.graph")
    assert (status, err) == (0, "")
    for text in ("min(w(S), w(rest))", "6 edges", "24 vertices", "proved optimal"):
        assert text in out


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_problem_is_solved_checked_and_verified(command, problem):
    files = "--output out.txt --certificate out.json" + " --parts 3" * (problem == "partition")
    status, out, _ = command(f"solve {problem} grid.graph --time-limit 1 --json {files}")
    answer = json.loads(out)
    assert (status, answer["problem"], answer["vertices"], answer["edges"]) == (0, problem, 48, 82)
    status, out, _ = command(f"check {problem} grid.graph out.txt --time-limit 0 --json")
    assert (status, json.loads(out)["value"]) == (0, answer["value"])
    status, out, _ = command("verify grid.graph out.json --json")
    assert (status, json.loads(out)["ratio"]) == (0, answer["ratio"])


def test_check_offers_a_better_cut(command, tmp_path):
    (tmp_path / "stripes").write_text("0\n0\n0\n1\n1\n1\n" * 8)
    status, out, _ = command("check bisection grid.graph stripes --json")
    grade = json.loads(out)
    assert (status, grade["value"], grade["lower_bound"]) == (0, "8", "6")
    assert grade["better"]["value"] == "6" and grade["ratio"] >= 8 / 6


def test_check_says_why_a_partition_is_not_valid(command, tmp_path):
    (tmp_path / "lopsided").write_text("0\n" * 30 + "1\n" * 18)
    status, out, _ = command("check bisection grid.graph lopsided")
    assert status == 1 and "weighs 30, above the limit of 24" in out
    assert command("check bisection grid.graph lopsided --imbalance 0.25")[0] == 0


def test_compare_lists_what_ran_and_why_the_rest_did_not(command):
    status, out, _ = command("compare sparsest grid.graph --time-limit 20 --json")
    comparison = json.loads(out)
    ratios = {entry["method"]: entry["ratio"] for entry in comparison["methods"]}
    assert status == 0 and ratios["planar"] == ratios["mip"] == ratios["park-phillips"] == 1
    assert "cactus" in comparison["skipped"]


def test_verify_rereads_the_graph_as_solve_did(command, tmp_path):
    (tmp_path / "named.csv").write_text("from,to,cost\na,b,5\nb,c,1\nc,d,7\nx,y,1\n")
    options = "--unweighted --largest-component --certificate c.json --output sides.txt"
    assert command(f"solve quotient named.csv {options}")[0] == 0
    assert "x\t-1" in (tmp_path / "sides.txt").read_text()
    status, out, _ = command("verify named.csv c.json")
    assert status == 0 and "quotient --largest-component --unweighted" in out
    assert command("verify grid.graph c.json")[0] == 1


def test_an_infeasible_instance_exits_with_1(command, tmp_path):
    (tmp_path / "heavy.graph").write_text("3 2 10\n100 2\n1 1 3\n1 2\n")
    status, out, _ = command("solve bisection heavy.graph")
    assert status == 1 and "infeasible" in out and "at most 51" in out


def test_names_cannot_drive_the_terminal(command, tmp_path):
    (tmp_path / "odd.csv").write_text("source,target\n[red]a,\u202eb\n\u202eb,=c\n")
    out = command("solve quotient odd.csv")[1]
    assert "[red]a" in out and "\u202e" not in out and "\\u202eb" in out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve quotient missing.graph", "missing.graph"),
        ("solve cheeger grid.graph", "unknown problem"),
        ("solve quotient grid.graph --output grid.graph", "input"),
        ("solve quotient grid.graph --certificate no/such/folder.json", "no/such"),
        ("solve quotient grid.graph --method cactus", "does not apply"),
        ("solve quotient grid.graph --gap x", "not a number"),
        ("solve quotient grid.graph --threads 0", "threads"),
        ("verify grid.graph missing.json", "missing.json"),
        ("export quotient grid.graph model.txt", ".lp or .mps"),
        ("solve quotient", "GRAPH"),
    ],
)
def test_bad_usage_exits_with_2_and_one_message(command, line, cause):
    status, out, err = command(line)
    assert (status, out) == (2, "") and cause in err and "Traceback" not in err


def test_the_help_and_the_import_load_nothing_heavy():
    code = (
        "import sys, certcut.cli; sys.argv = ['certcut', 'solve', '--help']; certcut.cli._run();"
        "sys.exit(' '.join({'numba', 'ortools', 'scipy', 'networkx'} & set(sys.modules)) or None)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "") and "Examples" in done.stdout


def test_the_names_in_the_help_and_the_exports_exist():
    assert tuple(PROBLEMS) == PROBLEM_NAMES
    assert all(callable(getattr(certcut, name)) for name in certcut.__all__)


@pytest.mark.usefixtures("ctrl_c_works")
def test_ctrl_c_prints_and_writes_the_best_so_far(command, tmp_path, monkeypatch):
    from contextlib import nullcontext

    nx.write_edgelist(nx.random_regular_graph(4, 2000, seed=1), tmp_path / "hard.txt", data=False)
    sent = []

    def interrupt_once(progress):
        if progress.value is not None and not sent:
            sent.append(True)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(cli, "live_progress", lambda _: nullcontext(interrupt_once))
    status, out, _ = command("solve quotient hard.txt --time-limit 300 --json --output sides.txt")
    assert (status, json.loads(out)["stopped"]) == (130, "interrupt")
    assert len((tmp_path / "sides.txt").read_text().splitlines()) == 2000
