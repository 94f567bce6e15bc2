"""Run the suites named, or all, and put their tables into docs/benchmarks.md."""

import importlib
import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks.harness import PAGE, Table

SUITES = (
    "planar",
    "crossings",
    "optima",
    "packing",
    "bisection",
    "semidefinite",
    "mip",
    "classes",
    "published",
    "separators",
    "hierarchies",
    "reading",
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


def main(suites: list[str]) -> None:
    if unknown := set(suites) - set(SUITES):
        raise SystemExit(f"unknown suite {', '.join(unknown)}: use {', '.join(SUITES)}")
    machine, measured = hardware(), []
    # Until every table is new, one that was measured on another machine says so itself.
    same = f"<!-- hardware -->\n{machine}\n" in PAGE.read_text()
    table: Table
    for suite in suites or SUITES:
        for table in importlib.import_module(f"benchmarks.{suite}").tables():
            print(table.markdown(), end="\n\n", flush=True)
            put(suite, table.name, table.markdown() + ("" if same else f"\n\n{machine}"))
            measured.append((suite, table))
    if set(suites or SUITES) == set(SUITES):
        put("hardware", "hardware", machine)
        for suite, table in measured:
            put(suite, table.name, table.markdown())


if __name__ == "__main__":
    main(sys.argv[1:])
