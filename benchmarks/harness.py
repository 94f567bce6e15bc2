"""What every suite uses: the data folder, measured child processes and tables."""

import csv
import json
import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

ADDRESS_SPACE_KB = 20_000_000
PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"


@dataclass(frozen=True)
class Table:
    """A suite's `tables()` yields these. `name` marks the table's place in the docs."""

    name: str
    method: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        table = "\n".join("| " + " | ".join(map(_cell, line)) + " |" for line in lines)
        return f"{self.method}\n\n{table}"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:#.4g}".rstrip(".")
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else str(value)


def rows_on_page(name: str) -> list[list[str]]:
    """The cells of this table as the docs have it now, without its header."""
    block = PAGE.read_text().partition(f"<!-- {name} -->")[2].partition("<!-- end -->")[0]
    return [line[2:-2].split(" | ") for line in block.splitlines() if line.startswith("| ")][2:]


def data_folder() -> Path:
    folder = os.environ.get("CERTCUT_DATA")
    if not folder:
        raise SystemExit("set CERTCUT_DATA to the folder of public graphs")
    return Path(folder)


def known_values(problem: str) -> list[dict[str, str]]:
    with open(data_folder() / "known_values.tsv") as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if row["problem"] == problem]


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
    """The JSON answer of the installed command."""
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
