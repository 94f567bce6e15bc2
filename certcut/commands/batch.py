"""`certcut batch`."""

import json
from typing import Annotated, Any

import typer

from certcut.commands.flags import Problem, with_flags
from certcut.commands.streams import say
from certcut.formats.options import ReadOptions
from certcut.models.options import ProblemOptions, SearchOptions

_NO_ANSWER, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Batch")


@with_flags(ProblemOptions, SearchOptions, ReadOptions)
def batch(
    problem: Problem,
    graphs: Annotated[list[str], typer.Argument(metavar="GRAPH...", help="Graph files.")],
    output: Annotated[
        str | None, _option("--output", "FILE", "Add the lines to this file, and resume from it.")
    ] = None,
    certificates: Annotated[
        str | None, _option("--certificates", "FOLDER", "Write each certificate here.")
    ] = None,
    jobs: Annotated[
        int | None, _option("--jobs", "N", "Local processes (default: one for each core).")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="The lines are JSON anyway.")] = False,
    **options: Any,
) -> None:
    """Solve many files, and print one JSON line for each. The time limit is for each."""
    from certcut.cluster.batch import Batch

    status = 0

    def show(line: dict[str, Any]) -> bool:
        nonlocal status
        if line.get("value") is None:
            status = max(status, _BAD_INPUT if line.get("fault") == "input" else _NO_ANSWER)
        return say(json.dumps(line))

    scheduler = options.pop("scheduler", None)
    try:
        Batch(problem, graphs, options, output, certificates, jobs, scheduler).run(show)
    except KeyboardInterrupt:
        status = _INTERRUPTED
    raise typer.Exit(status)
