import os
import signal
import sys
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import HealthCheck, settings

from benchmarks import fetch

# The tests are of compiled kernels and of the usual plans, whatever the cache holds.
os.environ["CERTCUT_QUICK_START"] = "0"
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("CERTCUT_EXAMPLES", 40)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--checked",
        action="store_true",
        help="run only the tests marked `checked`, with bounds checks and poisoned memory",
    )
    parser.addoption(
        "--every-kernel", action="store_true", help="with --checked: fail if a kernel never ran"
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "checked: also runs in the pass of `make test-checked`")
    if config.getoption("checked"):
        from tests.checked.plugin import CheckedPass

        config.pluginmanager.register(CheckedPass(config))


def pytest_ignore_collect(collection_path, config):
    """The tests in checked/ run in that pass alone."""
    if collection_path == Path(__file__).parent / "checked" and not config.getoption("checked"):
        return True
    return None


@pytest.fixture(scope="session")
def data():
    if not fetch.folder().is_dir():
        pytest.skip("needs the public graphs: run `make data`, or set CERTCUT_DATA")
    return fetch.folder()


@pytest.fixture
def ctrl_c_works():
    """A suite started in the background inherits an ignored SIGINT."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    """Runs the command in this process, in a folder that holds a 6 by 8 grid."""
    from certcut import cli

    monkeypatch.chdir(tmp_path)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 6), first_label=1)
    rows = [" ".join(map(str, grid[vertex])) for vertex in grid]
    (tmp_path / "grid.graph").write_text("\n".join(["48 82", *rows, ""]))

    def run(line):
        monkeypatch.setattr(sys, "argv", ["certcut", *line.split()])
        return cli._run(), *capfd.readouterr()

    return run
