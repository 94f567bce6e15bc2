"""A figure is never shown under hardware that it was not measured on."""

import sys
from types import SimpleNamespace

import pytest

from benchmarks import __main__ as page
from benchmarks.harness import Table


def test_the_hardware_line_changes_only_with_every_table(tmp_path, monkeypatch):
    path = tmp_path / "page.md"
    blocks = {"hardware": "Old machine.", "one": "old figure", "two": "old figure"}
    path.write_text("".join(f"<!-- {k} -->\n{text}\n<!-- end -->\n" for k, text in blocks.items()))
    monkeypatch.setattr(page, "PAGE", path)
    monkeypatch.setattr(page, "SUITES", ("one", "two"))
    monkeypatch.setattr(page, "hardware", lambda: "New machine.")

    def provide(name, tables):
        monkeypatch.setitem(sys.modules, f"benchmarks.{name}", SimpleNamespace(tables=tables))

    provide("one", lambda: [Table("one", "", ["a"], [[1]])])
    provide("two", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        page.main([])
    top, first, second, _ = path.read_text().split("<!-- end -->")
    assert "Old machine." in top and "New machine." in first and "New" not in second
    provide("two", lambda: [Table("two", "", ["a"], [[2]])])
    page.main([])
    assert path.read_text().count("machine") == 1 and "Old" not in path.read_text()
