"""The files that a run writes: checked before it starts, written when it ends."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from certcut.api.request import Request
from certcut.formats.output import check_writable, is_stream, write_atomically
from certcut.models.certificate import Certificate
from certcut.models.errors import InputError, OutputError
from certcut.models.options import OutputOptions
from certcut.plots import check_plot_path, plot
from certcut.results.result import Result
from certcut.runtime import clock

Report = TypeVar("Report")
INPUT_OPTIONS = ("fix", "start", "decomposition", "expression", "vertex_weights", "vertex_costs")


def paths_among(*sources: Any) -> list[Any]:
    return [source for source in sources if isinstance(source, str | os.PathLike)]


def input_paths(options: Mapping[str, Any], *sources: Any) -> list[Any]:
    return paths_among(*sources, *(options.get(name) for name in INPUT_OPTIONS))


def save_certificate(certificate: Certificate, path: str | os.PathLike[str]) -> None:
    """Write a result's certificate for `certcut verify`."""
    from certcut.checker.certificate_file import encode

    write_atomically(path, encode(certificate))


@dataclass(frozen=True)
class Files:
    wanted: OutputOptions

    @staticmethod
    def taken_from(options: dict[str, Any], *sources: Any) -> "Files":
        """Removes the output options from `options`."""
        names = [name for name in vars(OutputOptions()) if name in options]
        wanted = OutputOptions(**{name: options.pop(name) for name in names})
        outputs = [x for x in (wanted.output, wanted.certificate, wanted.plot) if x is not None]
        if len(paths_among(*outputs)) < len(outputs):
            raise InputError("output, certificate and plot must be file paths")
        inputs = input_paths(options, wanted.coordinates, *sources)
        check_writable(outputs, inputs)
        # A resumed run is never worse, so its certificate alone may replace the old one.
        check_writable([wanted.output, wanted.plot], paths_among(options.get("resume")))
        if wanted.plot is not None:
            check_plot_path(wanted.plot)
        return Files(wanted)

    def for_request(self, request: Request) -> "Files":
        """With the coordinates read, so that a bad file is reported before solving."""
        if self.wanted.plot is None or self.wanted.coordinates is None:
            return self
        with clock.paused():
            from certcut.formats.coordinates import read_coordinates
        source, whole = self.wanted.coordinates, request.posed.whole
        points = read_coordinates(source, whole, None, request.input_options, request.notes)
        return Files(replace(self.wanted, coordinates=points))

    def deliver(
        self, result: Result, report: Report, show: Callable[[Report], object] | None
    ) -> Report:
        """Write the result's files and show the report, each whatever became of the others."""
        errors: list[Exception] = []
        for step in self._steps(result, partial(show, report) if show else lambda: None):
            try:
                step()
            except BrokenPipeError:
                pass  # its reader wants no more
            except Exception as error:
                errors.append(error)
        if errors:
            failure = OutputError("; ".join(str(error) or repr(error) for error in errors))
            failure.result = report
            raise failure from errors[0]
        return report

    def _steps(self, result: Result, show: Callable[[], object]) -> list[Callable[[], object]]:
        """Plain files come first, since a stream can block and a picture is slow."""
        wanted = self.wanted
        writers: list[tuple[Any, Callable[[Any], object]]] = []
        if wanted.output is not None and result.value is not None:
            writers.append((wanted.output, partial(_save_solution, result)))
        if wanted.certificate is not None:
            writers.append(
                (wanted.certificate, lambda to: save_certificate(result.certificate, to))
            )
        steps: list[Callable[[], object]] = [
            *(partial(write, path) for path, write in writers if not is_stream(path)),
            show,
            *(partial(write, path) for path, write in writers if is_stream(path)),
        ]
        if wanted.plot is not None:
            steps.append(partial(plot, result, wanted.plot, wanted.coordinates))
        return steps


def _save_solution(result: Result, path: Any) -> None:
    write_atomically(path, _solution_text(result, os.fspath(path)))


def _solution_text(result: Result, path: str) -> str:
    if result.linkage is not None:
        from certcut.formats.trees import linkage_text, newick_text

        if path.lower().endswith((".nwk", ".newick")):
            return newick_text(result.linkage, result.graph.labels)
        return linkage_text(result.linkage)
    from certcut.formats.partitions import labels_text

    posed, solution = result._answer[:2]
    assert solution is not None
    return labels_text(posed.whole, posed.on_whole(solution), path)
