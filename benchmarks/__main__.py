"""Run the suites or tables named, or all, keep the results, and make docs/benchmarks.md of them.

With --page, nothing is run.
"""

import importlib
import sys
from collections.abc import Callable
from typing import Any

from benchmarks import store

SUITES = (
    "anytime",
    "quick",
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
    for suite, name in [] if names == ["--page"] else chosen(names or list(SUITES)):
        result = tables_of(suite)[name]().stored()
        if result.get("rows") != []:
            print(store.markdown(result), end="\n\n", flush=True)
            store.save(suite, name, result)
            store.PAGE.write_text(store.page_text())
    store.PAGE.write_text(store.page_text())


if __name__ == "__main__":
    main(sys.argv[1:])
