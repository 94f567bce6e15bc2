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
from benchmarks import fetch, harness
from benchmarks.harness import Table

GRAPH = b"2 1\n2\n1\n"


@pytest.fixture
def two_suites(tmp_path, monkeypatch):
    """A page of old figures, and the tables of its suites."""
    path = tmp_path / "page.md"
    blocks = {"hardware": "Old machine.", "a": "old figure", "b": "old figure", "c": "old figure"}
    path.write_text("".join(f"<!-- {k} -->\n{text}\n<!-- end -->\n" for k, text in blocks.items()))
    monkeypatch.setattr(page, "PAGE", path)
    monkeypatch.setattr(page, "SUITES", ("one", "two"))
    monkeypatch.setattr(page, "hardware", lambda: "New machine.")
    new = partial(Table, "", ["x"], [[1]])
    suites = {"one": {"a": new, "b": new}, "two": {"c": new}}
    for name, tables in suites.items():
        monkeypatch.setitem(sys.modules, f"benchmarks.{name}", SimpleNamespace(TABLES=tables))
    return path, suites


def test_the_hardware_line_changes_only_with_every_table(two_suites):
    path, suites = two_suites
    suites["two"]["c"] = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        page.main([])
    top, first, _, last, _ = path.read_text().split("<!-- end -->")
    assert "Old machine." in top and "New machine." in first and "New" not in last
    suites["two"]["c"] = suites["one"]["a"]
    page.main([])
    assert path.read_text().count("machine") == 1 and "Old" not in path.read_text()


def test_one_table_can_be_rerun(two_suites):
    path, _ = two_suites
    page.main(["b"])
    old = ["old figure" in block for block in path.read_text().split("<!-- end -->")[1:4]]
    assert old == [True, False, True]
    with pytest.raises(SystemExit, match="named d. Use:\n  one: a b"):
        page.main(["b", "d"])


def test_a_table_shows_no_noise_and_no_empty_column():
    header = ["Seconds", "Peak GB", "Record", "Ratio", "Cut"]
    rows = [[30.014, 0.21345, None, 1.0001, 1668], [0.0949, 1.983, None, 1.1, None]]
    assert Table("How.", header, rows).markdown().splitlines()[2:] == [
        "| Seconds | Peak GB | Ratio | Cut |",
        "| --- | --- | --- | --- |",
        "| 30 | 0.21 | 1.001 | 1,668 |",
        "| 0.095 | 2.0 | 1.100 | - |",
    ]


def test_every_table_on_the_page_can_be_rerun():
    shown = set(re.findall(r"^<!-- (\S+) -->$", harness.PAGE.read_text(), re.MULTILINE))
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
