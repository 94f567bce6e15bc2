"""CBC through PuLP 3.3 or 4.

PuLP builds and writes the model and finds the program. Its `solve` cannot be stopped, and in 3.3
calls a run that timed out optimal, so the process is started and its answer read here.
"""

import math
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from certcut.certify.mip.backend import POLL_SECONDS, Effort, OnSolution, SolverFailed
from certcut.models.errors import NotApplicable
from certcut.models.mip.model import Model, Terms
from certcut.runtime import children
from certcut.runtime.stop import Stop

# PuLP imports highspy if it can. Its HiGHS library has the name of the one that CP-SAT carries,
# and whichever is loaded first shuts out the other.
_hide_highspy = "highspy" not in sys.modules
if _hide_highspy:
    sys.modules["highspy"] = None  # type: ignore[assignment]
try:
    import pulp
finally:
    if _hide_highspy:
        del sys.modules["highspy"]

# Asked to stop, CBC first finishes a step, and its steps grow as it runs.
_LEAST_GRACE_SECONDS, _MOST_GRACE_SECONDS = 0.3, 4.0
_REMEDY = "the extra certcut[cbc] installs another build of CBC"


def solve(model: Model, effort: Effort, on_solution: OnSolution) -> float:
    try:
        with children.temporary_folder() as folder:
            _translate(model).writeMPS(str(folder / "model.mps"))
            budget = Stop(effort.work)
            undisturbed = _run(folder, effort, lambda: model.halt() or budget.requested)
            answer = folder / "answer.txt"
            text = answer.read_text() if answer.exists() else ""
            log = (folder / "log.txt").read_text(errors="replace")
    except OSError as error:
        raise SolverFailed(f"the cbc back end cannot start: {error}; {_REMEDY}") from None
    if undisturbed and not text:
        raise SolverFailed("the cbc back end ended without an answer")
    values = read_values(text, len(model.variables))
    if values is not None:
        on_solution(values)
    return read_bound(text, log, undisturbed)


def program() -> str:
    """The CBC of the extra, if that is installed; else the one that PuLP 3 carries, or any."""
    carried = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    if find_spec("cbcbox"):
        carried = import_module("cbcbox").cbc_bin_path()
    path = (carried and shutil.which(carried)) or pulp.COIN_CMD(msg=False).available()
    if not path:
        raise NotApplicable(f"the cbc back end found no CBC program; {_REMEDY}")
    return os.path.abspath(path)


def read_values(answer: str, count: int) -> list[int] | None:
    """Without an incumbent, CBC prints the values of a relaxation: they are no solution."""
    header, _, rest = answer.partition("\n")
    if not header.startswith(("Optimal", "Stopped")) or "no integer solution" in header:
        return None
    values = [0] * count
    for index, value in re.findall(r"\sx(\d+)\s+(-?[\d.]+(?:e[-+]\d+)?)\s", rest):
        values[int(index)] = round(float(value))
    return values


def read_bound(answer: str, log: str, undisturbed: bool) -> float:
    """A verdict counts only from a run that nothing cut short."""
    header = answer.partition("\n")[0]
    if undisturbed and header.startswith(("Infeasible", "Integer infeasible")):
        return math.inf
    if undisturbed and header.startswith("Optimal - "):
        printed = re.search(r"objective value (-?[\d.]+)$", header.strip())
    elif header.startswith("Stopped"):
        printed = re.search(r"^Lower bound: +(-?[\d.]+)\r?\n", log, re.MULTILINE)
    else:
        return 0
    bound = float(printed[1]) if printed else 0.0
    if bound > 2**31:  # CBC prints a huge number where it has none
        return 0
    # The log rounds to three decimals, perhaps upward, and the LP has tolerances of its own.
    return max(0, math.ceil(bound - 0.01 - 1e-6 * abs(bound)))


def _translate(model: Model) -> pulp.LpProblem:
    problem, columns = pulp.LpProblem("certcut", pulp.LpMinimize), []
    for i, variable in enumerate(model.variables):
        model.poll(i)
        kind = pulp.LpContinuous if variable.implied else pulp.LpInteger
        columns.append(problem.add_variable(f"x{i}", variable.low, variable.high, kind))

    def expression(terms: Terms) -> pulp.LpAffineExpression:
        return pulp.lpSum(factor * columns[i] for i, factor in terms or [(0, 0)])

    problem += expression(model.objective)
    for done, (terms, sense, limit) in enumerate(model.rows):
        model.poll(done)
        left = expression(terms)
        problem += (
            left <= limit if sense == "<=" else left >= limit if sense == ">=" else left == limit
        )
    return problem


def _run(folder: Path, effort: Effort, halt: Callable[[], bool]) -> bool:
    """Whether CBC ended by itself. Raises SolverFailed if it crashed."""
    # CBC's own limit only ends an orphan. Reached in preprocessing it reads as "infeasible", so
    # no verdict is taken from a run that came near it.
    # That is wall time: the run's clock may stand still meanwhile.
    began, allowed = time.monotonic(), min(effort.seconds, 1e7) + _LEAST_GRACE_SECONDS
    orphaned = allowed + _MOST_GRACE_SECONDS + 5
    command = [program(), "model.mps", "-sec", f"{orphaned:.0f}", "-timeMode", "elapsed"]
    command += ["-ratio", "0", "-allow", "0", "-randomCbcSeed", str(effort.seed)]
    command += ["-solve", "-solution", "answer.txt"]
    with open(folder / "log.txt", "w") as log:
        apart = children.apart_from_terminal()
        streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        with children.child_process(command, cwd=folder, **streams, **apart) as process:
            if _ends(process, lambda: halt() or time.monotonic() > began + allowed):
                if status := process.returncode:
                    how = children.how_it_ended(status)
                    raise SolverFailed(f"the cbc back end crashed: it ended {how}")
                return time.monotonic() < began + allowed + _MOST_GRACE_SECONDS
            children.interrupt(process)  # it then writes its best solution and its bound
            asked = time.monotonic()
            grace = min(_LEAST_GRACE_SECONDS + (asked - began), _MOST_GRACE_SECONDS)
            _ends(process, lambda: time.monotonic() > asked + grace or not effort.needed())
    return False


def _ends(process: "subprocess.Popen[bytes]", enough: Callable[[], bool]) -> bool:
    while not enough():
        with suppress(subprocess.TimeoutExpired):
            process.wait(POLL_SECONDS)
            return True
    return False
