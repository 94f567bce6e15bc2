"""A back end that is slow to stop, crashes, cannot start or cannot be loaded."""

import os
import sys
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import pytest

import certcut
from certcut.certify.mip import cbc
from certcut.certify.mip.backend import Effort
from certcut.certify.mip.backends import BACKENDS
from certcut.runtime import children
from tests.certify.test_mip_backends import one_of_two
from tests.processes import python

pytestmark = [
    pytest.mark.usefixtures("in_an_empty_folder"),
    pytest.mark.skipif(os.name != "posix", reason="the stand-ins for CBC are scripts"),
]
PETERSEN = nx.petersen_graph()
SLOW_TO_STOP = f"""#!{sys.executable}
import signal, subprocess, sys, time
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
subprocess.run([PROGRAM, *sys.argv[1:]])
answer = open("answer.txt").read().partition("\\n")[2]
open("answer.txt", "w").close()
signal.sigwait([signal.SIGINT])
time.sleep(0.6)
open("answer.txt", "w").write("Stopped on ctrl-c - objective value 1\\n" + answer)
"""


@pytest.fixture
def replace_cbc(monkeypatch):
    def replace(script):
        Path("cbc").write_text(script.replace("PROGRAM", repr(cbc.program())))
        Path("cbc").chmod(0o755)
        monkeypatch.setattr(cbc, "program", lambda: os.path.abspath("cbc"))

    return replace


def test_cbc_is_given_time_to_hand_over_its_solution(replace_cbc):

    replace_cbc(SLOW_TO_STOP)
    found = []
    BACKENDS["cbc"].solve(one_of_two(), Effort(work=1), found.append)
    assert found == [[1, 0]]


@pytest.mark.parametrize("made_by", ["cpsat", "cbc"])
def test_verify_goes_on_to_cpsat_when_cbc_cannot_start(replace_cbc, made_by, monkeypatch):
    monkeypatch.setattr("certcut.checker.replay.mip._OTHER_SECONDS", 0 if made_by == "cbc" else 10)
    result = certcut.quotient_cut(PETERSEN, method="mip", backend=made_by)
    replace_cbc("not a program")
    verification = certcut.verify(PETERSEN, result.certificate)
    assert verification and verification.evidence == "solver"


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("#!/bin/sh\nkill -9 $$", "crashed: it ended by signal 9"),
        ("#!/bin/sh\n", "without an answer"),
        ("not a program", "cannot start"),
    ],
)
def test_a_failed_back_end_is_named_and_the_other_takes_over(replace_cbc, script, cause):
    replace_cbc(script)
    result = certcut.quotient_cut(PETERSEN, method="mip", backend="cbc")
    assert cause in result.notes[0] and "cpsat took over" in result.notes[0]
    assert (result.value, result.status, result.bound_method) == (1, "optimal", "mip")


def test_cbc_does_not_load_highspy_whose_library_shuts_out_cpsat():
    Path("highspy.py").write_text("print('loaded')")
    done = python("import certcut.certify.mip.cbc; print('then'); import highspy")
    assert done.stdout.split() == ["then", "loaded"]


# Windows's consoles, as far as the script that presses Ctrl-C uses them.
CONSOLES = """
import ctypes, os, signal, types
attached = []
ctypes.windll = types.SimpleNamespace(kernel32=types.SimpleNamespace(
    FreeConsole=attached.clear,
    AttachConsole=lambda pid: attached.append(pid) or True,
    GenerateConsoleCtrlEvent=lambda event, group: os.kill(attached[0], signal.SIGINT),
))
"""


def test_a_stopped_cbc_hands_over_its_solution_on_a_simulated_windows(replace_cbc, monkeypatch):
    replace_cbc(SLOW_TO_STOP)
    monkeypatch.setattr(
        children, "sys", SimpleNamespace(platform="win32", executable=sys.executable)
    )
    monkeypatch.setattr(children, "_CREATE_NO_WINDOW", 0)
    monkeypatch.setattr(children, "_PRESS_CTRL_C", CONSOLES + children._PRESS_CTRL_C)
    found = []
    BACKENDS["cbc"].solve(one_of_two(), Effort(work=1), found.append)
    assert found == [[1, 0]]


def test_a_missing_cbc_names_the_extra(monkeypatch):
    monkeypatch.setattr(cbc.shutil, "which", lambda *_: None)
    monkeypatch.setattr(cbc.pulp.COIN_CMD, "available", lambda _: False)
    with pytest.raises(certcut.NotApplicable, match=r"certcut\[cbc\]"):
        cbc.program()
