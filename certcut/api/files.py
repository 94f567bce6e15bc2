"""The files that a run writes: checked before it starts, written when it ends."""

import os
from dataclasses import dataclass, replace
from typing import Any

from certcut.api.request import Request
from certcut.formats.output import check_writable, write_atomically
from certcut.models.certificate import Certificate
from certcut.models.errors import InputError
from certcut.models.options import OutputOptions
from certcut.models.result import Result
from certcut.plots import check_plot_path, plot
from certcut.runtime import clock

INPUT_OPTIONS = ("fix", "decomposition", "expression", "vertex_weights", "vertex_costs")


def paths_among(*sources: Any) -> list[Any]:
    return [source for source in sources if isinstance(source, str | os.PathLike)]


def input_paths(options: dict[str, Any], *sources: Any) -> list[Any]:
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

    def write(self, result: Result) -> None:
        wanted = self.wanted
        if wanted.output is not None and result.value is not None:
            write_atomically(wanted.output, _solution_text(result, os.fspath(wanted.output)))
        if wanted.certificate is not None:
            save_certificate(result.certificate, wanted.certificate)
        if wanted.plot is not None:
            plot(result, wanted.plot, wanted.coordinates)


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
