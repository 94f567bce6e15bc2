"""Many files, one line each."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from certcut.api.request import split_options
from certcut.cluster.connection import connected
from certcut.cluster.jobs import File, Job, Outcome, failure, option_files, read_file
from certcut.cluster.journal import Journal
from certcut.cluster.pools import DaskPool, LocalPool, Pool
from certcut.formats.options import ReadOptions
from certcut.formats.output import check_writable, write_atomically
from certcut.methods import method_named
from certcut.models.errors import InputError, OutputError
from certcut.models.options import ProblemOptions, SearchOptions
from certcut.models.problems import problem_named
from certcut.runtime import interrupts
from certcut.runtime.cores import thread_count
from certcut.runtime.memory import memory_budget

Line = dict[str, Any]


@dataclass(frozen=True)
class Batch:
    """`options` are those of `solve` that the user set, as plain values."""

    problem: str
    graphs: Sequence[str]
    options: dict[str, Any]
    output: str | None = None
    certificates: str | None = None
    jobs: int | None = None
    scheduler: str | None = None

    def run(self, show: Callable[[Line], object]) -> None:
        """Shows each line as it comes, until `show` returns False or raises OutputError.

        After Ctrl-C or a failure to write, raises once the running jobs have answered.
        """
        cores = thread_count(self._checked_options().threads)
        graphs, files = list(dict.fromkeys(self.graphs)), option_files(self.options)
        self._prepare_outputs([*graphs, *(file.name for file in files.values())])
        with ExitStack() as stack:
            pool: Pool
            if self.scheduler is None:
                fitting = max(1, thread_count() // self.options.get("threads", 1))
                size = min(len(graphs), self.jobs or fitting)
                pool = stack.enter_context(closing(LocalPool(size)))
                shares = {
                    "threads": max(1, cores // size),
                    "memory_limit": memory_budget(None, size) / 1e9,
                }
            else:
                pool, shares = (
                    DaskPool(stack.enter_context(connected(self.scheduler))),
                    {"threads": 1},
                )
            journal = stack.enter_context(closing(Journal(self.output))) if self.output else None
            _Run(self, pool, journal, shares | self.options, files, show).work_through(graphs)

    def _checked_options(self) -> SearchOptions:
        objective = problem_named(self.problem).objective.name
        options: SearchOptions
        *_, options = split_options(self.options, ReadOptions, ProblemOptions, SearchOptions)
        if options.method != "auto":
            method_named(options.method, objective)
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"jobs must be at least 1, not {self.jobs}")
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("--jobs counts local processes: leave it out with --scheduler")
        return options

    def _prepare_outputs(self, inputs: list[str]) -> None:
        if self.output is not None:
            check_writable([self.output], inputs)
            if self.output == "-" or (
                os.path.exists(self.output) and not os.path.isfile(self.output)
            ):
                raise InputError(f"cannot resume from {self.output}: --output needs a plain file")
        if self.certificates is not None:
            try:
                os.makedirs(self.certificates, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot make {self.certificates}: {error.strerror}") from None
            check_writable([os.path.join(self.certificates, "certificate.json")])


@dataclass
class _Run:
    batch: Batch
    pool: Pool
    journal: Journal | None
    options: dict[str, Any]
    files: dict[str, File]
    show: Callable[[Line], object] | None  # None once nobody reads
    faults: list[str] = field(default_factory=list)  # of writing

    def work_through(self, graphs: list[str]) -> None:
        waiting = list(enumerate(graphs))[::-1]
        running: dict[int, str] = {}  # each job's key
        with interrupts.deferred() as interrupt:
            while running or waiting:
                if interrupt.requested or not (
                    self.show or self.journal or self.batch.certificates
                ):
                    waiting.clear()
                    self.pool.interrupt()
                elif waiting and self.pool.has_room():
                    number, name = waiting.pop()
                    if key := self._start(number, name):
                        running[number] = key
                    continue
                for number, outcome in self.pool.collect():
                    self._finish(graphs[number], running.pop(number), outcome)
        if self.faults:
            raise OutputError("; ".join(list(dict.fromkeys(self.faults))[:3]))
        if interrupt.requested:
            raise KeyboardInterrupt

    def _start(self, number: int, name: str) -> str | None:
        """The key of the job, unless its line could be given at once."""
        try:
            files = {**self.files, "graph": read_file(name)}
        except InputError as error:
            self._finish(name, None, failure(str(error), "input"))
            return None
        job = Job(self.batch.problem, self.options, files, self.batch.certificates is not None)
        key = job.key()
        earlier = self.journal and self.journal.latest(name, key)
        if earlier and self._is_final(earlier):
            self._show(earlier)
            return None
        self.pool.submit(number, job)
        return key

    def _is_final(self, line: Line) -> bool:
        if "status" not in line or line.get("stopped") == "interrupt":
            return False
        path = self._certificate_path(line["file"], line["key"])
        return path is None or (line.get("certificate") == path and os.path.exists(path))

    def _certificate_path(self, name: str, key: str | None) -> str | None:
        if self.batch.certificates is None or key is None:
            return None
        return os.path.join(self.batch.certificates, f"{Path(name).name[:50]}.{key[:12]}.json")

    def _finish(self, name: str, key: str | None, outcome: Outcome) -> None:
        line: Line = {"file": name, "key": key, "problem": self.batch.problem}
        line = {**line, "options": self.batch.options, **outcome.fields}
        path = self._certificate_path(name, key)
        if path and outcome.certificate is not None:
            try:
                write_atomically(path, outcome.certificate)
                line["certificate"] = path
            except InputError as error:
                self.faults.append(str(error))
        if self.journal:
            try:
                self.journal.add(line)
            except InputError as error:
                self.faults.append(str(error))
                self.journal = None  # a later run mends a torn line only if it is the last
        self._show(line)

    def _show(self, line: Line) -> None:
        try:
            if self.show and self.show(line) is False:
                self.show = None
        except OutputError as error:
            self.faults.append(str(error))
            self.show = None
