"""The command: parses, calls the public API, prints."""

import gc
import json
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Annotated, Any

import typer

import certcut
from certcut.api.progress import live_progress
from certcut.commands.batch import batch
from certcut.commands.compile import compile_kernels
from certcut.commands.flags import GraphPath, Json, Problem, with_flags
from certcut.commands.generate import generate
from certcut.commands.streams import complain, flush_streams, say
from certcut.formats.options import ReadOptions
from certcut.methods import METHODS
from certcut.models.errors import InputError
from certcut.models.options import OutputOptions, ProblemOptions, SearchOptions, VerifyOptions
from certcut.results import wording
from certcut.runtime import children, interrupts

NO_ANSWER, BAD_INPUT, INTERRUPTED = 1, 2, 130
RUN_OPTIONS = (ProblemOptions, SearchOptions, ReadOptions, OutputOptions)


def _examples(*commands: str) -> str:
    return "\n\n".join(["Examples:", *(f"certcut {command}" for command in commands)])


app = typer.Typer(
    help="Cut a graph, and prove how good the cut is.",
    epilog=_examples(
        "generate delaunay --vertices 10000 --output mesh.graph",
        "solve quotient mesh.graph --certificate mesh.json",
        "verify mesh.graph mesh.json",
    ),
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        say(f"certcut {certcut.__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    return


def _show(report: Any, as_json: bool) -> None:
    say(json.dumps(report.to_dict()) if as_json else report.summary())


@contextmanager
def _reporting(options: dict[str, Any], as_json: bool) -> Iterator[Callable[[Any], None]]:
    """Follows a run on the terminal, and gives the function that prints its report."""
    from certcut.formats.output import is_stdout

    for name in vars(OutputOptions()):
        if as_json and name != "coordinates" and is_stdout(options.get(name)):
            raise InputError(f"only one of --json and --{name} can go to stdout")
    time_limit = options.get("time_limit", SearchOptions.time_limit)
    with ExitStack() as terminal:
        options["progress"] = terminal.enter_context(live_progress(time_limit))

        def show(report: Any) -> None:
            terminal.close()
            _show(report, as_json)

        yield show


def _exit_for(result: Any) -> typer.Exit:
    if result is not None and result.stopped == "interrupt":
        return typer.Exit(INTERRUPTED)
    return typer.Exit(NO_ANSWER if result is None or result.value is None else 0)


@app.command(
    epilog=f"Methods: auto, {', '.join(dict.fromkeys(method.name for method in METHODS))}.\n\n"
    + _examples(
        "solve quotient mesh.graph",
        "solve bisection mesh.graph --imbalance 0.03 --output sides.txt",
        "solve conductance friends.csv --largest-component --time-limit 10 --json",
    )
)
@with_flags(*RUN_OPTIONS)
def solve(problem: Problem, graph: GraphPath, as_json: Json = False, **options: Any) -> None:
    """Find a solution, and bound every other."""
    from certcut.api.solving import solve_and_show

    with _reporting(options, as_json) as show:
        raise _exit_for(solve_and_show(problem, graph, options, show))


@app.command(epilog=_examples("check bisection mesh.graph mesh.graph.part.2 --imbalance 0.03"))
@with_flags(*RUN_OPTIONS, without=("method",))
def check(
    problem: Problem,
    graph: GraphPath,
    solution: Annotated[str, typer.Argument(metavar="SOLUTION", help="A partition or a tree.")],
    as_json: Json = False,
    **options: Any,
) -> None:
    """Grade another tool's solution: valid or not, its value, a bound and the ratio."""
    from certcut.api.grading import check_and_show

    with _reporting(options, as_json) as show:
        raise _exit_for(check_and_show(problem, graph, solution, options, show).best)


@app.command(epilog=_examples("compare quotient mesh.graph --time-limit 10"))
@with_flags(*RUN_OPTIONS, without=("method",))
def compare(problem: Problem, graph: GraphPath, as_json: Json = False, **options: Any) -> None:
    """Run every method that applies, side by side. The time limit is for each."""
    from certcut.api.comparing import compare_and_show

    with _reporting(options, as_json) as show:
        raise _exit_for(compare_and_show(problem, graph, options, show).best)


@app.command(
    epilog=_examples(
        "verify mesh.graph mesh.json",
        "verify mesh.graph sides.json --problem bisection --imbalance 0.03 --fix pinned.txt",
    )
)
@with_flags(ProblemOptions, VerifyOptions, ReadOptions)
def verify(
    graph: GraphPath,
    certificate: Annotated[str, typer.Argument(metavar="CERTIFICATE", help="From --certificate.")],
    problem: Annotated[
        str | None,
        typer.Option(
            "--problem",
            metavar="PROBLEM",
            help="Accept only this problem, with exactly the options given here.",
            rich_help_panel="Problem",
        ),
    ] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Check a certificate against this graph."""
    verification = certcut.verify(graph, certificate, problem=problem, **options)
    _show(verification, as_json)
    raise typer.Exit(0 if verification.valid else NO_ANSWER)


@app.command(epilog=_examples("export bisection small.graph model.lp"))
@with_flags(ProblemOptions, ReadOptions)
def export(
    problem: Problem,
    graph: GraphPath,
    model: Annotated[str, typer.Argument(metavar="MODEL", help="The .lp or .mps file to write.")],
    as_json: Json = False,
    **options: Any,
) -> None:
    """Write the MIP for another solver."""
    certcut.export(problem, graph, model, **options)
    done = {"problem": problem, "model": model}
    say(json.dumps(done) if as_json else wording.printable(f"wrote {model}"))


app.command()(generate)
app.command(epilog=_examples("batch quotient *.graph --output results.jsonl"))(batch)
app.command("compile")(compile_kernels)


@app.command()
def methods() -> None:
    """List what --method takes. Conductance goes with quotient, and densest with sparsest."""
    for method in METHODS:
        say(f"{method.name}: {', '.join(method.objectives)}")
        say(f"    applies to: {method.applies}\n    guarantee:  {method.guarantee}")


def _fail(message: str, status: int) -> int:
    complain(message)
    return status


def _run() -> int:
    try:
        app(prog_name="certcut")
    except SystemExit as ending:
        return ending.code if isinstance(ending.code, int) else NO_ANSWER
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except MemoryError as error:
        cause = f": {error}" if str(error) else ""
        return _fail(f"out of memory before there was an answer{cause}", NO_ANSWER)
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def _report_unless_interrupt(unraisable: "sys.UnraisableHookArgs") -> None:
    """Ctrl-C can land in a finaliser, which cannot raise it. It has been noted all the same."""
    if not isinstance(unraisable.exc_value, KeyboardInterrupt):
        sys.__unraisablehook__(unraisable)


def main() -> None:
    # Idle BLAS threads spin, and would take cores from the search.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing Numba makes so many objects that collections would take a third of start-up.
    gc.set_threshold(1_000_000)
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("certcut: %(message)s"))
    logging.getLogger("certcut").addHandler(handler)
    logging.getLogger("certcut").setLevel(logging.INFO)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    interrupt = interrupts.watch_process()
    sys.unraisablehook = _report_unless_interrupt
    try:
        status = _run()
    except BaseException:
        # A library that is interrupted while it loads may raise anything.
        if not interrupt.raised:
            raise
        status = INTERRUPTED
    interrupt.deferred = True  # there is nothing left to interrupt
    if interrupt.requested and status != BAD_INPUT:
        status = INTERRUPTED
    flush_streams()
    if interrupt.requested:
        children.leave(status)  # without waiting for a search that is slow to stop
    gc.freeze()  # Numba's objects need not be walked on the way out
    sys.exit(status)


if __name__ == "__main__":
    main()
