"""What every suite uses: the data folder, measured child processes and tables."""

import atexit
import csv
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks import fetch
from benchmarks.store import Stored

ADDRESS_SPACE_KB = 20_000_000
# Headers of times and sizes, which change from run to run in their third digit at the latest.
NOISY = re.compile(r"seconds|, s$|\b[GM]B\b|growth", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """A suite's `TABLES` maps each place in the docs to a function that returns one of these."""

    method: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def stored(self) -> Stored:
        """The cells as they are shown, without the columns that are empty."""
        kept = [at for at in range(len(self.header)) if any(r[at] is not None for r in self.rows)]
        return {
            "method": self.method,
            "header": [self.header[at] for at in kept],
            "rows": [[_cell(row[at], self.header[at]) for at in kept] for row in self.rows],
        }


def _cell(value: object, title: str) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    if value == math.inf:
        return "inf"
    if NOISY.search(title):
        return f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"
    if "ratio" in title.lower().split() and value < 1000:
        # Up, so that 1.000 means optimal.
        return f"{math.ceil(value * 1000 - 1e-9) / 1000:.3f}"
    return f"{value:,.0f}" if value >= 1000 else f"{value:#.4g}".rstrip(".")


def wanted(row: str) -> bool:
    """Whether CERTCUT_ROWS, a regular expression, lets this row of a long table run."""
    return bool(re.search(os.environ.get("CERTCUT_ROWS", ""), row))


@cache
def scratch() -> Path:
    """A folder that lasts until the run ends."""
    folder = tempfile.mkdtemp(prefix="certcut-bench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def data_folder() -> Path:
    if not fetch.folder().is_dir():
        raise SystemExit(f"{fetch.folder()} is missing: `make data` fetches the public graphs")
    return fetch.folder()


def known_values(*problems: str) -> list[dict[str, str]]:
    with open(fetch.HERE / "known_values.tsv", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if row["problem"] in problems]


def measured(command: Sequence[object], timeout: float = 600) -> dict[str, Any]:
    """Run a command that prints a JSON object last. Adds its `wall` seconds and `peak_gb`."""
    capped = ["bash", "-c", f'ulimit -v {ADDRESS_SPACE_KB}; exec "$@"', "-", *map(str, command)]
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = subprocess.Popen(capped, stdout=output)
        killer = threading.Timer(timeout, process.kill)
        killer.start()
        _, status, usage = os.wait4(process.pid, 0)
        killer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        wall = time.perf_counter() - began
        output.seek(0)
        lines = output.read().strip().splitlines()
    if not lines or not lines[-1].startswith("{"):
        raise RuntimeError(f"no result from {command}: exit status {process.returncode}")
    return {**json.loads(lines[-1]), "wall": wall, "peak_gb": usage.ru_maxrss / 1e6}


def certcut(*arguments: object, timeout: float = 600) -> dict[str, Any]:
    """The JSON answer of the installed command. A search uses its whole time limit."""
    if arguments[0] in ("solve", "check"):
        arguments += ("--patience", "inf")
    answer = measured([Path(sys.executable).parent / "certcut", *arguments, "--json"], timeout)
    shown = {key: answer.get(key) for key in ("value", "ratio", "status", "seconds")}
    print(*arguments, shown, file=sys.stderr, flush=True)
    return answer


def geometric_mean(values: Iterable[float | Fraction]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))


def cost_matrix(graph: Any) -> Any:
    """The graph as a symmetric SciPy matrix of floats."""
    import numpy as np
    from scipy.sparse import csr_matrix

    count = graph.node_count
    starts = np.searchsorted(graph.tail, np.arange(count + 1, dtype=np.int32))
    upper = csr_matrix((graph.cost.integers * 1.0, graph.head, starts), shape=(count, count))
    return upper + upper.T
