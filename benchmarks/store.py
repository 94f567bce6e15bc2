"""The results, kept as data in results/, and the page that is made from them."""

import json
import os
import platform
import re
import subprocess
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

FOLDER = Path(__file__).with_name("results")
PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"
# A table has "method", "header" and "rows" of cells as they are shown, or else a "picture".
Stored = dict[str, Any]


def load(suite: str) -> dict[str, Stored]:
    path = FOLDER / f"{suite}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def save(suite: str, name: str, result: Stored) -> None:
    """Keep a table with the commit and the machine that it was measured on."""
    tables = load(suite) | {name: {"commit": commit(), "machine": machine(), **result}}
    write(suite, tables)


def write(suite: str, tables: dict[str, Stored]) -> None:
    """A row on each line, so that a diff shows which rows have changed."""
    text = json.dumps(tables, indent=1, ensure_ascii=False)
    text = re.sub(r'\[\n\s+(".*?")\n\s+\]', _on_one_line, text, flags=re.DOTALL)
    (FOLDER / f"{suite}.json").write_text(text + "\n")


def _on_one_line(cells: re.Match[str]) -> str:
    return "[" + re.sub(r",\n\s+", ", ", cells[1]) + "]"


def commit() -> str:
    def git(*words: str) -> str:
        done = subprocess.run(["git", *words], cwd=FOLDER, capture_output=True, text=True)
        return done.stdout.strip()

    changed = git("status", "--porcelain", "--", ":/certcut")
    return (git("rev-parse", "--short", "HEAD") or "unknown") + " with changes" * bool(changed)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "ortools"))
    return (
        f"{os.cpu_count()} cores of {named[1] if named else platform.processor()} with"
        f" {psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()},"
        f" Python {platform.python_version()}, {libraries}"
    )


def markdown(result: Stored) -> str:
    if "picture" in result:
        return f"{result['method']}\n\n{result['picture']}"
    lines = [result["header"], ["---"] * len(result["header"]), *result["rows"]]
    return result["method"] + "\n" + "".join(f"\n| {' | '.join(line)} |" for line in lines)


def page_text() -> str:
    """The page with each marked block made from the results. Its prose stays as it is."""
    page = PAGE.read_text()
    suites = {path.stem: load(path.stem) for path in sorted(FOLDER.glob("*.json"))}
    machines = [table["machine"] for tables in suites.values() for table in tables.values()]
    usual = max(machines, key=machines.count)
    page = _with_block(page, "hardware", f"Unless a table says otherwise, it ran on {usual}.")
    for suite, tables in suites.items():
        for name, result in tables.items():
            where = "" if result["machine"] == usual else f", on {result['machine']}"
            text = f"{markdown(result)}\n\nMeasured at commit {result['commit']}{where}."
            page = _with_block(page, name, text, f"<!-- end of {suite} -->")
    return page


def _with_block(page: str, name: str, text: str, marker: str = "") -> str:
    """Replace the block of this name, or add it before its suite's marker."""
    block = f"<!-- {name} -->\n{text}\n<!-- end -->"
    pattern = re.compile(rf"<!-- {re.escape(name)} -->\n.*?<!-- end -->", re.DOTALL)
    if pattern.search(page):
        return pattern.sub(lambda _: block, page)
    if marker not in page:
        raise SystemExit(f"{PAGE.name} has no place for {name}: add the line {marker}")
    return page.replace(marker, f"{block}\n\n{marker}")
