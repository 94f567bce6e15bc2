"""Each page's `sh` and `python` examples run in order, in an empty folder."""

import inspect
import os
import re
import sys
from pathlib import Path

import pytest

from certcut.checker import rules_of
from certcut.methods import METHODS
from docs import examples, reference
from docs.examples import FENCE

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if FENCE.search(page.read_text())], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    examples.run(page)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def test_every_method_is_in_the_manual():
    page = (ROOT / "docs/methods.md").read_text()
    assert [method.name for method in METHODS if f"`{method.name}`" not in page] == []


def test_every_rule_is_in_the_specification():
    page = (ROOT / "docs/certificate-format.md").read_text()
    families = re.findall(r'case "(.+)":', inspect.getsource(rules_of))
    rules = [f"{family}/{name}" for family in families for name in rules_of(family)]
    assert rules and [rule for rule in rules if f"`{rule}`" not in page] == []


def test_the_reference_is_that_of_the_docstrings():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run `make docs`"


def test_an_output_block_must_be_what_was_printed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```sh\necho value 2, by mip\n```\n```output\nvalue 2, by planar\n```\n")
    examples.run(page)
    page.write_text(page.read_text().replace("echo value 2", "echo value 3"))
    with pytest.raises(RuntimeError, match="printed\nvalue 3"):
        examples.run(page)
