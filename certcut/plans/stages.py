"""A plan is a table of stages. This is where its time is shared out."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from certcut.models.errors import NotApplicable
from certcut.runtime import clock
from certcut.runtime.search import Search

Work = Callable[[Search], object]


class Stage(NamedTuple):
    """One row of a plan. Time that a stage leaves unused passes on to the rows below it."""

    name: str  # as the progress line shows it
    work: Work
    share: float = 1.0  # of the time left when it starts
    most: float = math.inf  # seconds
    when: Callable[[Search], object] = lambda _: True
    always: bool = False  # even once the time is up, since every run owes a solution and a bound


def run_stages(search: Search, stages: Iterable[Stage]) -> None:
    """Run in turn the stages that apply, until the bound meets the target."""
    for stage in stages:
        if (not search.closed if stage.always else not search.finished) and stage.when(search):
            seconds = min(stage.share * search.stop.remaining, stage.most)
            stage.work(search.stage(stage.name, seconds))


def mip_may_close(search: Search) -> bool:
    with clock.paused():
        from certcut.certify.mip import worth_trying
    return worth_trying(search.instance)


def try_mip(search: Search) -> None:
    with clock.paused():
        from certcut.certify.mip import solve_mip
    with optional_solver(search):
        solve_mip(search)


@contextmanager
def optional_solver(search: Search) -> Iterator[None]:
    try:
        yield
    except NotApplicable as error:
        search.note(f"the MIP was skipped: {error}")


@contextmanager
def beside_cluster(search: Search) -> Iterator[None]:
    """Keep the cluster busy, if there is one, while the local stages run."""
    if search.run.spread is None or search.finished:
        yield
        return
    from concurrent.futures import ThreadPoolExecutor

    remote = search.stage("cluster")
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(search.run.spread, remote)
        work.add_done_callback(lambda _: search.stop.request("error") if work.exception() else None)
        try:
            yield
        finally:
            remote.stop.request("done")
    work.result()
