"""The live line on a terminal."""

import io
import logging
import re
from fractions import Fraction as F

from certcut.commands.progress import live_progress, progress_line
from certcut.models.result import Progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_pipe_gets_nothing(capsys):
    with live_progress() as report:
        assert report is None
    assert capsys.readouterr() == ("", "")


def test_a_terminal_gets_the_line_and_stdout_is_left_alone(monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    log, handler = logging.getLogger("certcut"), logging.StreamHandler(terminal)
    monkeypatch.setattr(log, "handlers", [handler])
    with live_progress() as report:
        log.warning("compiling")
        report(Progress("[packing]", F(139), F(100), 1.25, 2.0))
        print("answer")
    assert "[packing]  value 139  bound 100  ratio 1.25" in terminal.getvalue()
    assert re.search("compiling\n. starting", terminal.getvalue()) and handler.stream is terminal
    assert capsys.readouterr().out == "answer\n"


def test_rounding_never_hides_a_gap():
    near = Progress("mip", F(1, 3) + F(1, 10**9), F(1, 3), 1 + 3e-9, 0.04)
    assert progress_line(near) == "mip  value 0.333334  bound 0.333333  ratio 1.0001  0.0 s"
    assert "value 0.333333  bound 0.333333" in progress_line(near._replace(value=F(1, 3)))
    assert "value -  bound 0  ratio -" in progress_line(Progress("start", None, F(0), None, 0))
