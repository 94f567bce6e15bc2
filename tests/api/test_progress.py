"""The progress bar on a terminal, in a notebook and in a log."""

import io
import logging
import re
import sys
from fractions import Fraction as F
from types import SimpleNamespace

import networkx as nx
import pytest

import certcut
from certcut.api.progress import following, live_progress, progress_line
from certcut.results.result import Progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_pipe_gets_nothing(capsys):
    with live_progress(4) as report:
        assert report is None
    assert capsys.readouterr() == ("", "")


def test_a_terminal_gets_the_line_and_stdout_is_left_alone(monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    log, handler = logging.getLogger("certcut"), logging.StreamHandler(terminal)
    monkeypatch.setattr(log, "handlers", [handler])
    with live_progress(4) as report:
        log.warning("compiling")
        report(Progress("[packing]", F(139), F(100), 1.25, 2.0))
        print("answer")
    assert "[#####.....] [packing]  value 139  bound 100  ratio 1.25" in terminal.getvalue()
    assert re.search("compiling\n. starting", terminal.getvalue()) and handler.stream is terminal
    assert capsys.readouterr().out == "answer\n"


def test_rounding_never_hides_a_gap():
    near = Progress("mip", F(1, 3) + F(1, 10**9), F(1, 3), 1 + 3e-9, 0.04)
    assert progress_line(near) == "mip  value 0.333334  bound 0.333333  ratio 1.0001  0.0 s"
    assert "value 0.333333  bound 0.333333" in progress_line(near._replace(value=F(1, 3)))
    assert "value -  bound 0  ratio -" in progress_line(Progress("start", None, F(0), None, 0))


def test_a_log_gets_a_line_every_few_seconds_and_the_last(capsys):
    with following(True, 30) as report:
        for seconds in (0.1, 0.2, 5.0, 5.2, 6.0):
            report(Progress("mip", F(2), F(1), 2.0, seconds))
    assert re.findall(r"(\S+) s\n", capsys.readouterr().err) == ["0.1", "5.2", "6.0"]


def test_a_call_shows_progress_only_when_asked(monkeypatch, capsys):
    certcut.bisection(nx.path_graph(4), progress=False)
    assert capsys.readouterr().out == ""
    certcut.bisection(nx.path_graph(4), progress=True)
    assert "value 1  bound 1  ratio 1" in capsys.readouterr().err
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    certcut.bisection(nx.path_graph(4), progress=True, time_limit=0)
    assert "[##########]" in terminal.getvalue() and sys.stderr is terminal
    with pytest.raises(certcut.InputError, match="progress must be True"):
        certcut.bisection(nx.path_graph(4), progress="yes")


def test_a_notebook_gets_one_output_that_is_rewritten(monkeypatch):
    updates = []
    output = SimpleNamespace(update=lambda shown, raw: updates.append(shown))
    ipython = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=None))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setitem(
        sys.modules, "IPython.display", SimpleNamespace(display=lambda *_, **k: output)
    )
    with following(True, 8) as report:
        report(Progress("<mip>", F(2), F(1), 2.0, 2.0))
    bar, last = updates
    assert '<progress value="0.250"></progress> <code>&lt;mip&gt;  value 2' in bar["text/html"]
    assert last == {"text/plain": ""}
