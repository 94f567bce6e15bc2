"""`compare`: every method that applies, side by side."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from certcut.api.files import Files
from certcut.api.request import Request, prepare, with_run_options
from certcut.api.session import Session
from certcut.api.starting import with_starts
from certcut.methods import methods_for
from certcut.methods.running import run_method
from certcut.models import keywords
from certcut.models.errors import InputError, NotApplicable
from certcut.plans.auto import run_auto
from certcut.results.reports import Comparison, Entry
from certcut.results.result import Claim, Result
from certcut.runtime import clock, interrupts
from certcut.runtime.search import Search


@with_run_options
def compare(problem: str, graph: Any, **options: Unpack[keywords.CompareKeywords]) -> Comparison:
    """Run `auto` and each method on its own, each with the whole time limit."""
    return compare_and_show(problem, graph, dict(options), None)


def compare_and_show(
    problem: str, graph: Any, options: dict[str, Any], show: Callable[[Comparison], object] | None
) -> Comparison:
    if options.get("method", "auto") != "auto":
        raise InputError("compare takes no method: it runs them all")
    files = Files.taken_from(options, graph)
    request = with_starts(prepare(problem, graph, options))
    files = files.for_request(request)
    with interrupts.deferred():
        comparison = _run_all(request)
        return files.deliver(comparison.best, comparison, show)


def _run_all(request: Request) -> Comparison:
    runs: dict[str, Callable[[Search], float | None]] = {"auto": run_auto}
    for method in methods_for(request.posed.instance.objective.name):
        runs[method.name] = partial(run_method, method=method)
    overall = Session(request, float("inf"))
    results, skipped = {}, {}
    for name, run in runs.items():
        session = Session(_for_method(request, name))
        try:
            results[name] = session.result(session.run(run))
        except NotApplicable as error:
            skipped[name] = str(error)
            continue
        if best := session.search.best:
            overall.search.offer(best.solution, best.method)
        overall.search.prove(session.search.proof)
        if results[name].stopped == "interrupt":
            overall.stop.request("interrupt")
            break
    overall.search.run.release()
    best_result = overall.result()
    entries = tuple(_entry(name, result, best_result) for name, result in results.items())
    return Comparison(best=best_result, methods=entries, skipped=skipped)


def _for_method(request: Request, name: str) -> Request:
    return replace(request, options=replace(request.options, method=name), began=clock.now())


def _entry(name: str, result: Result, best: Result) -> Entry:
    status, ratio = result.status, None
    if status in ("optimal", "bounded"):
        bounds = {"lower_bound": best.lower_bound, "upper_bound": best.upper_bound}
        ratio = Claim(problem=best.problem, value=result.value, **bounds).ratio
        status = "optimal" if result.value == best.bound else "bounded"
    return Entry(
        method=name,
        value=result.value,
        ratio=ratio,
        guarantee=result.guarantee,
        seconds=result.seconds,
        status=status,
    )
