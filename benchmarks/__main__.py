"""Run the suites or tables named, or all, and put the results into docs/benchmarks.md."""

import importlib
import os
import platform
import re
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

from benchmarks.harness import PAGE

SUITES = (
    "first_run",
    "planar",
    "crossings",
    "optima",
    "packing",
    "bisection",
    "partition",
    "semidefinite",
    "mip",
    "classes",
    "published",
    "separators",
    "hierarchies",
    "reading",
    "convergence",
)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "ortools", "kahip"))
    return (
        f"Measured on {os.cpu_count()} cores of {named[1] if named else platform.processor()} with"
        f" {psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()},"
        f" Python {platform.python_version()}, {libraries}."
    )


def put(suite: str, name: str, text: str) -> None:
    """Replace the block of this name, or add it at the end of its suite's section."""
    page, block = PAGE.read_text(), f"<!-- {name} -->\n{text}\n<!-- end -->"
    pattern = re.compile(rf"<!-- {re.escape(name)} -->\n.*?<!-- end -->", re.DOTALL)
    marker = f"<!-- end of {suite} -->"
    if pattern.search(page):
        PAGE.write_text(pattern.sub(lambda _: block, page))
    elif marker in page:
        PAGE.write_text(page.replace(marker, f"{block}\n\n{marker}"))
    else:
        raise SystemExit(f"{PAGE.name} has no place for {name}: add the line {marker}")


def tables_of(suite: str) -> dict[str, Callable[[], Any]]:
    return importlib.import_module(f"benchmarks.{suite}").TABLES


def chosen(names: list[str]) -> list[tuple[str, str]]:
    """The suite and the table of each run that these names ask for."""
    suites = [name for name in names if name in SUITES]
    every = [
        (suite, table)
        for suite in (names if suites == names else SUITES)
        for table in tables_of(suite)
    ]
    if unknown := set(names) - {name for pair in every for name in pair}:
        known = "".join(f"\n  {suite}: {' '.join(tables_of(suite))}" for suite in SUITES)
        raise SystemExit(f"no suite or table is named {', '.join(sorted(unknown))}. Use:{known}")
    return [(suite, table) for suite, table in every if suite in names or table in names]


def main(names: list[str]) -> None:
    runs, machine, measured = chosen(names or list(SUITES)), hardware(), []
    # Until every table is new, one that was measured on another machine says so itself.
    same = f"<!-- hardware -->\n{machine}\n" in PAGE.read_text()
    for suite, name in runs:
        if text := tables_of(suite)[name]().markdown():
            print(text, end="\n\n", flush=True)
            put(suite, name, text if same else f"{text}\n\n{machine}")
            measured.append((suite, name, text))
    if set(names or SUITES) == set(SUITES) and not os.environ.get("CERTCUT_ROWS"):
        put("hardware", "hardware", machine)
        for block in measured:
            put(*block)


if __name__ == "__main__":
    main(sys.argv[1:])
