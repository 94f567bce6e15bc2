"""Whether a certificate answers the question that its reader means."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from certcut.api.request import read_fixed
from certcut.checker.claims import fixed_labels, options_of
from certcut.formats.options import ReadOptions
from certcut.models.certificate import Certificate
from certcut.models.errors import InputError, Rejected
from certcut.models.instance import FREE, Instance
from certcut.models.options import ProblemOptions
from certcut.models.problems import Posed, pose


def require_question(
    certificate: Certificate,
    answered: Posed,
    problem: str | None,
    given: dict[str, Any],
    reading: ReadOptions,
) -> None:
    """Raises Rejected unless the problem options `given` pose what the certificate `answered`.

    With a problem named, the options left out have their defaults. Without, they are not compared.
    """
    if problem is None and not given:
        return
    name, whole = problem or certificate.problem, answered.whole
    options = replace(ProblemOptions() if problem else options_of(certificate), **given)
    kept_fixed = problem is None and "fix" not in given
    fixed = (
        fixed_labels(whole, certificate)
        if kept_fixed
        else read_fixed(name, options, whole, reading, [])
    )
    try:
        asked = pose(name, whole, options, fixed)
    except InputError as error:
        if problem:
            raise
        raise Rejected(f"it answers {command_line(answered)}: {error}") from None
    require_same(asked, answered)


def require_same(asked: Posed, answered: Posed) -> None:
    """Raises Rejected unless the two are one question about their graph."""
    whole = answered.whole
    if _settings(asked) != _settings(answered) or asked.problem != answered.problem:
        raise Rejected(f"it answers {command_line(answered)}, not {command_line(asked)}")
    theirs, ours = _fixed_on_whole(answered), _fixed_on_whole(asked)
    if len(differing := np.flatnonzero(theirs != ours)):
        vertex = int(differing[0])
        raise Rejected(
            f"it was made with other fixed vertices: {whole.labels[vertex]!r} is"
            f" {_fixing(theirs[vertex])} there, and {_fixing(ours[vertex])} in your question"
        )
    # Whatever an option does, it does to the instance: so no option can go uncompared.
    for field in fields(Instance):
        if not np.array_equal(*(getattr(x.instance, field.name) for x in (asked, answered))):
            raise Rejected(f"it answers a question with another {field.name.replace('_', ' ')}")


def command_line(posed: Posed, reading: dict[str, Any] | None = None) -> str:
    """The problem with its flags."""
    return " ".join([posed.problem.name, *flags_of(_settings(posed) | (reading or {}))])


def flags_of(settings: dict[str, Any]) -> list[str]:
    return [
        "--" + name.replace("_", "-") + ("" if value is True else f" {value}")
        for name, value in settings.items()
        if value is not False
    ]


def fixed_vertices(posed: Posed) -> dict[Any, int]:
    labels = _fixed_on_whole(posed)
    return {posed.whole.labels[v]: int(labels[v]) for v in np.flatnonzero(labels != FREE).tolist()}


def _settings(posed: Posed) -> dict[str, Any]:
    switches = {"largest_component": posed.largest_component, "connected": posed.instance.connected}
    return {**posed.parameters, **switches}


def _fixed_on_whole(posed: Posed) -> np.ndarray:
    fixed = posed.instance.fixed
    return np.full(posed.whole.node_count, FREE) if fixed is None else posed.on_whole(fixed)


def _fixing(label: int) -> str:
    return "free" if label == FREE else f"fixed to {label}"
