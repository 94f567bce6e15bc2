"""Command-line flags, derived from the option dataclasses."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import Annotated, Any

import typer

Json = Annotated[
    bool, typer.Option("--json", metavar="", help="Print one JSON object and nothing else.")
]
PROBLEM_NAMES = (
    "sparsest",
    "quotient",
    "conductance",
    "bisection",
    "partition",
    "separator",
    "vertex-quotient",
    "hierarchy",
    "densest",
)
Problem = Annotated[
    str,
    typer.Argument(
        metavar="PROBLEM", help=", ".join(PROBLEM_NAMES), autocompletion=lambda: PROBLEM_NAMES
    ),
]
GraphPath = Annotated[str, typer.Argument(metavar="GRAPH", help="A graph file, or - for stdin.")]
Command = Callable[..., None]


def with_flags(*kinds: type, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Give a command one flag for each field. Its `**options` gets those that the user set."""
    flags = [
        field
        for kind in kinds
        for field in fields(kind)
        if "kind" in field.metadata and field.name not in without
    ]
    defaults = {field.name: _default(field) for field in flags}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_changed_options(**given: Any) -> None:
            unset = [k for k in defaults if given[k] in (None, defaults[k])]
            command(**{name: value for name, value in given.items() if name not in unset})

        own = inspect.signature(command).parameters.values()
        parameters = [parameter for parameter in own if parameter.kind != parameter.VAR_KEYWORD]
        parameters += [_parameter(field) for field in flags]
        vars(with_changed_options)["__signature__"] = inspect.Signature(parameters)
        with_changed_options.__annotations__ = {p.name: p.annotation for p in parameters}
        return with_changed_options

    return decorate


def _default(field: Any) -> Any:
    """The field's default, as the command line gives it back."""
    return None if field.default is None else field.metadata["kind"](field.default)


def _parameter(field: Any) -> inspect.Parameter:
    about = field.metadata
    switch = about["kind"] is bool and field.default is False
    name = field.name.replace("_", "-")
    option = typer.Option(
        f"--{name}" if switch or about["kind"] is not bool else f"--{name}/--no-{name}",
        help=about["help"],
        metavar="" if switch else about["metavar"],
        rich_help_panel=about["panel"],
        show_default=field.default is not None and not switch,
    )
    kind = about["kind"] if field.default is not None else about["kind"] | None
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(
        field.name, keyword, default=_default(field), annotation=Annotated[kind, option]
    )
