"""Spelling out a function's `**options`, for `help()` and `inspect.signature`."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from itertools import groupby
from typing import Any, NamedTuple, TypeVar, get_args

Function = TypeVar("Function", bound=Callable[..., Any])
# The panels that come first. The others keep the order of their dataclasses.
_FIRST = ("Problem", "Search", "Limits", "Methods", "Output")


class Option(NamedTuple):
    name: str
    annotation: str
    default: Any
    help: str
    panel: str


class _Verbatim(str):
    """An annotation that is shown without quotes."""

    def __repr__(self) -> str:
        return str(self)


def spelled_out(*kinds: type) -> Callable[[Function], Function]:
    """Lists the keys of `**options: Unpack[...]` in the signature and the docstring.

    Their defaults and help come from these dataclasses. Calls are not affected.
    """
    known = [field for kind in kinds for field in fields(kind)]
    panels = list(dict.fromkeys([*_FIRST, *(field.metadata["panel"] for field in known)]))
    known.sort(key=lambda field: panels.index(field.metadata["panel"]))

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        types = get_args(rest.annotation)[0].__annotations__
        options = [
            Option(
                field.name,
                _Verbatim(types[field.name].__forward_arg__),
                field.default,
                field.metadata["help"],
                field.metadata["panel"],
            )
            for field in known
            if field.name in types
        ]
        keyword = inspect.Parameter.KEYWORD_ONLY
        own += [
            inspect.Parameter(o.name, keyword, default=o.default, annotation=o.annotation)
            for o in options
        ]
        summary = inspect.cleandoc(function.__doc__ or "")
        function.__doc__ = "\n\n".join([summary, *_sections(options)])
        vars(function).update(
            __signature__=signature.replace(parameters=own), _summary=summary, _options=options
        )
        return function

    return decorate


def _sections(options: list[Option]) -> list[str]:
    return [
        f"{panel} options:\n"
        + "\n".join(
            f"    {o.name}: {o.annotation} = {o.default!r}\n        {o.help}" for o in group
        )
        for panel, group in groupby(options, lambda option: option.panel)
    ]
