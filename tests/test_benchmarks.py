"""The benchmarks' page, their tables, and fetching their data from a local server."""

import gzip
import hashlib
import lzma
import re
import subprocess
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import pytest

from benchmarks import __main__ as page
from benchmarks import fetch, harness, quick, store
from benchmarks.harness import Table
from certcut.models.problems import PROBLEMS

GRAPH = b"2 1\n2\n1\n"


@pytest.fixture
def two_suites(tmp_path, monkeypatch):
    """A page of old figures, and the tables of its suites."""
    path = tmp_path / "page.md"
    path.write_text("<!-- hardware -->\n<!-- end -->\n<!-- end of one -->\n<!-- end of two -->\n")
    monkeypatch.setattr(store, "PAGE", path)
    monkeypatch.setattr(store, "FOLDER", tmp_path)
    monkeypatch.setattr(page, "SUITES", ("one", "two"))
    monkeypatch.setattr(store, "machine", lambda: "a new machine")
    monkeypatch.setattr(store, "commit", lambda: "def")
    old = {"commit": "abc", "machine": "an old machine"} | Table("", ["x"], [["old"]]).stored()
    new = partial(Table, "", ["x"], [[1]])
    for name, tables in {"one": {"a": new, "b": new}, "two": {"c": new}}.items():
        monkeypatch.setitem(sys.modules, f"benchmarks.{name}", SimpleNamespace(TABLES=tables))
        store.write(name, dict.fromkeys(tables, old))
    return path


def test_one_table_can_be_rerun_and_says_where(two_suites):
    page.main(["b"])
    top, *blocks = two_suites.read_text().split("<!-- end -->")[:4]
    assert "an old machine" in top and ["| old |" in block for block in blocks] == [1, 0, 1]
    assert "commit def, on a new machine" in blocks[1] and "commit abc." in blocks[0]
    assert store.load("one")["b"]["rows"] == [["1"]]
    with pytest.raises(SystemExit, match="named d. Use:\n  one: a b"):
        page.main(["b", "d"])


def test_the_page_shows_the_stored_results():
    assert store.PAGE.read_text() == store.page_text()


def test_a_table_shows_no_noise_and_no_empty_column():
    header = ["Seconds", "Peak GB", "Record", "Ratio", "Cut"]
    rows = [[30.014, 0.21345, None, 1.0001, 1668], [0.0949, 1.983, None, 1.1, None]]
    assert store.markdown(Table("How.", header, rows).stored()).splitlines()[2:] == [
        "| Seconds | Peak GB | Ratio | Cut |",
        "| --- | --- | --- | --- |",
        "| 30 | 0.21 | 1.001 | 1,668 |",
        "| 0.095 | 2.0 | 1.100 | - |",
    ]


@pytest.mark.parametrize(
    "before, now, complaint",
    [
        ("100 1.200 2.000 8.0", "101 1.210 2.400 8.0", None),
        ("100 1.200 2.000 8.0", "103 1.200 2.000 8.0", "value was 100, and is 103"),
        ("100 1.200 2.000 8.0", "100 1.200 inf 8.0", "ratio at 1 s was 2.000, and is inf"),
        ("100 1.000 1.000 0.50", "100 1.001 1.001 8.0", "ratio was 1.000, and is 1.001"),
        ("100 1.000 1.500 2.0", "100 1.000 1.500 5.0", "seconds was 2.0, and is 5.0"),
    ],
)
def test_the_quick_suite_says_what_got_worse(before, now, complaint):
    old, new = ([["bisection", "grid", *figures.split()]] for figures in (before, now))
    expected = [f"bisection, grid: {complaint}"] if complaint else []
    assert list(quick.what_got_worse(old, new)) == expected


def test_the_quick_suite_has_every_problem():
    assert {case.problem for case in quick.CASES} == set(PROBLEMS)


def test_every_table_on_the_page_can_be_rerun():
    shown = set(re.findall(r"^<!-- (\S+) -->$", store.PAGE.read_text(), re.MULTILINE))
    assert shown - {name for _, name in page.chosen(list(page.SUITES))} == {"hardware", "end"}


def test_every_known_value_has_its_graph_listed():
    known = harness.known_values("quotient", "sparsest", "bisection", "separator", "partition")
    assert known and {row["file"] for row in known} <= {source.file for source in fetch.sources()}


def test_the_checksums_are_those_of_the_public_graphs(data):
    assert [s.file for s in fetch.sources() if not fetch.is_intact(s, data / s.file)] == []


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """The folder that a local server offers as one commit, and a way to run `make data` on it."""
    served = tmp_path / "served" / "owner" / "name" / "abc"
    served.mkdir(parents=True)
    server = HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    )
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("CERTCUT_DATA", str(tmp_path / "data"))

    def make_data(paths):
        digest = hashlib.sha256(GRAPH).hexdigest()
        rows = [(file, "owner/name", "abc", path, digest) for file, path in paths.items()]
        rows += [source for source in fetch.sources() if source.repository == "-"]
        listing = tmp_path / "sources.tsv"
        listing.write_text("".join("\t".join(row) + "\n" for row in [fetch.Source._fields, *rows]))
        options = f"FETCH=--mirror http://127.0.0.1:{server.server_port} --sources '{listing}'"
        command = ["make", "-s", "data", f"PYTHON={sys.executable}", options]
        return subprocess.run(command, cwd=fetch.HERE.parent, capture_output=True, text=True)

    yield served, make_data
    server.shutdown()
    server.server_close()


def test_make_data_fetches_unpacks_and_packs_once(mirror):
    served, make_data = mirror
    (served / "a b.graph").write_bytes(GRAPH)
    (served / "c.xz").write_bytes(lzma.compress(GRAPH))
    paths = {"m/plain.graph": "a b.graph", "m/packed.graph.gz": "a b.graph", "c.graph": "c.xz"}
    assert "7 of 7 files" in make_data(paths).stdout
    plain, packed, unpacked = ((fetch.folder() / file).read_bytes() for file in paths)
    assert plain == gzip.decompress(packed) == unpacked == GRAPH
    (served / "c.xz").unlink()
    assert make_data(paths).returncode == 0


def test_make_data_names_each_bad_file_and_keeps_the_rest(mirror):
    served, make_data = mirror
    (served / "good").write_bytes(GRAPH)
    (served / "changed").write_bytes(GRAPH + b"\n")
    (served / "short.xz").write_bytes(lzma.compress(GRAPH)[:-9])
    fetch.folder().mkdir()
    (fetch.folder() / "mine.gz").write_text("edited")
    paths = {"a": "missing", "b": "changed", "c": "short.xz", "mine.gz": "good", "e": "good"}
    done = make_data(paths)
    assert done.returncode != 0 and "5 of 9 files" in done.stdout
    for complaint in ("a: HTTP Error 404", "b: its checksum", "c: ", "mine.gz: the copy here"):
        assert f"\n{complaint}" in f"\n{done.stderr}"
    assert sorted(path.name for path in fetch.folder().iterdir()) == [
        "e",
        "elements",
        "mine.gz",
        "small",
    ]
    assert (fetch.folder() / "mine.gz").read_text() == "edited"
