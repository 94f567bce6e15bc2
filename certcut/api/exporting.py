"""`export`: the MIP as a file for another solver."""

import os
from pathlib import Path
from typing import Any, Unpack

from certcut.api.files import input_paths
from certcut.api.request import prepare, split_options, with_run_options
from certcut.formats.mip.export import export_model
from certcut.formats.options import ReadOptions
from certcut.formats.output import check_writable, write_atomically
from certcut.models import keywords
from certcut.models.errors import InputError
from certcut.models.options import ProblemOptions


@with_run_options
def export(
    problem: str,
    graph: Any,
    model: str | os.PathLike[str],
    **options: Unpack[keywords.QuestionKeywords],
) -> None:
    """Write a .lp or .mps model whose optimum is the problem's."""
    split_options(options, ReadOptions, ProblemOptions)
    suffix = Path(model).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"the model's name must end in .lp or .mps: {os.fspath(model)}")
    check_writable([model], input_paths(options, graph))
    posed = prepare(problem, graph, options).posed
    text = export_model(posed.instance, suffix, posed.unit, complement_cost=posed.complement_cost)
    write_atomically(model, text)
